"""Opening a result, finished or not."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.engine.causes import GROUP
from sweep.errors import InputError
from sweep.results import resaved
from sweep.store.format import FORMAT_VERSION


def open(path: "str | os.PathLike[str]", *, chunks: Any = None) -> xr.Dataset:
    """Open a result lazily: values are read when they are used. ``chunks`` is xarray's, for Dask arrays.

    Where a run has not finished, this gives what it had done at the time of the call. Its other
    points are NaN and flagged ``not_computed``.
    """
    path = Path(path).expanduser()
    if path.is_file():
        return open_file(path, chunks)
    from sweep.results import unfinished

    dataset = unfinished.open_folder(path, explained=False)
    return dataset if chunks is None else dataset.chunk(chunks)


def open_explained(path: Path) -> xr.Dataset:
    """As `open`, with the bits that tell the causes of its flags as further coordinates, if it has them."""
    if not path.expanduser().is_file():
        from sweep.results import unfinished

        return unfinished.open_folder(path.expanduser(), explained=True)
    dataset = resaved.opened(path, open)
    try:
        group = xr.open_dataset(dataset.encoding["source"], engine="netcdf4", group=GROUP, cache=False)
    except OSError:  # it is from before the causes were kept, or was saved again without them
        return dataset
    whole = dataset.assign_coords({f"{GROUP}/{name}": bits for name, bits in group.variables.items()})

    def close() -> None:
        dataset.close()
        group.close()

    whole.set_close(close)
    return whole


def open_file(path: Path, chunks: Any = None) -> xr.Dataset:
    """Open a netCDF file, if it is a result that this release can read."""
    try:
        dataset = xr.open_dataset(
            path, engine="netcdf4", chunks=chunks, cache=False, decode_times=False, decode_timedelta=False
        )
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied.") from None
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is not a pumpsweep result, or is damaged ({cause}).") from None
    version = dataset.attrs.get("sweep_format_version")
    if not isinstance(version, int | np.integer) or not 1 <= version <= FORMAT_VERSION:
        dataset.close()
        if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has the newer format version {version}, and this pumpsweep reads up to version "
                f"{FORMAT_VERSION}. Upgrade pumpsweep."
            )
        raise InputError(
            f"{path} is a netCDF file, but not a pumpsweep result: it has no sweep_format_version."
        )
    return dataset
