"""Which path a study takes, and that the paths agree."""

import numpy as np
import pytest
from support import GEOMETRY, PUMP, assert_same, command, run, span, stop_after, study, write

import sweep
from sweep.engine import tiling
from sweep.study.source import parse

LARGE = study((10, 5, 100, 20), outputs=["efficiency", "axial_thrust", "core_ratio_inner"])


def test_tables_are_read_only_where_they_pay():
    scattered = dict(count=10**6, ranges=dict(inner_radius={"from": 0.005, "to": 0.01}))
    fixed = {name: value for name, value in PUMP.items() if name != "inner_radius"}
    direct = [
        study(),
        LARGE | dict(tables=False),
        LARGE | dict(fixed=LARGE["fixed"] | dict(tolerance=1e-11)),
        LARGE | dict(outputs=["leakage_flow"]),
        dict(model="side_cavity", fixed=fixed, sample=scattered),
    ]
    assert [parse(document).problem.path for document in (LARGE, *direct)] == ["tables"] + ["direct"] * 5
    assert "Path     tables" in command("plan", write(LARGE), "--no-trial").out
    assert "Path     direct" in command("plan", write(LARGE), "--no-trial", "--no-tables").out


def test_a_tabled_run_has_the_same_bits_however_it_is_cut_and_agrees_with_a_direct_one(monkeypatch):
    whole = run(LARGE, "whole.nc", workers=2)
    monkeypatch.setattr(tiling, "TILE_POINTS", 3000)
    stop_after(3, LARGE, shape=dict(Re=5, m=2, gap=100, rpm=7))
    assert_same(run(LARGE), whole)
    assert "the path was tables" in command("run", write(LARGE), "-o", "out.nc", "--no-tables").err
    direct = run(LARGE | dict(tables=False), "direct.nc")
    assert (whole.sweep_path, direct.sweep_path) == ("tables", "direct") and whole.status.equals(
        direct.status
    )
    assert 0 < abs(whole.efficiency / direct.efficiency - 1).max() < 1e-5
    assert abs(whole.core_ratio_inner - direct.core_ratio_inner).max() < 1e-5


def test_both_closures_families_and_directions_in_one_grid():
    grid = dict(
        closure=["published", "calibrated"], m=[3, 8], inlet_swirl=[0, 0.6], Re=span(1e4, 1e6, 40, "log")
    )
    grid |= dict(through_flow=[-1e-4, -1e-7, 0, 1e-7, 1e-4], gap=span(1e-4, 3e-3, 60, "log"))
    outputs = ["moment_coefficient", "cavity_force", "core_ratio_outer"]
    found = sweep.evaluate("side_cavity", outputs=outputs, **GEOMETRY, rpm=9000, **grid)
    some = found.isel(Re=slice(None, None, 9), gap=slice(None, None, 11))
    grid |= dict(Re=some.Re.values, gap=some.gap.values)
    exact = sweep.evaluate("side_cavity", outputs=outputs, **GEOMETRY, rpm=9000, tolerance=1e-9, **grid)
    assert found.sweep_path == "tables"
    np.testing.assert_allclose(some.moment_coefficient, exact.moment_coefficient, rtol=1e-5)
    np.testing.assert_allclose(some.core_ratio_outer, exact.core_ratio_outer, atol=1e-5, rtol=0)
    np.testing.assert_allclose(some.cavity_force, exact.cavity_force, rtol=1e-5, atol=1e-4)


def test_the_shrouded_impellers_leakage_is_solved_on_tables():
    pump = dict(PUMP, flow=1e-3, shaft_radius=0.003, seal_length=0.004, balance_area=[0, 2e-5])
    found = sweep.evaluate(
        "shrouded_impeller", **pump | dict(rpm=span(5e3, 2e4, 100)), seal_clearance=span(5e-5, 3e-4, 150)
    )
    some = found.isel(rpm=slice(None, None, 19), seal_clearance=slice(None, None, 29))
    exact = sweep.evaluate(
        "shrouded_impeller",
        **pump | dict(rpm=some.rpm.values),
        seal_clearance=some.seal_clearance.values,
        tolerance=1e-9,
    )
    assert found.sweep_path == "tables" and not found.efficiency.isnull().any()
    for name in ("efficiency", "front_leakage_flow", "back_leakage_flow", "front_force", "back_force"):
        assert some[name].values == pytest.approx(exact[name].values, rel=1e-6)
