"""Several variables over one axis, in a panel for each unit. A pump's chart is a choice of such panels."""

import dataclasses
import itertools
import re
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sweep.errors import InputError
from sweep.inputs.units.typed import is_difference
from sweep.results.reading import display_units, roles
from sweep.results.showing import plotting, view
from sweep.results.showing.slices import View

Panels = list[list[View]]

_STYLES = ("-", "--", "-.", ":")
_MARKERS = "os^v"
_MOST_PANELS = 8
#: The legend of more lines than this stands beside the panels.
_MOST_BELOW = 4
#: So many flows make a curve, even where another axis is longer.
_ENOUGH_FLOWS = 5


def _stored(dataset: xr.Dataset, name: str) -> str:
    return str(dataset[name].attrs.get("units") or "1")


def is_charted(dataset: xr.Dataset) -> bool:
    """Whether a result is best drawn as a pump's chart."""
    head = roles.pump_head(dataset)
    if not head or any(name.startswith("best_") for name in roles.found(dataset)):
        return False
    return dataset.sizes["flow"] >= _ENOUGH_FLOWS or view.choose_axes(dataset[head])[1] == "flow"


def _of_a_pump(dataset: xr.Dataset) -> list[list[str]]:
    """The names in each panel of a pump's chart. A user's own heads, pressures and so on join the pump's."""
    formulas = display_units.study_table(dataset, "formulas")
    panels: dict[str, list[str]] = {key: [] for key in ("m", "Pa", "efficiency", "W", "npsh")}
    for name in map(str, dataset.data_vars):
        unit, dims = _stored(dataset, name), set(dataset[name].dims)
        if dims & roles.RADII.keys() or display_units.is_size(name, unit) or name == "cavity_pressure_drop":
            continue
        if name in formulas or ("flow" in dims and unit in ("m", "Pa") and not roles.is_range(dataset, name)):
            word = re.search("npsh" if unit == "m" else "efficiency", name)
            panels.get(word[0] if word else unit, []).append(name)
    # The pressure rise says no more than the head, unless another curve needs it.
    needed = panels["Pa"] != ["pressure_rise"] or "pump_head" not in dataset
    first = [["pump_head"], ["pressure_rise"] * needed, ["efficiency"], ["shaft_power"]]
    first.append(["npsh_required", "npsh_available"] * ("npsh_required" in dataset))
    names = (
        [name for name in ours if name in dataset.variables]
        + [name for name in others if name not in (*ours, "pressure_rise", "npsh_margin")]
        for ours, others in zip(first, panels.values(), strict=True)
    )
    return [panel for panel in names if panel]


def _by_unit(dataset: xr.Dataset, names: Sequence[str]) -> list[list[str]]:
    units, panels = display_units.of(dataset), dict[object, list[str]]()
    for name in names:
        stored = _stored(dataset, name)
        # A gap in millimetres does not go with a head, nor a rise in temperature with a temperature.
        apart = display_units.is_size(name, stored) and units[name].text != stored
        panels.setdefault((stored, apart or (stored == "K" and is_difference(name))), []).append(name)
    if len(panels) > _MOST_PANELS:
        raise InputError(f"that is {len(panels)} units, and a picture holds {_MOST_PANELS} panels.")
    return list(panels.values())


def choose(
    whole: xr.Dataset,
    names: Sequence[str] = (),
    choices: Sequence[str] = (),
    x: str = "",
    y: str = "",
    lines: str = "",
    sense: str = "",
) -> tuple[Panels, list[str]]:
    """The panels of some variables, or else of a pump's chart, and any warnings."""
    wanted = [] if names else _of_a_pump(whole)
    flat = list(names or itertools.chain(*wanted))
    views, notes = view.choose_several(whole, flat, choices, x or "flow" * (not names), y, lines, sense)
    named, panels = dict(zip(flat, views, strict=True)), []
    for panel in wanted or _by_unit(whole, flat):
        units = [views[0].units[name] for name in panel]
        unit = next((unit for unit in units if (unit.scale, unit.offset) != (1, 0)), units[0])
        shared = {**views[0].units, **dict.fromkeys(panel, unit)}
        panels.append([dataclasses.replace(named[name], units=shared) for name in panel])
    return panels, notes


def _label(panel: list[View]) -> str:
    """The word that all of the names end or begin with, or else the first names."""
    names = [str(one.values.name) for one in panel]
    words = [name.split("_") for name in names]
    common = [words[0][end] for end in (-1, 0) if len(names) > 1 and len({own[end] for own in words}) == 1]
    *first, last = common[:1] or names[:2] + ["others"] * (len(names) > 2)
    lines = [*map(display_units.title_of, first), panel[0].units[names[0]].label(last)]
    return ",\n".join(map(plotting.literal, lines))


def _panel(axes: Axes, panel: list[View], has_lines: bool) -> list[Artist]:
    """Colours tell the lines apart, and styles the variables. Return the signs of the flags."""
    keys, signs = [], list[Artist]()
    for place, one in enumerate(panel):
        style = _STYLES[place % len(_STYLES)]
        marker = _MARKERS[place % len(_MARKERS)]
        colour = "0.15" if has_lines else f"C{place}"
        if one.kind == "points":
            signs += plotting.dots(axes, one, colour, marker, bar=not place)
        else:
            signs += plotting.lines(axes, one, None if one.second else colour, style, marker)
        shape = {"marker": marker, "linestyle": ""} if plotting.is_dotted(one) else {"linestyle": style}
        title = plotting.literal(display_units.title_of(str(one.values.name)))
        keys.append(Line2D([], [], color=colour, label=title, **shape))  # type: ignore[arg-type]
        plotting.mark_readings(axes, one)
    plotting.scale_values(axes, panel)
    if panel[0].is_curve and panel[0].values.name in ("pump_head", "pressure_rise") and len(panel) > 1:
        # A system's curve rises far above the pump's, which would then be left a sliver.
        head, *others = (one.values.max() if one is panel[0] else one.values.min() for one in panel)
        top = 1.25 * panel[0].units[str(head.name)](np.nanmax([0, head, *others]))
        axes.set_ylim(top=min(float(top), axes.get_ylim()[1]) or None)
    axes.set_ylabel(_label(panel))
    plotting.plain_ticks(axes)
    if len(panel) > 1:
        axes.legend(handles=keys, fontsize=8, ncols=1 + len(keys) // 6)
    return signs


def _mark_duty(axes: Axes, curves: View, duty: float) -> Artist:
    flows, at = curves.values["flow"].values, float(curves.units["flow"](duty))
    order, values = np.argsort(flows), plotting.numbers(curves, curves.values).reshape(len(flows), -1)
    met = [np.interp(duty, flows[order], line[order], np.nan, np.nan) for line in values.T]
    axes.plot([at] * len(met), met, "o", color="0.15", fillstyle="none", markersize=8, zorder=6)
    label = plotting.literal(f"duty: {at:.4g} {curves.units['flow'].pretty}")
    return axes.axvline(at, color="0.15", linewidth=0.8, marker="", label=label)


def _fill(figure: Figure, panels: Panels, duty: float | None = None) -> list[Axes]:
    """Panels lie one above the other, or two abreast on a wide figure."""
    abreast = 2 if len(panels) == 4 and figure.get_figwidth() > figure.get_figheight() else 1
    grid = figure.subplots(len(panels) // abreast, abreast, sharex=True, squeeze=False)
    first, keys, stars = panels[0][0], dict[object, Artist](), list[Artist]()
    has_lines = any(one.second for panel in panels for one in panel)
    for axes, panel in zip(grid.flat, panels, strict=True):
        signs = _panel(axes, panel, has_lines)
        if duty is not None:
            signs.append(_mark_duty(axes, panel[0], duty))
        for key in (*axes.get_legend_handles_labels()[0], *signs):
            keys.setdefault(key.get_label(), key)
        if starred := [one for one in panel if one.optimum is not None]:
            stars.append(plotting.mark_optimum(axes, starred[0]))
    for axes in grid[-1]:
        axes.set_xlabel(plotting.label(first, first.x))
    figure.align_ylabels()
    lines = [key for label, key in keys.items() if " = " in str(label)]
    others = [key for key in keys.values() if key not in lines] + stars[:1]
    if len(lines) > _MOST_BELOW:
        figure.legend(handles=lines, loc="outside right center", fontsize=8, frameon=False)
    plotting.legend_below(figure, lines * (len(lines) <= _MOST_BELOW) + others)
    return list(grid.flat)


def draw(panels: Panels) -> Figure:
    """The figure of some panels."""
    views = list(itertools.chain(*panels))
    if views[0].kind == "value":
        return plotting.draw(*views)
    figure = Figure(figsize=(8, max(5.6, 1.6 + 2.1 * len(panels))), dpi=120, layout="constrained")
    named = [panel[0] for panel in panels] if len(views) > 5 else views
    title = plotting.literal(", ".join(display_units.title_of(str(one.values.name)) for one in named))
    plotting.entitle(_fill(figure, panels)[0], title, plotting.conditions(views[0]))
    return figure


def draw_chart(figure: Figure, dataset: xr.Dataset, duty: float | None = None) -> None:
    """Draw a pump's chart, without a title, on an empty figure. ``duty`` is a flow to mark, in m³/s."""
    figure.set_layout_engine("constrained")
    _fill(figure, choose(dataset)[0], duty)
