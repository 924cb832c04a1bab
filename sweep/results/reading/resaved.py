"""Results that users have cut, joined or changed with xarray, and saved again."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag


def _as_flags(values: Array) -> Array:
    """``where`` and joins leave NaN where there is no point. A mean of flags says nothing."""
    if values.dtype.kind != "f":
        return values.astype(np.uint8)
    whole = (values == np.rint(values)) & (np.abs(values) < 256)
    flags = np.where(whole, values, np.where(np.isnan(values), Flag.not_computed, 0))
    return flags.astype(np.int16).astype(np.uint8)


def _as_words(values: Array) -> Array:
    return np.char.decode(values, "utf-8", "replace").astype(object)


class _Converted(BackendArray):
    """A variable that is converted as its parts are read."""

    def __init__(self, variable: xr.Variable, convert: Callable[[Array], Array], dtype: type) -> None:
        self._variable, self._convert = variable, convert
        self.shape, self.dtype = variable.shape, np.dtype(dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        def read(key: tuple[int | slice | Array, ...]) -> Array:
            return self._convert(self._variable[key].values)

        support = indexing.IndexingSupport.OUTER
        return np.asarray(indexing.explicit_indexing_adapter(key, self.shape, support, read))


def _converted(variable: xr.Variable, convert: Callable[[Array], Array], dtype: type) -> xr.Variable:
    lazy = indexing.LazilyIndexedArray(_Converted(variable, convert, dtype))
    return xr.Variable(variable.dims, lazy, variable.attrs)


def mended(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with its flags as a variable of bytes, and its words as text. Nothing is read."""
    found = dataset.copy()
    status = dataset.variables.get("status")
    if (
        status is not None
        and "status" not in found.dims
        and (status.dtype != np.uint8 or "status" not in found.data_vars)
    ):
        found = found.drop_vars("status")
        if status.dtype.kind in "iufb":
            found["status"] = _converted(status, _as_flags, np.uint8)
    for name, variable in dataset.variables.items():
        if variable.dtype.kind == "S":
            (found.coords if name in found.coords else found)[name] = _converted(variable, _as_words, object)
    found.set_close(dataset.close)
    return found


def was_ours(dataset: xr.Dataset) -> bool:
    """Whether a file without our global attributes holds what one of our results does."""
    from sweep import models

    if "sweep_format_version" in dataset.attrs:
        return False
    if "status" in dataset.variables and "invalid_input" in str(dataset["status"].attrs.get("flag_meanings")):
        return True
    known = {name for m in map(models.find, models.NAMES) for name in (*m.parameters, *m.outputs)}
    return len({*known, "status"} & set(dataset.variables)) >= 2
