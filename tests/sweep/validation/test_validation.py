from pathlib import Path

import numpy as np
import pytest
from support import ROOT, command

from kernels import closure
from sweep.validation import comparisons, whole_pumps
from sweep.validation.navier_stokes import TAPS, Cavity


def test_validate_keeps_its_kinds_of_evidence_apart_and_draws_the_manuals_figures():
    done = command("validate", "--figures", ".")
    assert done.status == 0
    titles = (
        "Reproduces a paper",
        "True by calibration",
        "computed, not measured",
        "independent measurement",
        "two laws",
    )
    assert all(title in done.out for title in titles)
    assert all(figure in done.out for figure in ("8.3%", "3.59 6.55 8.24 2.04 2.02 1.95", "-23%"))
    shown = {path.name for path in (ROOT / "results" / "figures").glob("validation_*.png")}
    assert {path.name for path in Path().glob("*.png")} == shown


@pytest.mark.parametrize(
    ("kernel", "factors", "missed"),
    [
        ("levels", (1.2, 1.2, 1), "outflow law"),
        ("levels", (1, 1.5, 1), "FDA"),
        ("merging", (1, 1, 1, 0), "pressure drop"),
    ],
)
def test_validate_fails_when_the_physics_is_wrong(monkeypatch, kernel, factors, missed):
    real = getattr(closure, kernel)
    for kept in (whole_pumps.fda_points, whole_pumps.viscous_factors, whole_pumps.gap_laws):
        kept()  # or their caches would keep the wrong physics
    monkeypatch.setattr(closure, kernel, lambda *given: tuple(map(np.multiply, factors, real(*given))))
    for name in ("outflow", "navier_stokes"):
        monkeypatch.setattr(comparisons, name, getattr(comparisons, name).__wrapped__)
    done = command("validate")
    assert done.status == 1
    assert any(missed in line and "MISS" in line for line in done.out.splitlines())


@pytest.mark.parametrize(("fitted", "moment", "drop"), [(True, 0.061, 0.068), (False, 0.048, 0.055)])
def test_the_mean_errors_against_navier_stokes_are_the_manuals(fitted, moment, drop):
    table = comparisons.navier_stokes(fitted).sel(closure="calibrated").mean(skipna=False)
    assert [table.moment_error, table.drop_error] == pytest.approx([moment, drop], abs=5e-4)


def test_the_errors_against_the_seals_and_the_core_ratio_are_the_manuals():
    seals = [comparisons.seal_leakage(name, seal_roughness=[4e-6, 0]) for name in comparisons.SEALS]
    assert np.ravel(seals) == pytest.approx([0.938, 1.157, 0.946, 1.091], abs=5e-4)
    core = comparisons.fda_core_ratio(comparisons.FDA_CASING).sel(closure="calibrated")
    assert core.values == pytest.approx([0.352, 0.351], abs=5e-4)


def test_the_solver_gives_a_row_of_its_table():
    table = comparisons.navier_stokes(True)
    row = table.isel(point=np.flatnonzero((table.gap_ratio == 0.04) & (table.Re == 1e3))[0])
    found = Cavity(0.04).solve(1e3, float(row.phi))
    assert found == pytest.approx((float(row.moment), float(row["drop"])), rel=1e-4)  # five printed digits


def test_the_solver_gives_couettes_and_poiseuilles_pressure():
    cavity, (inner, outer) = Cavity(0.005, shape=(61, 21)), TAPS
    # A coarse grid, for speed.
    still, flowing = (cavity.solve(100, flow)[1] for flow in (0, -1e-5))
    assert still == pytest.approx(0.3 * (outer**2 - inner**2) / 2, rel=0.02)
    assert flowing - still == pytest.approx(6e-5 * np.log(outer / inner) / (np.pi * 0.005**3 * 100), rel=0.02)
