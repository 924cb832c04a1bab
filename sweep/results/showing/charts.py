"""Drawing a front, Sobol's indices, and a fit."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import cm, colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Array
from sweep.modelling.flags import names, present
from sweep.results.reading import display_units
from sweep.results.reading.selection import is_logarithmic
from sweep.results.reading.thinning import spread
from sweep.results.showing import findings
from sweep.results.showing.plotting import literal, plain_ticks, save_figure, spans_decades

_MOST_POINTS, _MOST_WORDS = 5000, 10


def _title(figure: Figure, found: xr.Dataset, *lines: str) -> None:
    state = found.attrs.get("sweep_unfinished")
    wrapped = [
        part for line in (*lines, f"Unfinished: {state}" * bool(state)) for part in textwrap.wrap(line, 85)
    ]
    figure.suptitle("\n".join(map(literal, wrapped)), fontsize=11)


class _FrontChart:
    """The first two objectives against each other, coloured by a third or by what varies most."""

    def __init__(self, front: xr.Dataset, keys: Sequence[str]) -> None:
        count, self._goals = front.sizes["point"], findings.goals(front)
        self._units = display_units.of(front)
        self._front = front.isel(point=spread(count, _MOST_POINTS))
        varied = [name for name in keys if name not in self._goals and findings.varies(self._front[name])]
        varied.sort(key=lambda name: -len(set(self._front[name].values.tolist())))
        self.names = [*self._goals, *(varied[:1] if len(self._goals) == 2 else [])]

    def _values(self, name: str) -> Array:
        return np.broadcast_to(self._units[name](self._front[name].values), self._front.sizes["point"])

    def _label(self, name: str) -> str:
        better = {"lowest": ", lower is better", "highest": ", higher is better", None: ""}
        return literal(self._units[name].label(name) + better[self._goals.get(name)])

    def _shades(self, axes: Axes, name: str | None) -> Array:
        if name is None or not self._front.sizes["point"]:
            return np.full(self._front.sizes["point"], "C0")
        values = self._values(name)
        if values.dtype.kind in "iuf":
            decades = spans_decades(values, 30) or is_logarithmic(np.unique(values))
            norm = colors.LogNorm if decades else colors.Normalize
            shades = cm.ScalarMappable(norm(np.nanmin(values), np.nanmax(values)))
            bar = axes.figure.colorbar(shades, ax=axes, label=self._label(name))
            plain_ticks(bar.ax)
            return np.asarray(shades.to_rgba(values))
        words, codes = np.unique([shown(word) for word in values], return_inverse=True)
        if len(words) > _MOST_WORDS:
            return self._shades(axes, None)
        for code, word in enumerate(words):
            axes.plot([], [], "o", color=f"C{code}", label=literal(f"{name} = {word}"))
        return np.array([f"C{code}" for code in codes])

    def draw(self, axes: Axes, colour: str | None) -> None:
        x, y = (self._values(name).astype(float) for name in self.names[:2])
        status = self._front["status"].values if "status" in self._front else np.zeros(len(x), np.uint8)
        shades = self._shades(axes, colour)
        if len(self._goals) == 2:  # the edge of what the points beat
            axes.step(x, y, where="post", color="0.75", linewidth=1, zorder=1)
        for chosen, marker in ((status > 0, "x"), (status == 0, "o")):
            if chosen.any():
                axes.scatter(x[chosen], y[chosen], 28 if len(x) < 300 else 9, shades[chosen], marker=marker)
        if status.any():
            axes.plot([], [], "x", color="0.45", label=", ".join(names(present(status))))
        axes.set(xlabel=self._label(self.names[0]), ylabel=self._label(self.names[1]))
        axes.set(
            xscale="log" if spans_decades(x, 30) else "linear",
            yscale="log" if spans_decades(y, 30) else "linear",
        )
        axes.grid(alpha=0.25)
        plain_ticks(axes)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=9)


def _of_front(front: xr.Dataset, keys: Sequence[str]) -> Figure:
    """A panel for each objective beyond the second. ``keys`` tell the points apart."""
    chart, count = _FrontChart(front, keys), front.sizes["point"]
    colours: Sequence[str | None] = chart.names[2:] or [None]
    figure = Figure(figsize=(8, 1.6 + 4 * len(colours)), dpi=120, layout="constrained")
    for axes, colour in zip(figure.subplots(len(colours), squeeze=False)[:, 0], colours, strict=True):
        chart.draw(axes, colour)
    thinned = f", of which {_MOST_POINTS:,} are drawn" * (count > _MOST_POINTS)
    traded = " – ".join(map(display_units.title_of, findings.goals(front)))
    _title(figure, front, traded, f"Pareto front: {count:,} of {front.attrs['points']:,} points{thinned}")
    return figure


def _of_indices(found: xr.Dataset) -> Figure:
    """A pair of bars for each parameter, from the top down, with any intervals."""
    about, places = found.attrs, np.arange(found.sizes["parameter"])
    figure = Figure(figsize=(8, 2 + 0.55 * len(places)), dpi=120, layout="constrained")
    axes = figure.subplots()
    kinds = {"first_order": "first order: alone", "total": "total: with interactions"}
    for (kind, label), shift, colour in zip(kinds.items(), (-0.19, 0.19), ("C0", "C1"), strict=True):
        axes.barh(places + shift, found[kind].values, 0.36, color=colour, label=label)
        ends = found.get(f"{kind}_high", found[kind]).values
        if f"{kind}_low" in found:
            low = found[f"{kind}_low"].values
            level = f"{100 * about['confidence_level']:g} % interval" if kind == "total" else None
            middle, half = (low + ends) / 2, (ends - low) / 2
            axes.errorbar(middle, places + shift, xerr=half, fmt="none", color="0.15", capsize=3, label=level)
        for place, index, end in zip(places + shift, found[kind].values, ends, strict=True):
            spot = (max(end, index, 0), place)
            axes.annotate(f"{index:z.3f}", spot, (5, 0), textcoords="offset points", va="center", fontsize=9)
    axes.set_yticks(places, [literal(display_units.title_of(n)) for n in found["parameter"].values.tolist()])
    axes.set(xlabel="Share of the variance", ylim=(len(places) - 0.4, -0.6), axisbelow=True)
    axes.set_xlim(right=1.1 * max(axes.get_xlim()[1], 0.2))
    axes.axvline(0, color="0.15", linewidth=0.8)
    axes.grid(axis="x", alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, fontsize=9, frameon=False)
    missing = f"{about['missing_points']:,} of {about['points']:,} points are NaN, which may bias the indices"
    flagged = f"{about['flagged_points']:,} of {about['points']:,} points are flagged"
    doubts = missing * bool(about["missing_points"]), flagged * bool(about["flagged_points"])
    _title(figure, found, f"{display_units.title_of(about['variable'])}: Sobol indices", *doubts)
    return figure


def _of_fit(fit: xr.Dataset) -> Figure:
    """For each measured output, the model against the readings, and the residuals beneath."""
    outputs, units = fit.attrs["measured"].split(", "), display_units.of(fit)
    figure = Figure(figsize=(1.5 + 4.5 * len(outputs), 7), dpi=120, layout="constrained")
    panels = figure.subplots(2, len(outputs), squeeze=False, sharex="col", height_ratios=(3, 1))
    for name, (parity, beneath) in zip(outputs, panels.T, strict=True):
        unit, flagged = units[name], fit["status"].values > 0
        measured, residual = unit(fit[f"measured_{name}"].values), fit[f"residual_{name}"].values / unit.scale
        for chosen, marker, label in (
            (~flagged, "o", None),
            (flagged, "x", ", ".join(names(present(fit["status"].values)))),
        ):
            if chosen.any():
                parity.plot(measured[chosen], (measured + residual)[chosen], f"C0{marker}", label=label)
                beneath.plot(measured[chosen], residual[chosen], f"C0{marker}")
        parity.axline((np.nanmean(measured),) * 2, slope=1, color="0.6", linewidth=1, zorder=1, label="equal")
        beneath.axhline(0, color="0.6", linewidth=1, zorder=1)
        parity.set(ylabel=literal(f"{unit.label(name)}, model"))
        beneath.set(xlabel=literal(f"{unit.label(name)}, measured"), ylabel=literal(unit.label("residual")))
        parity.legend(fontsize=9)
        for axes in (parity, beneath):
            axes.grid(alpha=0.25)
    found = []
    for name in fit.attrs["fitted"].split(", "):
        error = float(fit[f"standard_error_{name}"]) / units[name].scale
        value = f"{units[name](fit[name].values):.4g} ± {error:.2g} {units[name].pretty}"
        found.append(f"{display_units.title_of(name)} = {value}")
    _title(figure, fit, *found)
    return figure


def save(found: xr.Dataset, keys: Sequence[str], path: Path) -> None:
    """Draw a fit, a front, or else indices, into a PNG, SVG or PDF file."""
    if "fitted" in found.attrs:
        save_figure(lambda: _of_fit(found), path)
    else:
        save_figure(lambda: _of_front(found, keys) if "point" in found.dims else _of_indices(found), path)
