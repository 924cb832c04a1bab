"""Drawing a view of a result."""

import textwrap
import warnings
from collections.abc import Callable, Hashable
from pathlib import Path

import matplotlib
import numpy as np
import xarray as xr
from matplotlib import cm, colors, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sweep.drafts import replacing
from sweep.errors import InputError, printable
from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag, names, present
from sweep.results.reading.selection import is_bunched, is_logarithmic
from sweep.results.reading.thinning import spread
from sweep.results.showing.view import View

_FORMATS = (".png", ".svg", ".pdf")
_HATCHES = dict(zip(Flag, ["xx", "++", "\\\\", "//", "oo", "xx", "..", "---"], strict=True))
_HATCH_COLOUR = "0.45"
_COLOURS = matplotlib.colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])
_MOST_STARS = 20


def literal(text: str) -> str:
    """Matplotlib would take what lies between dollar signs for mathematics."""
    return printable(text).replace("$", r"\$")


def _numbers(view: View, array: xr.DataArray) -> Array:
    return view.units[str(array.name)](array.values)


def _label(view: View, name: Hashable) -> str:
    unit = view.units[str(name)].pretty
    return literal(f"{name} [{unit}]" if unit else str(name))


def _equation(view: View, value: xr.DataArray) -> str:
    number, unit = _numbers(view, value), view.units[str(value.name)].pretty
    text = f"{number:.5g}" if number.dtype.kind == "f" else shown(number)
    return literal(f"{value.name} = {text} {unit * (unit != value.name)}".strip())


def spans_decades(values: Array, ratio: float) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > ratio * finite.min())


def _tick(value: float, _: object) -> str:
    return f"{value:g}" if 1e-3 <= value < 1e5 else f"{value:.0e}".replace("+", "").replace("e0", "e")


def plain_ticks(axes: Axes) -> None:
    """Label a short logarithmic axis with plain numbers."""
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "log" and high < 300 * low:
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5) if high > 8 * low else np.arange(1, 10).tolist())
            )
            axis.set(major_formatter=_tick, minor_formatter=ticker.NullFormatter())


def _hatching(flag: Flag) -> Patch:
    return Patch(label=flag.name, hatch=_HATCHES[flag], fill=False, edgecolor=_HATCH_COLOUR, linewidth=0.5)


def _map(axes: Axes, view: View) -> list[Patch]:
    x, y = (_numbers(view, view.values[name]) for name in (view.x, view.second))
    columns, rows = (np.argsort(axis)[: np.count_nonzero(~np.isnan(axis))] for axis in (x, y))
    x, y, order = x[columns], y[rows], np.ix_(columns, rows)
    z, flags = _numbers(view, view.values)[order].T.astype(float), view.flags.values[order].T
    axes.set_ylabel(_label(view, view.second))
    axes.set(xscale="log" if is_logarithmic(x) else "linear", yscale="log" if is_logarithmic(y) else "linear")
    if (finite := z[np.isfinite(z)]).size:
        decades = spans_decades(z, 30)
        levels = np.geomspace(finite.min(), finite.max(), 21) if decades else 20
        filled = axes.contourf(x, y, np.ma.masked_invalid(z), levels, norm="log" if decades else None)
        ticks = ticker.LogLocator(subs=(1,) if spans_decades(z, 1e4) else (1, 2, 5)) if decades else None
        axes.figure.colorbar(filled, label=_label(view, view.values.name), ticks=ticks, format="%g")
        if view.optimum is not None and not view.each:
            best = np.where(np.isnan(z), np.inf, -z if view.sense == "highest" else z).argmin(axis=1)
            if (inside := (best > 0) & (best < len(x) - 1)).any():
                ridge, label = np.where(inside, x[best], np.nan), f"best {view.x} for each {view.second}"
                axes.plot(ridge, y, "--", color="crimson", label=literal(label))
    for flag in present(flags):
        hatched = axes.contourf(
            x, y, (flags & flag > 0) * 1.0, [0.5, 1.5], colors="none", hatches=[_HATCHES[flag]]
        )
        hatched.set(edgecolor=_HATCH_COLOUR, linewidth=0.6)
    return [_hatching(flag) for flag in present(flags)]


def _is_listed(view: View) -> bool:
    """Whether the x axis has a place for each of its values, whatever they are."""
    return view.kind == "lines" and (view.values[view.x].dtype.kind not in "iuf" or view.x == "case")


def _lines(axes: Axes, view: View) -> list[Patch]:
    across, words = view.values[view.x], _is_listed(view)
    x_all = view.units[view.x](across.variable.set_dims(dict(view.values.sizes)).values)
    x_all = x_all.reshape(len(view.values), -1)
    y_all, flags = _numbers(view, view.values).reshape(x_all.shape), view.flags.values.reshape(x_all.shape)
    if words:
        x_all = np.indices(x_all.shape)[0]
        every = slice(None, None, -(-len(x_all) // 30))
        labels = [literal(shown(word)) for word in across.values[every]]
        axes.set_xticks(x_all[every, 0], labels, rotation=30, ha="right", rotation_mode="anchor")
    elif across.ndim == 1 and view.x == across.dims[0] and is_logarithmic(x_all[:, 0]):
        axes.set_xscale("log")
    order = np.argsort(x_all[:, 0], kind="stable")
    x_all, y_all, flags = x_all[order], y_all[order], flags[order]
    # Flags that all lines share are hatched, and the rest are marked on their own lines.
    common = np.bitwise_and.reduce(flags, axis=1) * (x_all == x_all[:, :1]).all()
    flags = np.where(np.isnan(y_all), common[:, None], flags)
    axes.set_prop_cycle(color=_COLOURS)
    for index, (x, y, own) in enumerate(zip(x_all.T, y_all.T, flags.T & ~common, strict=True)):
        label = _equation(view, view.values[view.second][index]) if view.second else None
        axes.plot(x, y, "o" if words else ".-" if len(x) < 16 else "-", label=label)
        marked = np.flatnonzero(own)[:: len(x) // 60 + 1]
        axes.plot(x[marked], y[marked], "x", color=_HATCH_COLOUR, markersize=5)
    if own_flags := present(flags & ~common[:, None]):
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=", ".join(names(own_flags)))
    x = x_all[:, 0].astype(float)
    edges = np.r_[x[0] - 0.5 * words, 0.5 * (x[1:] + x[:-1]), x[-1] + 0.5 * words]
    for flag in present(common):
        for start, stop in np.flatnonzero(np.diff(np.r_[0, common & flag > 0, 0])).reshape(-1, 2):
            band = axes.axvspan(edges[start], edges[stop], hatch=_HATCHES[flag], fill=False, alpha=0.5)
            band.set(edgecolor=_HATCH_COLOUR, linewidth=0.5)
    is_profile = view.values.dims[0] in ("radius", "ring")
    axes.set_yscale("log" if spans_decades(y_all, 30) and not is_profile else "linear")
    axes.grid(alpha=0.25)
    return [_hatching(flag) for flag in present(common)]


def _points(axes: Axes, view: View) -> list[Patch]:
    x, y = _numbers(view, view.values[view.x]), _numbers(view, view.values)
    x = x if x.dtype.kind in "iufb" else np.array([literal(shown(word)) for word in x])
    flagged, shade = view.flags.values > 0, np.full(len(x), "C0")
    size = 36 if len(x) < 100 else 14 if len(x) < 3000 else 5
    c = _numbers(view, view.values[view.second]) if view.second else np.array([np.nan])
    if c.dtype.kind not in "iuf":
        words, codes = np.unique(c.astype(str), return_inverse=True)
        shade = _COLOURS[codes % len(_COLOURS)]
        for word, colour in zip(words, _COLOURS, strict=False):
            axes.plot([], [], "o", color=colour, label=literal(f"{view.second} = {shown(word)}"))
    elif (finite := c[np.isfinite(c)]).size:
        norm = colors.LogNorm if spans_decades(c, 10) else colors.Normalize
        shades = cm.ScalarMappable(norm(finite.min(), finite.max()))
        axes.figure.colorbar(shades, ax=axes, label=_label(view, view.second))
        shade = shades.to_rgba(c)
    for chosen, marker in ((flagged, "x"), (~flagged, "o")):
        if chosen.any():
            axes.scatter(x[chosen], y[chosen], s=size, c=shade[chosen], marker=marker, linewidths=0.8)
    if flagged.any():
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=", ".join(names(present(view.flags.values))))
    if is_bunched(x):
        axes.set_xscale("log")
    axes.set_yscale("log" if spans_decades(y, 30) else "linear")
    return []


def _mark_readings(axes: Axes, view: View, readings: Array) -> None:
    across = view.values[view.x]
    x = np.arange(len(readings)) if _is_listed(view) else _numbers(view, across)
    y = view.units[str(view.values.name)](readings)
    axes.plot(x, y, "D", color="black", fillstyle="none", label="measured")


def _mark_optimum(axes: Axes, view: View, best: xr.DataArray) -> Artist:
    x = np.atleast_1d(_numbers(view, best[view.x]))
    y = np.atleast_1d(_numbers(view, best[view.second] if view.kind == "map" else best))
    if _is_listed(view):
        places = {word: place for place, word in enumerate(_numbers(view, view.values[view.x]).tolist())}
        x = np.array([places.get(word, np.nan) for word in x.tolist()])
    drawn = [name for name in (view.x, view.second) if name]
    if view.each:
        x_is_given = view.values.dims[0] == view.each
        order = np.argsort(x if x_is_given else y)
        x, y, (given, chosen) = x[order], y[order], drawn if x_is_given else drawn[::-1]
        label = literal(f"{view.sense} {best.name}: the best {chosen} for each {given}")
    else:
        label = (
            f"{view.sense}: {_equation(view, best)} at {', '.join(_equation(view, best[n]) for n in drawn)}"
        )
    return axes.plot(
        x,
        y,
        "*--" if view.each and view.kind == "map" else "*",
        markevery=spread(len(x), _MOST_STARS // 2 if view.kind == "map" else _MOST_STARS).tolist(),
        color="crimson",
        markeredgecolor="white",
        markersize=12 if view.each else 15,
        clip_on=False,
        zorder=5,
        label=label,
    )[0]


def draw(view: View) -> Figure:
    """The figure, made without pyplot, so that it needs no screen."""
    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes = figure.subplots()
    held = ", ".join(_equation(view, value) for value in view.held)
    held = "; ".join(filter(None, [held, literal(view.omission)]))
    title = literal(str(view.values.attrs.get("long_name", view.values.name)))
    axes.set_title("\n".join([title, *textwrap.wrap(held, 90)]), fontsize=11)
    if view.kind == "value":
        text = f"{_equation(view, view.values)}\n{', '.join(names(present(view.flags.values)))}"
        axes.text(0.5, 0.5, text, ha="center", va="center", fontsize=16)
        axes.set_axis_off()
        return figure
    if view.values.isnull().all():
        axes.text(0.5, 0.5, "all NaN", ha="center", fontsize=16, transform=axes.transAxes)
    axes.set(xlabel=_label(view, view.x), ylabel=_label(view, view.values.name))
    below: list[Artist] = [*{"map": _map, "lines": _lines, "points": _points}[view.kind](axes, view)]
    if view.readings is not None:
        _mark_readings(axes, view, view.readings)
    plain_ticks(axes)
    handles = axes.get_legend_handles_labels()[0]
    if view.kind == "lines" and view.second:
        axes.legend(handles=handles, fontsize=9, ncols=1 + len(handles) // 13)
    else:
        below = [*handles, *below]
    if view.optimum is not None:
        below.append(_mark_optimum(axes, view, view.optimum))
    if below:
        columns = 2 if len(below) > 1 and max(len(str(handle.get_label())) for handle in below) < 75 else 1
        figure.legend(handles=below, loc="outside lower center", ncols=columns, fontsize=9, frameon=False)
    return figure


def save(view: View, path: Path) -> None:
    """Draw a view into a PNG, SVG or PDF file."""
    save_figure(lambda: draw(view), path)


def save_figure(make: Callable[[], Figure], path: Path) -> None:
    """Make a figure in our style, and save it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf.")
    style = matplotlib.rc_context({"svg.fonttype": "none", "hatch.linewidth": 0.6, "text.usetex": False})
    warnings.filterwarnings("ignore", "Glyph .* missing")  # the box in its place says as much
    with style, replacing(path) as draft:
        make().savefig(draft, format=path.suffix.lower()[1:])
