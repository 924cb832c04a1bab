"""A netCDF file as a lazy dataset, or the reason why it is no result."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from sweep.engine.causes import GROUP
from sweep.errors import InputError
from sweep.store import netcdf
from sweep.store.format import FORMAT_VERSION

_FAILURES = (OSError, ValueError, RuntimeError, AttributeError, KeyError, TypeError, OverflowError)


class DamagedError(InputError):
    """The file is at fault, and not the system."""


def open_file(
    path: Path, explained: bool = False, was_ours: Callable[[xr.Dataset], bool] = lambda _: False
) -> xr.Dataset:
    """Open a result that this release can read, or a file that ``was_ours``. See `reading.open_explained`."""
    with netcdf.LOCK, contextlib.ExitStack() as failing:
        try:
            stores = netcdf.stores(path, *[GROUP] * explained)
            failing.callback(stores[0].close)
            dataset, *groups = (
                xr.open_dataset(
                    store, engine="store", cache=False, decode_times=False, decode_timedelta=False
                )
                for store in stores
            )
        except (InputError, FileNotFoundError):
            raise
        except _FAILURES as error:
            raise _refusal(path, error) from None
        if not was_ours(dataset):
            _check_version(path, dataset.attrs.get("sweep_format_version"))
        failing.pop_all()
    # There is none in a file from before the causes were kept, or in one that was saved again.
    for group in groups:
        dataset.coords.update({f"{GROUP}/{name}": bits for name, bits in group.variables.items()})
    for encoding in (dataset.encoding, *(variable.encoding for variable in dataset.variables.values())):
        encoding["source"] = str(path.absolute())
    return dataset


def _refusal(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    # The netCDF library's own numbers are negative.
    if isinstance(error, OSError) and (error.errno or 0) > 0:
        return InputError(f"{path} cannot be read: {str(cause).lower()}.")
    with contextlib.suppress(*_FAILURES), netcdf.as_hdf5(path) as file:
        file.visititems(lambda *_: None)  # checks the header of every variable
        if "sweep_format_version" in file.attrs and isinstance(error, OSError):
            return InputError(
                f"{path} cannot be opened ({cause}). Close any program that is writing it. On a file system "
                "without locks, set HDF5_USE_FILE_LOCKING=FALSE."
            )
    return DamagedError(f"{path} is not a pumpsweep result, or is damaged ({cause}).")


def _check_version(path: Path, version: object) -> None:
    if not isinstance(version, int | np.integer) or version < 1:
        raise DamagedError(
            f"{path} is a netCDF file, but not a pumpsweep result: it has no sweep_format_version."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has the newer format version {version}, and this pumpsweep reads up to version "
            f"{FORMAT_VERSION}. Upgrade pumpsweep."
        )
