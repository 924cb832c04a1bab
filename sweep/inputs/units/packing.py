"""Arrays as netCDF stores them: packed into integers, and with fill values where data is missing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

#: What netCDF puts where no float was written.
DEFAULT_FILL = 9.969209968386869e36
_PACKING = ("scale_factor", "add_offset", "_Unsigned")
_FILLS = ("_FillValue", "missing_value")


def attributes(value: object) -> Mapping[str, Any]:
    """The attributes of an array of xarray, pandas, h5py or netCDF4."""
    if hasattr(value, "ncattrs"):
        return {name: getattr(value, name) for name in value.ncattrs()}
    found = getattr(value, "attrs", None)
    return found if isinstance(found, Mapping) else {}


def unpacked(value: Any) -> Any:  # noqa: ANN401 (any library's array)
    """An array's data as its attributes mean it, with NaN or a mask for fill values. Lazy data stays lazy."""
    data = value.data if hasattr(value, "dims") and hasattr(value, "data") else value
    coding = {key: item for key, item in attributes(value).items() if key in (*_PACKING, *_FILLS)}
    if hasattr(value, "ncattrs"):
        data = value[...]
        if (
            getattr(value, "scale", False) and coding.keys() & _PACKING
        ):  # netCDF4 has unpacked it, and the fill values too
            scale, offset = coding.get("scale_factor", 1), coding.get("add_offset", 0)
            for fill in (fill for key in _FILLS for fill in np.ravel(coding.get(key, [])) if not value.mask):
                data = np.ma.masked_where(np.abs(data - (fill * scale + offset)) < np.abs(scale) / 2, data)
            return data
    is_stored = coding or hasattr(value, "dimensions") or hasattr(value, "fillvalue")
    is_stored = is_stored or (hasattr(value, "dims") and "source" in getattr(value, "encoding", ()))
    if not is_stored or not isinstance(getattr(data, "dtype", None), np.dtype) or hasattr(data, "magnitude"):
        return data
    if data.dtype.kind in "iu" and data.dtype.itemsize > 1 and not coding.keys() & _FILLS:
        from netCDF4 import default_fillvals

        coding["_FillValue"] = data.dtype.type(default_fillvals[data.dtype.str[1:]])
    if not coding or data.dtype.kind not in "iuf" or np.ma.is_masked(data):
        return data
    return _decoded(data if hasattr(data, "dask") else np.asarray(data), coding)


def _decoded(data: Any, coding: Mapping[str, Any]) -> Any:  # noqa: ANN401 (NumPy's or Dask's array)
    import xarray as xr

    array = xr.Variable([f"axis_{n}" for n in range(data.ndim)], data)
    # A fill value is compared in the array's own precision: -999.9 is another number in float32.
    fills = [fill for key in _FILLS for fill in np.ravel(coding.get(key, [])) if not isinstance(fill, str)]
    missing = (
        xr.DataArray(array).isin(np.array(fills, data.dtype if data.dtype.kind == "f" else None)).variable
    )
    # h5py gives each attribute as an array of one.
    array.attrs = {key: np.ravel(coding[key])[0] for key in _PACKING if key in coding}
    return xr.decode_cf(xr.Dataset({"values": array}))["values"].variable.where(~missing).data
