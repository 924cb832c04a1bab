"""Which path a study takes, and that the paths agree."""

import numpy as np
import pytest
from support import GEOMETRY, PUMP, assert_same, command, run, span, stop_after, study, write

import sweep
from kernels import march_tables, ring_tables
from sweep.engine import tiling
from sweep.study.source import parse

LARGE = study((10, 5, 100, 20), outputs=["efficiency", "axial_thrust", "core_ratio_inner"])


def test_tables_are_read_only_where_they_pay():
    scattered = dict(count=10**6, ranges=dict(inlet_swirl={"from": 0, "to": 1}))
    direct = [
        study(),
        LARGE | dict(tables=False),
        LARGE | dict(fixed=LARGE["fixed"] | dict(tolerance=1e-11)),
        LARGE | dict(outputs=["leakage_flow"]),
        dict(model="side_cavity", fixed=PUMP, sample=scattered),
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


RADII = dict(outer_radius=span(0.024, 0.026, 22), inner_radius=span(0.008, 0.009, 22))
RADII |= dict(gap=span(4e-4, 5e-4, 22), rpm=span(9000, 10000, 22))
LIQUID = dict(density=1000, viscosity=1e-6, flow=5e-4)
SEALS = dict(seal_clearance=1.5e-4, seal_length=4e-3, balance_area=3e-5)


@pytest.mark.parametrize(
    ("model", "fixed", "errors"),
    [
        (
            "impeller",
            dict(through_flow=-1e-5),
            dict(friction_power=1e-5, core_ratio_inner=1e-5, leakage_power=5e-4),
        ),
        ("shrouded_impeller", SEALS, dict(efficiency=1e-6, leakage_flow=1e-5, front_force=1e-6)),
        ("shrouded_pump", dict(design_rpm=9000), dict(pump_head=1e-6, efficiency=1e-6)),
        ("semi_open_pump", dict(design_rpm=9000), dict(efficiency=1e-4, leakage_flow=3e-3)),
    ],
)
def test_where_the_radii_vary_tables_agree_with_solving_and_keep_their_bits(model, fixed, errors):
    document = dict(model=model, outputs=list(errors), fixed=LIQUID | fixed, grid=RADII)
    found = run(document, "whole.nc", workers=2)
    some = found.isel(dict.fromkeys(RADII, slice(None, None, 7)))
    exact = sweep.evaluate(
        model, **LIQUID, **fixed, **{name: some[name].values for name in RADII}, tolerance=1e-8
    )
    assert found.sweep_path == "tables" and (some.status == exact.status).all()
    for name, error in errors.items():
        assert 0 < abs(some[name] / exact[name] - 1).max(skipna=False) < error
    stop_after(2, document, shape=dict(outer_radius=8, inner_radius=22, gap=11, rpm=22))
    for kept in (*march_tables.TABLES.values(), ring_tables.TABLES):
        kept.forget()
    assert_same(run(document), found)


def test_what_no_table_holds_is_solved_at_each_point_or_at_the_best_ones():
    def tabled(**changes):
        document = dict(model="impeller", fixed=LIQUID, grid=RADII) | changes
        return {step.name for step in parse(document).problem.work.stages if step.reads_tables}

    assert "ring_solve" in tabled(outputs=["efficiency"])
    for changes in (
        dict(),
        dict(outputs=["ring_flow"]),
        dict(outputs=["efficiency"], fixed=LIQUID | dict(tolerance=1e-6)),
    ):
        assert "ring_solve" not in tabled(**changes)
    best = run(
        dict(
            model="impeller",
            fixed=LIQUID,
            grid=RADII,
            reduce=dict(maximize="efficiency", over=["gap", "rpm"]),
        )
    )
    point = {name: best[f"best_{name}"].reset_coords(drop=True) for name in ("gap", "rpm")}
    exact = sweep.evaluate(
        "impeller",
        **LIQUID,
        **point,
        outer_radius=best.outer_radius.values,
        inner_radius=best.inner_radius.values,
    )
    assert best.sweep_path == "tables" and (best.crossings == exact.crossings).all()
    assert (abs(best.backflow - exact.backflow) < 1e-2 * exact.leakage_flow).all()


def test_a_root_in_the_step_between_two_patches_is_found():
    # The inner ratio passes 0.375, where two patches of the rings meet.
    ends = np.array([0.375 - 1e-12, 0.375]) * 0.025
    given = dict(LIQUID, outer_radius=0.025, rpm=9000, gap=5e-4, outputs=["leakage_flow"])
    beside = sweep.evaluate(
        "impeller", **given, inner_radius=np.concatenate([ends, np.linspace(0.009, 0.0093, 70_000)])
    )
    low, high = sorted(beside.leakage_flow.values[:2])
    targets = np.linspace(low, high, 20_000)
    solve = dict(inner_radius={"from": 0.008, "to": 0.011, "for": "leakage_flow"})
    found = sweep.evaluate(
        "impeller", **given | dict(outputs=["inner_radius"]), solve=solve, leakage_flow=targets
    )
    assert found.sweep_path == "tables" and high / low - 1 > 1e-7
    assert abs(found.inner_radius / ends[1] - 1).max(skipna=False) < 3e-3
