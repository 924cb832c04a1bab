"""The comparisons, drawn."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.drafts import replacing
from sweep.validation import comparisons, whole_pumps
from sweep.validation.comparisons import L_MIN, MM_HG


def _disk_friction(axes: Axes) -> None:
    disk = comparisons.closed_disk(np.geomspace(1e3, 1e8, 400))
    axes.loglog(
        disk.Re, disk.measured, color="0.75", linewidth=6, label="Daily and Nece (measured up to Re = 1e7)"
    )
    axes.loglog(disk.Re, disk.calibrated, label="march, calibrated (matches by construction)")
    axes.loglog(disk.Re, disk.published, label="march, published")
    axes.loglog(disk.Re, disk.cm_published, label="cm_published, the papers' C_M")
    axes.set(xlabel="Re", ylabel="M/(ρω²R⁵), one face", title="A closed disk at gap/R = 0.05, with m from Re")


def _outflow(axes: Axes) -> None:
    flow = comparisons.outflow()
    ends = np.array([1.0, 1.55])
    axes.fill_between(ends, 0.9 * ends, 1.1 * ends, color="0.88", label="the measured law ± 10 %")
    for closure in comparisons.CLOSURES:
        law, model = xr.broadcast(flow.law, flow.model.sel(closure=closure))
        axes.plot(law.values.ravel(), model.values.ravel(), "o", label=closure)
    axes.set(
        xlabel="M/M₀ by Daily, Ernst and Asbedian", ylabel="M/M₀ by the march", title="Outflow without swirl"
    )


def _navier_stokes_moment(axes: Axes) -> None:
    axes.axhspan(0.9, 1.1, color="0.88", label="± 10 %")
    for table, closure, style in _navier_stokes_points():
        ratio = table.model_moment.sel(closure=closure) / table.moment
        axes.semilogx(table.gap_ratio * table.Re**0.5, ratio, **style)
    axes.set(
        xlabel="(gap/R)·√Re: merged layers on the left, a core on the right",
        ylabel="the march's moment over Navier–Stokes'",
        title="Moment against laminar Navier–Stokes (computed)",
    )


def _navier_stokes_pressure(axes: Axes) -> None:
    for scale in (axes.set_xscale, axes.set_yscale):
        scale("symlog", linthresh=0.1)
    axes.plot([-20, 20], [-20, 20], color="0.6", linewidth=1, label="equal")
    for table, closure, style in _navier_stokes_points():
        axes.plot(table["drop"], table.model_drop.sel(closure=closure), **style)
    axes.set(
        xlabel="Δp/(ρω²R²) by Navier–Stokes; linear within ±0.1",
        ylabel="Δp/(ρω²R²) by the march",
        title="Pressure drop against laminar Navier–Stokes (computed)",
    )


def _navier_stokes_points() -> Iterator[tuple[xr.Dataset, str, dict[str, Any]]]:
    for fitted, closure, marker, colour, label in (
        (True, "published", ".", "C1", "published"),
        (True, "calibrated", ".", "C0", "calibrated, points of the fit"),
        (False, "calibrated", "x", "black", "calibrated, other points"),
    ):
        style = {"marker": marker, "color": colour, "label": label, "linestyle": "", "markersize": 5}
        yield comparisons.navier_stokes(fitted), closure, style


def _core_ratio(axes: Axes) -> None:
    found = comparisons.fda_core_ratio(np.linspace(1, 1.2, 41)).mean("Re")
    for closure in comparisons.CLOSURES:
        axes.plot(found.casing_radius, found.sel(closure=closure), label=closure)
    for (reynolds, ratio), marker in zip(comparisons.FDA_CORE_RATIOS.items(), "os", strict=True):
        label, scatter = f"measured at Re = {reynolds:,.0f}, ± 10 %", comparisons.FDA_SCATTER * ratio
        axes.errorbar(
            comparisons.FDA_CASING, ratio, scatter, fmt=marker, color="black", capsize=4, label=label
        )
    axes.set(xlabel="casing radius/R", ylabel="core ratio k", title="Behind the FDA blood pump's rotor")


def _seals(axes: Axes) -> None:
    axes.axhline(1, color="0.75", linewidth=6, label="measured, at a roughness that is not known")
    for name, (length, *_) in comparisons.SEALS.items():
        ratio = comparisons.seal_leakage(name, seal_roughness=np.linspace(0, 8e-6, 41))
        axes.plot(ratio.seal_roughness * 1e6, ratio, label=f"{name} seal, {length * 1e3:g} mm")
    axes.axvline(4, color="black", linestyle=":", label="the default roughness")
    axes.set(
        xlabel="seal_roughness [µm]",
        ylabel="leakage, model over measured",
        title="Kanki and Kawakami's seals",
    )


def _disk_pumps(axes: Axes) -> None:
    for (name, highest), colour in zip(comparisons.HIGHEST_FLOWS.items(), ("C0", "C1"), strict=True):
        pump, (low, high) = comparisons.blood_pump(name), comparisons.PRESSURE_RANGES[name]
        axes.plot(
            pump.flow / L_MIN,
            pump.pressure_rise / MM_HG,
            colour,
            label=f"{name} pump at {float(pump.rpm):g} rpm",
        )
        label = "its measured pressures, up to its highest flow"
        axes.fill_between(
            [0, highest / L_MIN], low / MM_HG, high / MM_HG, color=colour, alpha=0.15, label=label
        )
    axes.set(
        xlabel="flow [L/min]", ylabel="pressure rise [mmHg]", title="The two blood pumps at their top speeds"
    )


def _lines(axes: Axes, x: xr.DataArray, y: xr.DataArray, each: str, style: str, label: str) -> None:
    """A line for ``each`` value of an axis, under one label."""
    lines = axes.plot(*(array.transpose(..., each) for array in xr.broadcast(x, y)), style, linewidth=1.2)
    lines[0].set_label(label)


def _fda_pump(axes: Axes) -> None:
    points = whole_pumps.fda_points()
    flow, measured = points.flow / L_MIN, points.measured / MM_HG
    axes.plot(flow, measured, "ko", markersize=4, label="measured (read off a figure)")
    ends = points.flow.groupby(points.rpm).max()
    flow = ends * xr.DataArray(np.linspace(0, 1, 40), dims="share")
    curves = whole_pumps.fda_curves(ends.rpm, flow) / MM_HG
    for law, style in zip(whole_pumps.GAP_LAWS, ("C0", "C1--"), strict=True):
        _lines(axes, flow / L_MIN, curves.pump.sel(gap_law=law), "rpm", style, f"semi_open_pump, {law}")
    _lines(axes, flow / L_MIN, curves.impeller, "rpm", "C7:", "impeller")
    for rpm, pressure in measured.groupby(points.rpm):
        axes.text(0.1, float(pressure.max()) - 45, f"{rpm:g} rpm")
    axes.set(xlabel="flow [L/min]", ylabel="pressure rise [mmHg]", title="The FDA's benchmark blood pump")
    axes.set_ylim(bottom=0)


def _viscous_factors(axes: Axes) -> None:
    factors = whole_pumps.viscous_factors()
    for name, word, colour in (("pump_head", "head", "C0"), ("efficiency", "efficiency", "C1")):
        standard = factors[name].sel(by="standard").isel(pump=0)
        axes.plot(factors.B, standard, colour, linewidth=6, alpha=0.35, label=f"{word}, ANSI/HI 9.6.7")
        _lines(axes, factors.B, factors[name].sel(by="model"), "pump", colour, f"{word}, four shrouded pumps")
    axes.set(
        xlabel="B, which grows as the root of the viscosity",
        ylabel="over the value in water",
        title="The best point in a viscous liquid",
        ylim=(0, None),
    )


def _gap_laws(axes: Axes) -> None:
    found = whole_pumps.gap_laws()
    for law, colour in zip(whole_pumps.GAP_LAWS, ("C0", "C1"), strict=True):
        _lines(
            axes, found.gap_over_width, 100 * found.cost.sel(gap_law=law), "pump", colour, f"gap_law = {law}"
        )
    axes.set(
        xlabel="gap/outlet_width",
        ylabel="leakage_power [% of Euler's power]",
        title="The open gap's two laws, in four water pumps",
    )


def draw(folder: Path) -> Iterator[Path]:
    """Write each figure, and give its path."""
    for name, fill in {
        "disk_friction": _disk_friction,
        "outflow": _outflow,
        "navier_stokes_moment": _navier_stokes_moment,
        "navier_stokes_pressure": _navier_stokes_pressure,
        "core_ratio": _core_ratio,
        "seals": _seals,
        "disk_pumps": _disk_pumps,
        "fda_pump": _fda_pump,
        "viscous_factors": _viscous_factors,
        "gap_laws": _gap_laws,
    }.items():
        figure, path = (
            Figure(figsize=(6.4, 4.2), dpi=110, layout="constrained"),
            folder / f"validation_{name}.png",
        )
        axes = figure.subplots()
        fill(axes)
        axes.legend(fontsize=9)
        axes.grid(alpha=0.25)
        with replacing(path) as draft:
            figure.savefig(draft, format="png")
        yield path
