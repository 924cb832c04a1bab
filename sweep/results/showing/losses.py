"""Where the power goes at one point."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.modelling import flags
from sweep.results.reading import display_units, roles
from sweep.results.showing import plotting

#: An impeller gives only their sum, ``hydraulic_loss``.
_HYDRAULIC = ("incidence_loss", "blade_friction_loss", "casing_loss", "diffuser_loss")
_OTHERS = (
    *("recirculation_power", "friction_power", "front_friction_power", "seal_friction_power", "seal_power"),
    *("leakage_power", "mechanical_power"),
)
#: What a result's ``outputs`` leave out.
_REST = "other_losses"


def split(point: xr.Dataset) -> dict[str, float]:
    """The parts of ``shaft_power`` in W, with ``useful_power`` first. Empty if they are not known."""
    known = {
        str(name): float(variable.values.item())
        for name, variable in point.variables.items()
        if variable.size == 1 and variable.dtype.kind == "f"
    }
    total = known.get("shaft_power", 0.0)
    if "efficiency" in known:
        known.setdefault("useful_power", known["efficiency"] * total)
    is_split = known.keys() >= {*_HYDRAULIC} or "hydraulic_loss" not in known
    hydraulic = _HYDRAULIC if is_split else ("hydraulic_loss",)
    parts = {name: known[name] for name in ("useful_power", *hydraulic, *_OTHERS) if name in known}
    rest, slack = total - sum(parts.values()), 1e-5 * total  # enough for single precision
    if not (total > 0 and rest >= -slack and "useful_power" in parts):
        return {}
    if parts.keys() <= {"useful_power", "mechanical_power"}:
        return {}
    return parts | ({_REST: rest} if rest > slack else {})


def draw(axes: Axes, point: xr.Dataset) -> None:
    """A bar for the useful power, and then for each loss that there is, from the largest down."""
    (_, useful), *lost = split(point).items()
    parts = {"useful_power": useful} | dict(sorted(lost, key=lambda part: -part[1]))
    parts = {name: watts for name, watts in parts.items() if watts or name == "useful_power"}
    unit, total = display_units.of(point)["shaft_power"], sum(parts.values())
    values = unit(list(parts.values()))
    bars = axes.barh(
        [display_units.title_of(name) for name in parts], values, color=["C2", *["C0"] * (len(parts) - 1)]
    )
    labels = [
        plotting.literal(f"{float(f'{value:.3g}'):g} {unit.pretty}, {100 * watts / total:.1f} %")
        for value, watts in zip(values, parts.values(), strict=True)
    ]
    axes.bar_label(bars, labels, padding=4, fontsize=9)
    axes.set(xlabel=plotting.literal(unit.label("power")), ylim=(len(parts) - 0.4, -0.6))
    axes.margins(x=0.28)
    axes.spines[["top", "right"]].set_visible(False)


def figure(point: xr.Dataset, held: list[str]) -> Figure:
    """The picture of a result of one point. ``held`` names the axes that were selected to make it one."""
    made = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes, units = made.subplots(), display_units.of(point)
    draw(axes, point)
    design = [plotting.equation(units, point[name]) for name in (*held, *roles.found(point))]
    flagged = flags.names(int(point["status"].values.item())) if "status" in point else []
    title = f"Where the power goes: {plotting.equation(units, point['shaft_power'])}"
    plotting.entitle(axes, title, ", ".join(design), f"Flags: {', '.join(flagged)}" * bool(flagged))
    return made
