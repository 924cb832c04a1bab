"""Reading ``[reduce]``."""

from collections.abc import Iterable, Mapping
from functools import partial

from sweep.engine.reduction import Reduction
from sweep.errors import InputError, listed, located, unknown
from sweep.inputs import ranges, sections
from sweep.inputs.units import typed
from sweep.modelling.declarations import Parameter, Quantity
from sweep.modelling.flags import Flag


def read(
    raw: object, known: Mapping[str, Quantity], axes: Iterable[str], places: Mapping[str, str]
) -> tuple[Reduction, dict[str, str]]:
    """The reduction, and the units of its limits. ``places`` gives the section that sets each parameter."""
    section, axes = (
        sections.table(raw, ["minimize", "maximize", "over", "worst_over", "limits", "avoid"]),
        list(axes),
    )
    if ("minimize" in section) == ("maximize" in section):
        raise InputError("give either minimize or maximize.")
    if not axes:
        raise InputError("there is no axis to reduce over. Add a [grid].")
    goal = "minimize" if "minimize" in section else "maximize"
    with located(goal):
        objective = _scalar(section[goal], known).name
    with located("worst_over"):
        worst = _axes(_names(section.get("worst_over", [])), axes, places)
    with located("over"):
        chosen = section.get("over", [name for name in axes if name not in worst])
        over = _axes(_names(chosen) if worst else sections.names(chosen), axes, places)
    if both := [name for name in over if name in worst]:
        raise InputError(
            f"{listed(both)} cannot be in both over and worst_over. A designer chooses along over, and must "
            "bear the worst along worst_over."
        )
    with located("avoid"):
        avoid = sum(
            {
                Flag[sections.choice("flag", name, [str(flag.name) for flag in Flag])]
                for name in _names(section.get("avoid", []))
            }
        )
    limits, units = {}, {}
    with located("limits"):
        for name, bounds in sections.table(section.get("limits", {})).items():
            quantity = _scalar(name, known)
            with located(name):
                limits[name] = ranges.limit(bounds, partial(ranges.single, quantity))
                units[name] = typed.unit_of(bounds)
    return Reduction(objective, goal == "maximize", over, limits, worst, int(avoid)), units


def _names(raw: object) -> tuple[str, ...]:
    return () if isinstance(raw, list | tuple) and not raw else sections.names(raw)


def _axes(names: tuple[str, ...], axes: list[str], places: Mapping[str, str]) -> tuple[str, ...]:
    """In the grid's order."""
    for name in names:
        if name in places and name not in axes:
            raise InputError(f"{name} is under [{places[name]}]; the axes are {listed(axes)}.")
        if name not in axes:
            raise unknown("axis", name, axes)
    return tuple(name for name in axes if name in names)


def _scalar(name: object, known: Mapping[str, Quantity]) -> Parameter:
    """An output or a numeric parameter, as a parameter without bounds."""
    numeric = {key: item for key, item in known.items() if getattr(item, "kind", float) in (int, float)}
    if not isinstance(name, str) or name not in numeric:
        raise unknown("output", name, numeric)
    if getattr(numeric[name], "along", None):
        raise InputError(f"{name} is a profile, and a reduction needs one value a point.")
    return typed.reading(name, numeric[name].unit)
