"""The comparisons with measurement, drawn."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.results.exporting import replacing
from sweep.validation import comparisons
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


def draw(folder: Path) -> Iterator[Path]:
    """Write each figure, and give its path."""
    for name, fill in {
        "disk_friction": _disk_friction,
        "outflow": _outflow,
        "disk_pumps": _disk_pumps,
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
