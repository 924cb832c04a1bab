"""What a result's axes and variables stand for: a choice or a condition, a scale or a list, a head."""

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


def is_range(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable is an end of another's range along a reduction's ``worst_over``."""
    return name in dataset.variables and "range_of" in dataset.variables[name].attrs


def pump_head(dataset: xr.Dataset) -> str:
    """The variable that tells where a pump's curves along ``flow`` run out; empty if there are none."""
    # A disk pump has a pressure alone, and ends its curve itself.
    is_pump = not dataset.data_vars.keys().isdisjoint(["pump_head", "efficiency", "shaft_power"])
    heads = [n for n in ("pressure_rise", "pump_head") if n in dataset and "flow" in dataset[n].dims]
    # Differences are no curves, and nor are the points of pumps that were each drawn for their own flow.
    is_many = "design_flow" in dataset.variables and "flow" in dataset["design_flow"].dims
    if not (is_pump and heads and "flow" in dataset.coords) or is_many or "sweep_difference" in dataset.attrs:
        return ""
    return heads[0] if dataset.sizes["flow"] > 1 else ""


def better(dataset: xr.Dataset, name: str) -> str:
    """Which of a variable's values is the best: the "highest", the "smallest" in size, or "none"."""
    about = dataset.variables[name].attrs
    plain = name == "status" or name.startswith(("best_", "worst_", "measured_", "residual_"))
    solved = name in study_table(dataset, "solve")
    # One that has lost its attributes has lost its direction too.
    if plain or solved or "long_name" not in about or dataset[name].dtype.kind not in "iuf":
        return "none"
    is_raised = about.get("optimum") == "highest" or study_table(dataset, "reduce").get("maximize") == name
    return "highest" if is_raised else "smallest"
