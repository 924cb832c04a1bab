"""What an analysis asks of a dataset: its axes, and variables with one number a point."""

from collections.abc import Hashable

import xarray as xr

from sweep.errors import InputError
from sweep.results.reading import selection
from sweep.results.reading.roles import RADII


def check_dataset(dataset: object, caller: str) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"{caller} takes a dataset, as sweep.open gives, not {type(dataset).__name__}.")


def _profiles(dataset: xr.Dataset) -> set[Hashable]:
    """Known by their radii, since a user's parameter may be called "radius" too."""
    return {dim for dim, radii in RADII.items() if radii in dataset.variables}


def axes(dataset: xr.Dataset) -> list[Hashable]:
    """The dimensions, but for those of profiles, which come last in their variables and have no flags."""
    profiles = _profiles(dataset)
    if "status" in dataset.variables:
        profiles |= {array.dims[-1] for array in dataset.data_vars.values() if array.dims}
        profiles -= set(dataset.variables["status"].dims)
    return [dim for dim in dataset.dims if dim not in profiles]


def numbers(dataset: xr.Dataset, name: str) -> xr.Variable:
    """A variable or a coordinate that has one number a point."""
    array = selection.variable(dataset, name).variable
    if array.dtype.kind not in "iufb":
        raise InputError(f"{name} holds text, and numbers are needed here.")
    if along := [dim for dim in array.dims if dim in _profiles(dataset) and dim not in axes(dataset)]:
        raise InputError(f"{name} is a profile. Select one place along {along[0]}, or take another output.")
    return array.to_base_variable()


def provenance(dataset: xr.Dataset) -> dict[str, object]:
    """The attributes that hold for an analysis of a result too. It must not pass for the result itself."""
    ours = [
        name for name in dataset.attrs if name.startswith("sweep_") or name in ("title", "source", "history")
    ]
    return {name: dataset.attrs[name] for name in ours if name not in ("sweep_identity", "sweep_cause_bits")}
