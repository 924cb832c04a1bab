"""``sweep validate``: what reproduces a paper, what is built in, what is computed and what is measured."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sweep.validation import comparisons, whole_pumps
from sweep.validation.comparisons import L_MIN, MM_HG
from sweep.wording import table

_REYNOLDS = [1e3, 1e4, 1e5, 1e6, 1e7, 1e8]


class Row(NamedTuple):
    """A comparison. Without a bound it is reported, and not judged."""

    what: str
    found: str
    bound: str = ""
    passed: bool | None = None


def _judged(what: str, error: float, bound: float, form: str = ".1e") -> Row:
    return Row(what, f"off by {error:{form}} at worst", f"{bound:{form}}", bool(error <= bound))


def _ratios(values: object, digits: int = 2) -> str:
    return " ".join(f"{ratio:.{digits}f}" for ratio in np.asarray(values))


def _papers() -> Iterator[Row]:
    tables = comparisons.tables()
    error = abs(tables.computed / tables.printed - 1)
    layers, turbulent = error.drop_sel(column="cm_published"), tables.m > 5
    for family, rows in (("Turbulent", turbulent), ("Laminar", ~turbulent)):
        yield _judged(f"{family} thickness and stress tables", layers[rows].values.max(), 3e-4)
    yield _judged("Laminar C_M table", error.sel(column="cm_published")[~turbulent].values.max(), 5e-4)
    digits = abs(tables.computed - tables.printed).sel(column="cm_published")[turbulent]
    yield _judged("Turbulent C_M table, to its printed digits (absolute)", digits.values.max(), 5e-4)
    for name, (printed, computed) in comparisons.canal_constants().items():
        yield Row(f"Canal constant {name}", f"{computed:.4g}, printed {printed}")


def _calibration() -> Iterator[Row]:
    anchors = comparisons.closed_disk(_REYNOLDS, [0.0127, 0.05, 0.217], m=[2, 6])
    worst = abs(anchors.calibrated / anchors.measured - 1).values.max()
    yield Row("calibrated against Daily and Nece, at m = 2 and 6", f"off by {worst:.1e} at worst")
    disk = comparisons.closed_disk(_REYNOLDS)
    yield Row("calibrated over Daily and Nece, m from Re *", _ratios(disk.calibrated / disk.measured))


def _computation() -> Iterator[Row]:
    for fitted in (True, False):
        table = comparisons.navier_stokes(fitted)
        points = f"{table.sizes['point']} {'fitted' if fitted else 'other'} points"
        for closure in comparisons.CLOSURES:
            for name, title in (("moment", "moment"), ("drop", "pressure drop")):
                error = table[f"{name}_error"].sel(closure=closure).values
                found = f"off by {error.max():.1%} at worst, {error.mean():.1%} on average"
                row = Row(f"{closure} {title}, {points}", found)
                judged = row._replace(bound="10% on average", passed=bool(error.mean() <= 0.1))
                yield judged if closure == "calibrated" else row


def _core_ratios() -> Iterator[Row]:
    measured = np.array(list(comparisons.FDA_CORE_RATIOS.values()))
    for title, closure, casing in (
        ("calibrated", "calibrated", comparisons.FDA_CASING),
        ("calibrated, casing at the rim", "calibrated", 1.0),
        ("published", "published", 1.0),
    ):
        found = comparisons.fda_core_ratio(casing).sel(closure=closure).values
        text = f"{_ratios(found, 3)}, measured {_ratios(measured, 3)}"
        row = _judged(
            f"The FDA pump's core ratio, {title}",
            abs(found / measured - 1).max(),
            comparisons.FDA_SCATTER,
            ".0%",
        )
        yield row._replace(found=text) if casing > 1 else Row(row.what, text)


def _seals() -> Iterator[Row]:
    for name in comparisons.SEALS:
        usual, smooth = (
            float(comparisons.seal_leakage(name, **walls)) - 1 for walls in ({}, {"seal_roughness": 0})
        )
        yield Row(
            f"Leakage of Kanki and Kawakami's {name} seal",
            f"{usual:+.1%}, or {smooth:+.1%} with smooth walls",
        )


def _measurement() -> Iterator[Row]:
    flow = comparisons.outflow()
    for closure in comparisons.CLOSURES:
        error = abs(flow.model.sel(closure=closure) / flow.law - 1).values
        row = _judged(f"{closure} against the outflow law", error.max(), 0.1, ".1%")
        row = row._replace(found=f"{row.found}, {error.mean():.1%} on average")
        yield row if closure == "calibrated" else Row(row.what, row.found)
    disk = comparisons.closed_disk(_REYNOLDS)
    yield Row("published march over Daily and Nece *", _ratios(disk.published / disk.measured))
    yield Row("cm_published over Daily and Nece *", _ratios(disk.cm_published / disk.measured))
    yield from _core_ratios()
    yield from _seals()
    for name, highest in comparisons.HIGHEST_FLOWS.items():
        pump, (low, high) = comparisons.blood_pump(name), comparisons.PRESSURE_RANGES[name]
        found = float(pump.max_flow)
        measured = f"measured {highest / L_MIN:g} ({found / highest - 1:+.0%})"
        yield Row(f"The {name} disk pump's highest flow", f"{found / L_MIN:.1f} L/min, {measured}")
        for end, pressure in (
            ("shut-off", float(pump.shutoff_pressure)),
            ("full flow", float(pump.max_flow_pressure)),
        ):
            side = "inside" if low <= pressure <= high else "outside"
            side += f" the measured {low / MM_HG:g} to {high / MM_HG:g}"
            yield Row(f"The {name} disk pump's pressure at {end}", f"{pressure / MM_HG:.0f} mmHg, {side}")


def _whole_pumps() -> Iterator[Row]:
    fda = whole_pumps.fda_points()
    models = {f"semi_open_pump, {law}": fda.pump.sel(gap_law=law) for law in whole_pumps.GAP_LAWS}
    for name, pressure in (models | {"impeller": fda.impeller}).items():
        error = abs(pressure - fda.measured).values / MM_HG
        found = f"off by {error.max():.0f} mmHg at worst, {error.mean():.0f} on average"
        row = Row(f"The FDA pump's curves, {name}", found)
        yield row._replace(bound="15 on average", passed=bool(error.mean() <= 15)) if name in models else row
    for output, factors in whole_pumps.viscous_factors().items():
        error = (factors.sel(by="model") - factors.sel(by="standard")).values
        found = f"off by {error.min():+.2f} to {error.max():+.2f}, {abs(error).mean():.2f} on average"
        yield Row(f"ANSI/HI 9.6.7's viscous factor on {output} †", found)


def _gap_laws() -> Iterator[Row]:
    found = whole_pumps.gap_laws().sel(gap_over_width=0.1)
    for name in whole_pumps.WATER_PUMPS:
        pump = found.sel(pump=name)
        (rings, jansen), (low, high) = pump.cost.values, pump.efficiency.values
        yield Row(
            f"The {name} pump: rings, Jansen",
            f"{rings:.1%}, {jansen:.1%} of Euler's power; efficiency {low:.1%}, {high:.1%}",
        )


def report() -> tuple[str, int]:
    """The report, and how many of its checks missed their bounds."""
    sections = {
        "Reproduces a paper (this says nothing of real pumps)": list(_papers()),
        "True by calibration (this is no validation)": list(_calibration()),
        "Agrees with laminar Navier–Stokes solutions (computed, not measured)": list(_computation()),
        "Agrees with independent measurement, or does not": [*_whole_pumps(), *_measurement()],
        "The open gap's two laws, at a tenth of the blades' width (no measurement settles it)": list(
            _gap_laws()
        ),
    }
    lines = []
    for title, rows in sections.items():
        verdicts = (
            "reported" if r.passed is None else f"{'ok' if r.passed else 'MISS'}, bound {r.bound}"
            for r in rows
        )
        lines += [
            title,
            table((r.what, r.found, verdict) for r, verdict in zip(rows, verdicts, strict=True)),
            "",
        ]
    lines += [
        "* A full disk without through-flow at gap/R = 0.05, for Re = 1e3, 1e4, 1e5, 1e6, 1e7 and 1e8.",
        "† Four drawn shrouded pumps at their best points, for B = 2 to 20. The standard is a correlation.",
        "The laminar thickness is interpolated through its own table. Two constants of the calibrated",
        "closure were fitted to the Navier–Stokes table. Six of the whole pumps' were fitted to sold pumps,",
        "and none to the FDA pump or the standard. A language model read the FDA curves and ratios off",
        "figures, and the casing's radius entered the closure after the ratios were seen. The seals' figures",
        "are second-hand, and their roughness is not known. The second disk pump's shut-off was not",
        "measured. The cavity's pressure, the thrust, the gap's leakage and the canal have no measurement",
        "to be checked against. The impellers assume their hydraulic efficiency.",
    ]
    return "\n".join(lines), sum(row.passed is False for rows in sections.values() for row in rows)
