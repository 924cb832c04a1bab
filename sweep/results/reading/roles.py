"""What a result's axes stand for: a designer's choice or a condition, a scale or a list."""

import re
from collections.abc import Hashable

import xarray as xr

from sweep.results.reading.display_units import study_table

#: A profile's dimension, and its real radii.
RADII = {"radius": "station_radius", "ring": "ring_radius"}
_LISTS = ("case", "sample", "point", "minimum")
_CONDITION = re.compile(
    r"(.*_)?(temperature|pressure|viscosity|density|fluid|offset|flow)"
    r"|Re|m|m_wall|circulation|pressure_rise|head|npsh_available"
    r"|tolerance|rings|stations|closure|gap_friction|skew_law"
)


def is_scale(dataset: xr.Dataset | xr.DataArray, dim: Hashable) -> bool:
    """Whether an axis holds the values of one quantity, so that a line may join its points."""
    if dim not in dataset.coords:
        return dim in RADII
    return dim not in _LISTS and dataset[dim].dtype.kind in "iuf"


def is_scatter(dataset: xr.Dataset | xr.DataArray, dim: Hashable) -> bool:
    """Whether an axis numbers points at which several parameters change at once."""
    along = [c for c in dataset.coords.values() if c.dims == (dim,) and c.dtype.kind == "f"]
    stacked = dim not in dataset.coords and dim not in RADII and len(along) > 1 and dataset.sizes[dim] > 20
    return dim in ("sample", "point") or stacked


def is_chosen(dataset: xr.Dataset, dim: Hashable) -> bool:
    """Whether a designer chooses the value along an axis. Otherwise the design must live with it."""
    targets = [raw.get("for") for raw in study_table(dataset, "solve").values() if isinstance(raw, dict)]
    given = dim in (*_LISTS, *RADII, *targets) or _CONDITION.fullmatch(str(dim))
    return dim in dataset.coords and not given


def found(dataset: xr.Dataset) -> list[str]:
    """The variables that say which design was found: those solved for, the best, and where it is worst."""
    names, solved = list(map(str, dataset.data_vars)), study_table(dataset, "solve")
    chosen = [name for prefix in ("best_", "worst_") for name in names if name.startswith(prefix)]
    return [*(name for name in names if name in solved), *chosen]


def better(dataset: xr.Dataset, name: str) -> str:
    """Whether a variable's "highest" or "lowest" value is the best, or "none"."""
    about = dataset.variables[name].attrs
    plain = name == "status" or name.startswith(("best_", "worst_", "measured_", "residual_"))
    solved = name in study_table(dataset, "solve")
    # One that has lost its attributes has lost its direction too.
    if plain or solved or "long_name" not in about or dataset[name].dtype.kind not in "iuf":
        return "none"
    return "highest" if about.get("optimum") == "highest" else "lowest"
