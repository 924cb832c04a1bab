"""Drawing a view of a result."""

import textwrap
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import xarray as xr
from matplotlib import cm, colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sweep.errors import InputError, printable
from sweep.inputs.values import shown
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag, names, present
from sweep.results.exporting import replacing
from sweep.results.selection import is_logarithmic
from sweep.results.view import View

_FORMATS = (".png", ".svg", ".pdf")
_HATCHES = dict(zip(Flag, ["xx", "++", "\\\\", "//", "oo", "xx", "..", "--"], strict=True))
_HATCH_COLOUR = "0.45"
_COLOURS = matplotlib.colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])
# The unit to draw in, its size, and the range of largest values for which it is the handier one.
_HANDY = {
    "m": ("mm", 1e-3, 0, 1),
    "m^3/s": ("L/min", 1e-3 / 60, 0, 0.1),
    "m^2/s": ("mm²/s", 1e-6, 0, 0.01),
    "Pa": ("kPa", 1e3, 1e4, np.inf),
    "W": ("kW", 1e3, 1e4, np.inf),
}


def _literal(text: str) -> str:
    """Matplotlib would take what lies between dollar signs for mathematics."""
    return printable(text).replace("$", r"\$")


class _Scale(NamedTuple):
    """How one quantity is drawn."""

    name: str
    unit: str
    size: float

    @classmethod
    def of(cls, array: xr.DataArray) -> "_Scale":
        unit, size = str(array.attrs.get("units", "1")), 1.0
        if (
            unit in _HANDY
            and _HANDY[unit][2] <= np.fmax.reduce(np.abs(array.values), axis=None) < _HANDY[unit][3]
        ):
            unit, size = _HANDY[unit][:2]
        return cls(str(array.name), "" if unit == "1" else unit.replace("^2", "²").replace("^3", "³"), size)

    @property
    def label(self) -> str:
        return _literal(f"{self.name} [{self.unit}]" if self.unit else self.name)

    def __call__(self, array: xr.DataArray) -> Any:
        return array.values / self.size if array.dtype.kind in "iuf" else array.values

    def equation(self, value: xr.DataArray) -> str:
        number = f"{self(value):.5g}" if value.dtype.kind == "f" else shown(value.values)
        return _literal(f"{self.name} = {number} {self.unit * (self.unit != self.name)}".strip())


def _spans_decades(values: Array, ratio: float) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > ratio * finite.min())


def _tick(value: float, _: object) -> str:
    return f"{value:g}" if 1e-3 <= value < 1e5 else f"{value:.0e}".replace("+", "").replace("e0", "e")


def _hatching(flag: Flag) -> dict[str, Any]:
    return {"hatch": _HATCHES[flag], "facecolor": "none", "edgecolor": _HATCH_COLOUR, "linewidth": 0.5}


def _map(axes: Axes, view: View, scale: _Scale) -> list[Any]:
    x, y = (_Scale.of(view.values[name])(view.values[name]) for name in (view.x, view.second))
    order = np.ix_(np.argsort(x), np.argsort(y))
    x, y, z, flags = (
        np.sort(x),
        np.sort(y),
        scale(view.values)[order].T.astype(float),
        view.flags.values[order].T,
    )
    axes.set_ylabel(_Scale.of(view.values[view.second]).label)
    axes.set(xscale="log" if is_logarithmic(x) else "linear", yscale="log" if is_logarithmic(y) else "linear")
    if np.isfinite(z).any():
        style: dict[str, Any] = {"levels": 20}
        if _spans_decades(z, 30):
            style = {"levels": np.geomspace(np.nanmin(z), np.nanmax(z), 21), "norm": colors.LogNorm()}
        filled = axes.contourf(x, y, np.ma.masked_invalid(z), **style)
        ticks = (
            ticker.LogLocator(subs=(1, 2, 5) if not _spans_decades(z, 1e4) else (1,))
            if "norm" in style
            else None
        )
        axes.figure.colorbar(filled, label=scale.label, ticks=ticks, format="%g")
        if view.optimum is not None:
            best = np.where(np.isnan(z), np.inf, -z if view.sense == "highest" else z).argmin(axis=1)
            if (inside := (best > 0) & (best < len(x) - 1)).any():
                ridge = np.where(inside, x[best], np.nan)
                axes.plot(ridge, y, "--", color="crimson", label=f"best {view.x} for each {view.second}")
    for flag in present(flags):
        hatched = axes.contourf(
            x, y, (flags & flag > 0) * 1.0, [0.5, 1.5], colors="none", hatches=[_HATCHES[flag]]
        )
        hatched.set(edgecolor=_HATCH_COLOUR, linewidth=0.6)
    return [Patch(label=str(flag.name), **_hatching(flag)) for flag in present(flags)]


def _lines(axes: Axes, view: View, scale: _Scale) -> list[Any]:
    across = view.values[view.x]
    x_all = _Scale.of(across)(across.broadcast_like(view.values).transpose(*view.values.dims)).reshape(
        len(view.values), -1
    )
    y_all, flags = scale(view.values).reshape(x_all.shape), view.flags.values.reshape(x_all.shape)
    words = across.dtype.kind not in "iuf" or view.x == "case"
    if words:
        x_all = np.indices(x_all.shape)[0]
        every = slice(None, None, -(-len(x_all) // 30))
        labels = [_literal(shown(word)) for word in across.values[every]]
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
        label = (
            _Scale.of(view.values[view.second]).equation(view.values[view.second][index])
            if view.second
            else None
        )
        axes.plot(x, y, "o" if words else ".-" if len(x) < 16 else "-", label=label)
        marked = np.flatnonzero(own)[:: len(x) // 60 + 1]
        axes.plot(x[marked], y[marked], "x", color=_HATCH_COLOUR, markersize=5)
    if own_flags := present(flags & ~common[:, None]):
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=", ".join(names(own_flags)))
    x = x_all[:, 0].astype(float)
    edges = np.r_[x[0] - 0.5 * words, 0.5 * (x[1:] + x[:-1]), x[-1] + 0.5 * words]
    for flag in present(common):
        for start, stop in np.flatnonzero(np.diff(np.r_[0, common & flag > 0, 0])).reshape(-1, 2):
            axes.axvspan(edges[start], edges[stop], alpha=0.5, **_hatching(flag))
    is_profile = view.values.dims[0] in ("radius", "ring")
    axes.set(ylabel=scale.label, yscale="log" if _spans_decades(y_all, 30) and not is_profile else "linear")
    axes.grid(alpha=0.25)
    return [Patch(label=str(flag.name), **_hatching(flag)) for flag in present(common)]


def _points(axes: Axes, view: View, scale: _Scale) -> list[Any]:
    x, y, flagged = (
        _Scale.of(view.values[view.x])(view.values[view.x]),
        scale(view.values),
        view.flags.values > 0,
    )
    shade = np.full(len(x), "C0")
    if view.second and view.values[view.second].dtype.kind in "iuf":
        colour = _Scale.of(view.values[view.second])
        c = colour(view.values[view.second])
        shades = cm.ScalarMappable(
            (colors.LogNorm if _spans_decades(c, 10) else colors.Normalize)(c.min(), c.max())
        )
        axes.figure.colorbar(shades, ax=axes, label=colour.label)
        shade = shades.to_rgba(c)
    for chosen, marker in ((~flagged, "o"), (flagged, "x")):
        if chosen.any():
            axes.scatter(x[chosen], y[chosen], s=14, c=shade[chosen], marker=marker, linewidths=0.8)
    if flagged.any():
        label = ", ".join(names(present(view.flags.values)))
        axes.plot([], [], "x", color=_HATCH_COLOUR, label=label)
    bunched = x.dtype.kind == "f" and _spans_decades(x, 10) and np.median(x) < 0.4 * (x.min() + x.max())
    axes.set(xscale="log" if bunched else "linear", yscale="log" if _spans_decades(y, 30) else "linear")
    axes.set_ylabel(scale.label)
    return []


def _mark_optimum(axes: Axes, view: View, best: xr.DataArray, scale: _Scale) -> None:
    across = _Scale.of(view.values[view.x])
    x = across(best[view.x])
    if view.kind == "lines" and (best[view.x].dtype.kind not in "iuf" or view.x == "case"):
        drawn = view.values[view.x].values == best[view.x].values
        x = np.argmax(drawn) if drawn.any() else np.nan
    y = _Scale.of(view.values[view.second])(best[view.second]) if view.kind == "map" else scale(best)
    where = [_Scale.of(view.values[name]).equation(best[name]) for name in (view.x, view.second) if name]
    label = f"{view.sense}: {scale.equation(best)} at {', '.join(where)}"
    axes.plot(
        x,
        y,
        "*",
        color="crimson",
        markeredgecolor="white",
        markersize=15,
        clip_on=False,
        zorder=5,
        label=label,
    )


def draw(view: View) -> Figure:
    """The figure, made without pyplot, so that it needs no screen."""
    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes, scale = figure.subplots(), _Scale.of(view.values)
    held = ", ".join(_Scale.of(value).equation(value) for value in view.held)
    held = "; ".join(filter(None, [held, _literal(view.omission)]))
    title = _literal(str(view.values.attrs.get("long_name", view.values.name)))
    axes.set_title("\n".join([title, *textwrap.wrap(held, 90)]), fontsize=11)
    if view.kind == "value":
        flags = ", ".join(names(present(view.flags.values)))
        axes.text(0.5, 0.5, f"{scale.equation(view.values)}\n{flags}", ha="center", va="center", fontsize=16)
        axes.set_axis_off()
        return figure
    if view.values.isnull().all():
        axes.text(0.5, 0.5, "all NaN", ha="center", fontsize=16, transform=axes.transAxes)
    axes.set_xlabel(_Scale.of(view.values[view.x]).label)
    patches = {"map": _map, "lines": _lines, "points": _points}[view.kind](axes, view, scale)
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "log" and high < 300 * low:
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5) if high > 8 * low else np.arange(1, 10).tolist())
            )
            axis.set(major_formatter=_tick, minor_formatter=ticker.NullFormatter())
    handles = [*axes.get_legend_handles_labels()[0], *patches]
    if view.optimum is not None:
        _mark_optimum(axes, view, view.optimum, scale)
        patches = [*patches, axes.lines[-1]]
    if view.kind == "lines" and view.second:
        axes.legend(
            handles=[h for h in handles if h not in patches], fontsize=9, ncols=1 + len(handles) // 13
        )
        handles = []
    if handles := list(dict.fromkeys([*handles, *patches])):
        columns = (
            2 if len(handles) > 1 and max(len(str(handle.get_label())) for handle in handles) < 75 else 1
        )
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, fontsize=9, frameon=False)
    return figure


def save(view: View, path: Path) -> None:
    """Draw a view into a PNG, SVG or PDF file."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf.")
    style: Any = {"svg.fonttype": "none", "hatch.linewidth": 0.6, "text.usetex": False}
    with matplotlib.rc_context(style), replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the box in its place says as much
        draw(view).savefig(draft, format=path.suffix.lower()[1:])
