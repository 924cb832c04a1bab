"""What an analysis asks of a dataset: its axes, and variables with one number a point."""

from collections.abc import Hashable

import xarray as xr

from sweep.errors import InputError
from sweep.results import selection

_PROFILES = ("radius", "ring")


def check_dataset(dataset: object, caller: str) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"{caller} takes a dataset, as sweep.open gives, not {type(dataset).__name__}.")


def axes(dataset: xr.Dataset) -> list[Hashable]:
    """The dimensions, but for those of profiles."""
    if "status" not in dataset.variables:
        return [dim for dim in dataset.dims if dim not in _PROFILES]
    flagged = dataset.variables["status"].dims
    profiles = {array.dims[-1] for array in dataset.data_vars.values() if array.dims}
    return [dim for dim in dataset.dims if dim in flagged or dim not in (*profiles, *_PROFILES)]


def numbers(dataset: xr.Dataset, name: str) -> xr.Variable:
    """A variable or a coordinate that has one number a point."""
    array = selection.variable(dataset, name).variable
    if array.dtype.kind not in "iufb":
        raise InputError(f"{name} holds text, and numbers are needed here.")
    if along := [dim for dim in array.dims if dim in _PROFILES and dim not in axes(dataset)]:
        raise InputError(f"{name} is a profile. Select one place along {along[0]}, or take another output.")
    return array.to_base_variable()


def provenance(dataset: xr.Dataset) -> dict[str, object]:
    """The attributes that hold for an analysis of a result too. It must not pass for the result itself."""
    kept = ("title", "source", "sweep_model", "sweep_study", "sweep_typed_units", "sweep_unfinished")
    return {name: dataset.attrs[name] for name in kept if name in dataset.attrs}
