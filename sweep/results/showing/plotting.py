"""Drawing a view of a result."""

import textwrap
import warnings
from collections.abc import Callable, Hashable, Mapping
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
from sweep.results.reading.display_units import Unit, title_of
from sweep.results.reading.roles import RADII
from sweep.results.reading.selection import is_bunched, is_logarithmic
from sweep.results.reading.thinning import spread
from sweep.results.showing.slices import View, scores

_FORMATS = (".png", ".svg", ".pdf")
_HATCHES = dict(zip(Flag, ["xx", "++", "\\\\", "//", "oo", "xx", "..", "---"], strict=True))
_HATCH_COLOUR = "0.45"
_COLOURS = matplotlib.colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])
_MOST_STARS = 20
ONE_POINT = 'This is one point. "sweep sheet STUDY -o sheet.html" describes a design in full.'


def literal(text: str) -> str:
    """Matplotlib would take what lies between dollar signs for mathematics."""
    return printable(text).replace("$", r"\$")


def numbers(view: View, array: xr.DataArray) -> Array:
    return view.units[str(array.name)](array.values)


def label(view: View, name: Hashable) -> str:
    return literal(view.units[str(name)].label(str(name)))


def equation(units: Mapping[str, Unit], value: xr.DataArray) -> str:
    """One value, with its name and its unit."""
    unit = units[str(value.name)]
    number = unit(value.values).reshape(())
    text = f"{number:.5g}" if number.dtype.kind == "f" else shown(number)
    return literal(f"{value.name} = {text} {unit.pretty * (unit.text != value.name)}".strip())


def conditions(view: View) -> str:
    """What is held, and what is left out."""
    held = ", ".join(equation(view.units, value) for value in view.held)
    return "; ".join(filter(None, [held, literal(view.omission)]))


def entitle(axes: Axes, *texts: str) -> None:
    axes.set_title("\n".join(line for text in texts for line in textwrap.wrap(text, 85)), fontsize=11)


def legend_below(figure: Figure, handles: list[Artist]) -> None:
    if handles:
        longest = max(len(str(handle.get_label())) for handle in handles)
        columns = min(len(handles), max(int(13 * figure.get_figwidth()) // (longest + 7), 1))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, fontsize=9, frameon=False)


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


def scale_values(axes: Axes, views: list[View]) -> None:
    """A pump's curves stand on zero. Other values that span decades, but for profiles, go by decades."""
    values = np.concatenate([numbers(view, view.values).ravel() for view in views]).astype(float)
    if views[0].is_curve:
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
        axes.set_ylim(bottom=None if (values < 0).any() else 0)
    elif spans_decades(values, 30) and views[0].values.dims[0] not in RADII:
        axes.set_yscale("log")


def _hatching(flag: Flag) -> Patch:
    return Patch(label=flag.name, hatch=_HATCHES[flag], fill=False, edgecolor=_HATCH_COLOUR, linewidth=0.5)


def _map(axes: Axes, view: View) -> list[Patch]:
    x, y = (numbers(view, view.values[name]) for name in (view.x, view.second))
    columns, rows = (np.argsort(axis)[: np.count_nonzero(~np.isnan(axis))] for axis in (x, y))
    x, y, order = x[columns], y[rows], np.ix_(columns, rows)
    z, flags = numbers(view, view.values)[order].T.astype(float), view.flags.values[order].T
    axes.set_ylabel(label(view, view.second))
    axes.set(xscale="log" if is_logarithmic(x) else "linear", yscale="log" if is_logarithmic(y) else "linear")
    if (finite := z[np.isfinite(z)]).size:
        decades = spans_decades(z, 30)
        levels = np.geomspace(finite.min(), finite.max(), 21) if decades else 20
        filled = axes.contourf(x, y, np.ma.masked_invalid(z), levels, norm="log" if decades else None)
        ticks = ticker.LogLocator(subs=(1,) if spans_decades(z, 1e4) else (1, 2, 5)) if decades else None
        axes.figure.colorbar(filled, label=label(view, view.values.name), ticks=ticks, format="%g")
        if view.optimum is not None and not view.each:
            best = scores(z, view.sense).argmin(axis=1)
            if (inside := (best > 0) & (best < len(x) - 1)).any():
                ridge, words = np.where(inside, x[best], np.nan), f"best {view.x} for each {view.second}"
                axes.plot(ridge, y, "--", color="crimson", label=literal(words))
    for flag in present(flags):
        hatched = axes.contourf(
            x, y, (flags & flag > 0) * 1.0, [0.5, 1.5], colors="none", hatches=[_HATCHES[flag]]
        )
        hatched.set(edgecolor=_HATCH_COLOUR, linewidth=0.6)
    return [_hatching(flag) for flag in present(flags)]


def _is_listed(view: View) -> bool:
    """Whether the x axis has a place for each of its values, whatever they are."""
    return view.kind == "lines" and (view.values[view.x].dtype.kind not in "iuf" or view.x == "case")


def is_dotted(view: View) -> bool:
    """Whether no line joins the points."""
    return view.kind == "points" or _is_listed(view)


def lines(
    axes: Axes, view: View, colour: str | None = None, style: str = "-", marker: str = "o"
) -> list[Patch]:
    """Draw a view's lines, each in its own colour or all in one, and return the signs of its hatching."""
    across, words = view.values[view.x], _is_listed(view)
    x_all = view.units[view.x](across.variable.set_dims(dict(view.values.sizes)).values)
    x_all = x_all.reshape(len(view.values), -1)
    y_all, flags = numbers(view, view.values).reshape(x_all.shape), view.flags.values.reshape(x_all.shape)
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
    has_ended = np.isnan(y_all) & (flags == 0) & ~np.isnan(y_all).all(axis=1, keepdims=True) & view.is_curve
    common = np.bitwise_and.reduce(np.where(has_ended, 255, flags), axis=1) * (x_all == x_all[:, :1]).all()
    flags = np.where(np.isnan(y_all), common[:, None], flags)
    band = [view.units[str(view.values.name)](end).reshape(x_all.shape)[order] for end in view.band]
    for index, (x, y, own) in enumerate(zip(x_all.T, y_all.T, flags.T & ~common, strict=True)):
        name = equation(view.units, view.values[view.second][index]) if view.second else None
        shade = colour or _COLOURS[index]
        axes.plot(x, y, marker if words else "." * (len(x) < 16) + style, color=shade, label=name)
        if band:
            low, high = (end[:, index] for end in band)
            (axes.vlines if words else axes.fill_between)(x, low, high, color=shade, alpha=0.2)
        marked = np.flatnonzero(own)[:: len(x) // 60 + 1]
        axes.plot(x[marked], y[marked], "x", color=_HATCH_COLOUR, markersize=5)
    if own_flags := present(flags & ~common[:, None]):
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=", ".join(names(own_flags)))
    x = x_all[:, 0].astype(float)
    edges = np.r_[x[0] - 0.5 * words, 0.5 * (x[1:] + x[:-1]), x[-1] + 0.5 * words]
    for flag in present(common):
        for start, stop in np.flatnonzero(np.diff(np.r_[0, common & flag > 0, 0])).reshape(-1, 2):
            strip = axes.axvspan(edges[start], edges[stop], hatch=_HATCHES[flag], fill=False)
            strip.set(edgecolor=_HATCH_COLOUR, linewidth=0.5, alpha=0.25 if view.is_curve else 0.5)
    axes.grid(alpha=0.25)
    ranges = [Patch(color="0.4", alpha=0.2, label="lowest to highest along worst_over")] * bool(band)
    return [*map(_hatching, present(common)), *ranges]


def dots(axes: Axes, view: View, colour: str = "C0", marker: str = "o", bar: bool = True) -> list[Patch]:
    """Draw a view's points, in one colour unless it has a second quantity, which ``bar`` then explains."""
    x, y = numbers(view, view.values[view.x]), numbers(view, view.values)
    x = x if x.dtype.kind in "iufb" else np.array([literal(shown(word)) for word in x])
    flagged, shade = view.flags.values > 0, np.full(len(x), colour)
    size = 36 if len(x) < 100 else 14 if len(x) < 3000 else 5
    c = numbers(view, view.values[view.second]) if view.second else np.array([np.nan])
    if c.dtype.kind not in "iuf":
        words, codes = np.unique(c.astype(str), return_inverse=True)
        shade = _COLOURS[codes % len(_COLOURS)]
        for word, own in zip(words, _COLOURS, strict=False):
            axes.plot([], [], "o", color=own, label=literal(f"{view.second} = {shown(word)}"))
    elif (finite := c[np.isfinite(c)]).size:
        norm = colors.LogNorm if spans_decades(c, 10) else colors.Normalize
        shades = cm.ScalarMappable(norm(finite.min(), finite.max()))
        if bar:
            axes.figure.colorbar(shades, ax=axes, label=label(view, view.second))
        shade = shades.to_rgba(c)
    for chosen, sign in ((flagged, "x"), (~flagged, marker)):
        if chosen.any():
            axes.scatter(x[chosen], y[chosen], s=size, c=shade[chosen], marker=sign, linewidths=0.8)
    if flagged.any():
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=", ".join(names(present(view.flags.values))))
    if is_bunched(x):
        axes.set_xscale("log")
    return []


def mark_readings(axes: Axes, view: View) -> None:
    if view.readings is not None:
        x = np.arange(len(view.readings)) if _is_listed(view) else numbers(view, view.values[view.x])
        y = view.units[str(view.values.name)](view.readings)
        axes.plot(x, y, "D", color="black", fillstyle="none", label="measured")


def mark_optimum(axes: Axes, view: View) -> Artist:
    best = view.optimum
    assert best is not None
    x = np.atleast_1d(numbers(view, best[view.x]))
    y = np.atleast_1d(numbers(view, best[view.second] if view.kind == "map" else best))
    if _is_listed(view):
        places = {word: place for place, word in enumerate(numbers(view, view.values[view.x]).tolist())}
        x = np.array([places.get(word, np.nan) for word in x.tolist()])
    drawn = [name for name in (view.x, view.second) if name]
    if view.each:
        x_is_given = view.values.dims[0] == view.each
        order = np.argsort(x if x_is_given else y)
        x, y, (given, chosen) = x[order], y[order], drawn if x_is_given else drawn[::-1]
        why = f": the best {chosen} for each {given}" * (not view.is_curve or x_is_given)
        words = literal(f"{view.sense} {view.judge}{why}")
    else:
        place = ", ".join(equation(view.units, best[name]) for name in drawn)
        is_own = view.judge == best.name and not view.is_curve
        what = f": {equation(view.units, best)}" if is_own else f" {view.judge},"
        words = f"{view.sense}{what} at {place}"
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
        label=words,
    )[0]


def _state(axes: Axes, views: tuple[View, ...]) -> None:
    """One point has no axes to draw, so its values are written out."""
    texts = []
    for view in views:
        ends = " to ".join(f"{view.units[str(view.values.name)](end):.5g}" for end in view.band)
        texts += [equation(view.units, view.values) + f" ({ends} along worst_over)" * bool(ends)]
    texts.append(", ".join(names(present(np.array([view.flags.values for view in views])))))
    axes.text(0.5, 0.5, "\n".join(texts), ha="center", va="center", fontsize=14)
    axes.text(0.5, 0, ONE_POINT, ha="center", color=_HATCH_COLOUR)
    axes.set_axis_off()


def draw(view: View, *others: View) -> Figure:
    """The figure, made without pyplot, so that it needs no screen. Only one point may have ``others``."""
    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes, name = figure.subplots(), str(view.values.name)
    title = ", ".join(title_of(str(one.values.name)) for one in (view, *others))
    about = str(view.values.attrs.get("long_name", "")) * (not others)
    entitle(axes, literal(title), literal(about) * (about not in (name, title)), conditions(view))
    if view.kind == "value":
        _state(axes, (view, *others))
        return figure
    if view.values.isnull().all():
        axes.text(0.5, 0.5, "all NaN", ha="center", fontsize=16, transform=axes.transAxes)
    axes.set(xlabel=label(view, view.x), ylabel=label(view, name))
    below: list[Artist] = [
        *(_map if view.kind == "map" else lines if view.kind == "lines" else dots)(axes, view)
    ]
    mark_readings(axes, view)
    if view.kind != "map":
        scale_values(axes, [view])
    plain_ticks(axes)
    handles = axes.get_legend_handles_labels()[0]
    if view.kind == "lines" and view.second:
        axes.legend(handles=handles, fontsize=9, ncols=1 + len(handles) // 13)
    else:
        below = [*handles, *below]
    legend_below(figure, below + ([] if view.optimum is None else [mark_optimum(axes, view)]))
    return figure


def save_figure(make: Callable[[], Figure], path: Path) -> None:
    """Make a figure in our style, and save it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf.")
    style = matplotlib.rc_context({"svg.fonttype": "none", "hatch.linewidth": 0.6, "text.usetex": False})
    warnings.filterwarnings("ignore", "Glyph .* missing")  # the box in its place says as much
    with style, replacing(path) as draft:
        make().savefig(draft, format=path.suffix.lower()[1:])
