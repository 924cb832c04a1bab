"""A front's limits and objectives mean what they do under ``[reduce]``, and noise decides nothing."""

import warnings
from unittest import mock

import hypothesis
import hypothesis.strategies as st
import numpy as np
import pytest
import xarray as xr
from support import command, run, span

import sweep
from sweep.results.analysis import dominance, meanings
from sweep.results.reading import gathering

PUMP = dict(density=1000, inner_radius="5 mm", viscosity="1 cSt", flow="5 L/min")
SOLVED = dict(
    model="impeller",
    fixed=dict(PUMP, pressure_rise="1.2 bar"),
    grid=dict(rpm=[6000, 9000, 12000], gap=["0.1 mm", "0.3 mm"]),
    solve=dict(outer_radius={"from": "6 mm", "to": "60 mm", "for": "pressure_rise"}),
)
OFFSET = SOLVED | dict(offsets=dict(outer_radius=["-0.2 mm", 0, "0.2 mm"], gap=["-0.03 mm", 0, "0.03 mm"]))
SPEEDS = dict(
    model="impeller",
    fixed=dict(PUMP, outer_radius="15 mm"),
    grid=dict(rpm=[6000, 9000], gap=["0.1 mm", "0.3 mm"]),
    offsets=dict(rpm=[-500, 0, 500]),
)
WORST = dict(maximize="efficiency", worst_over=["rpm_offset"], over=[])


@pytest.mark.parametrize("float32", [False, True])
def test_a_limit_reads_a_solved_outputs_actual_value_and_one_that_is_met_exactly_passes(float32):
    result = run(OFFSET | dict(storage=dict(float32=float32)))
    for limit, offsets in (({"min": "1.2 bar"}, 2), ({"max": "1.2 bar"}, 2), ({"min": "1.200001 bar"}, 1)):
        front = sweep.pareto(result, "shaft_power", "gap", {"pressure_rise": limit})
        assert front.qualifying_points == 3 * 2 * 3 * offsets
    assert (front.outer_radius_offset == 2e-4).all() and front.limited == "actual_pressure_rise"
    assert sweep.pareto(result, "shaft_power", "pressure_rise").actual_pressure_rise.max() > 1.24e5
    assert sweep.sensitivity(result, "pressure_rise").total.idxmax() == "outer_radius_offset"


@pytest.mark.parametrize("in_memory", [4, 2**20])
def test_the_end_of_a_front_is_what_a_reduction_with_its_limits_finds(in_memory, monkeypatch):
    monkeypatch.setattr(meanings, "_IN_MEMORY", in_memory)
    run(OFFSET)
    limits = dict(gap={"min": "0.13 mm"}, outer_radius={"min": "14.5 mm"}, pressure_rise={"min": "1.2 bar"})
    best = run(OFFSET | dict(reduce=dict(maximize="efficiency", limits=limits)), "best.nc")
    with sweep.open("out.nc") as result:
        front = sweep.pareto(result, maximize=["efficiency", "gap"], limits=limits)
    assert front.efficiency[0] == best.efficiency and front.gap[0] == best.best_gap == 1e-4
    np.testing.assert_allclose(front.actual_gap[[0, -1]], [0.13e-3, 0.33e-3])
    done = command("pareto", "out.nc", "--max", "efficiency,gap", "--limit", "gap>=1mm")
    assert "actual_gap: 0.07 to 0.33 mm" in done.out


@pytest.mark.parametrize("reduce", [{}, dict(reduce=dict(WORST, worst_over=["gap_offset"]))])
def test_an_offset_in_per_cent_is_a_share_of_the_value(reduce):
    result = run(SPEEDS | dict(offsets=dict(gap=["-10 %", "10 %"])) | reduce)
    counts = [
        sweep.pareto(result, "rpm", "efficiency", dict(gap={"max": most})).qualifying_points
        for most in ("0.109 mm", "0.11 mm", "0.329 mm", "0.33 mm")
    ]
    assert counts == ([0, 2, 2, 4] if reduce else [2, 4, 6, 8])


def test_a_users_own_names_are_not_taken_for_ours():
    values = dict(x=[1.0, 2.0], y=[2.0, 1.0], actual_x=[9.0, 9.0], y_offset=[5.0, 5.0])
    dataset = xr.Dataset({name: ("a", row) for name, row in values.items()})
    assert sweep.pareto(dataset, ["x", "y"], limits=dict(x={"max": 2}, y={"max": 2})).sizes["point"] == 2


def test_a_worst_case_is_judged_by_each_designs_whole_range():
    whole, result = run(SPEEDS, "whole.nc"), run(SPEEDS | dict(reduce=WORST))
    assert whole.pressure_rise.sel(rpm=6000).min() < 0.6e5 < result.pressure_rise.sel(rpm=6000).min()
    front = sweep.pareto(result, "shaft_power", "gap", {"pressure_rise": {"min": "0.6 bar"}})
    assert (front.rpm == 9000).all() and front.minimize == "highest_shaft_power"
    np.testing.assert_array_equal(front.highest_shaft_power, whole.shaft_power.sel(rpm=9000, rpm_offset=500))
    assert sweep.pareto(result, "gap", "efficiency", {"Re": {"min": 1.4e5}}).qualifying_points == 2


@pytest.mark.parametrize("own", [{}, dict(gap={"min": 0}, outer_radius={"min": 0})])
def test_a_chosen_or_solved_parameter_meets_a_limit_at_all_of_its_offsets(own):
    reduce = dict(maximize="efficiency", worst_over=["gap_offset", "outer_radius_offset"], over=["gap"])
    result = run(OFFSET | dict(reduce=reduce | dict(limits=own)))
    radius = float(result.outer_radius.sel(rpm=9000))
    for limits, count in (
        (dict(gap={"min": "0.07 mm", "max": "0.13 mm"}), 3),
        (dict(gap={"min": "0.071 mm"}), 0),
        (dict(outer_radius={"max": radius + 2e-4}), 2),
        (dict(outer_radius={"max": radius + 1.9e-4}), 1),
        (dict(pressure_rise={"min": "1.19 bar"}), 0),
    ):
        assert sweep.pareto(result, "rpm", "efficiency", limits).qualifying_points == count


def test_a_worst_case_without_ranges_refuses_the_limits_that_it_cannot_test():
    result = run(SPEEDS | dict(reduce=WORST))
    old = result.drop_vars([name for name in result.variables if name.startswith(("lowest_", "highest_"))])
    for limits in (dict(pressure_rise={"min": 1}), dict(efficiency={"max": 1}), dict(m={"max": 99})):
        with pytest.raises(sweep.InputError, match="only at each design's worst point"):
            sweep.pareto(old, "gap", "efficiency", limits)
    with pytest.raises(sweep.InputError, match="not its lowest value"):
        sweep.pareto(result.drop_vars("lowest_pump_head"), "gap", "efficiency", dict(pump_head={"min": 1}))
    limits = dict(efficiency={"min": 0}, back_gap={"max": 1}, rpm={"min": 5500, "max": 9499})
    front = sweep.pareto(old, "shaft_power", "efficiency", limits)
    assert front.qualifying_points == 2 and (front.highest_actual_rpm == 6500).all()
    assert "shaft_power is taken at each design's worst point" in front.comment


def test_of_two_designs_with_one_tip_speed_the_beaten_one_is_off_the_front():
    given = dict(PUMP, flow="20 L/min", gap="0.1 mm", outer_radius=["15 mm", "25 mm"], rpm=[6000, 10000])
    front = sweep.pareto(sweep.evaluate("impeller", **given), "shaft_power", "pressure_rise")
    assert (front.outer_radius * front.rpm).values.tolist() == pytest.approx([90, 150, 250])
    assert front.rpm[1] == 10000


@hypothesis.settings(max_examples=12)
@hypothesis.given(st.integers(0, 2**32), st.integers(2, 3), st.sampled_from([30, 999]))
def test_round_off_changes_neither_a_fronts_points_nor_their_order(seed, count, slab):
    rng = np.random.default_rng(seed)
    exact = rng.integers(1, 9, (count, 300)) * 0.1
    exact[-1] -= exact[:-1].sum(axis=0).round(1)
    exact = exact.round(1)
    noisy = exact * (1 + 2e-16 * rng.integers(-40, 40, exact.shape))
    with mock.patch.object(gathering, "_SLAB", slab), mock.patch.multiple(dominance, _FEW=1, _AT_ONCE=64):
        clean, found = (
            sweep.pareto(
                xr.Dataset({f"y{n}": ("a", y) for n, y in enumerate(rows)}), ["y0", "y1", "y2"][:count]
            )
            for rows in (exact, noisy)
        )
    np.testing.assert_array_equal(found.a, clean.a)


def test_a_slope_of_steps_as_small_as_round_off_is_not_worn_away():
    steps = np.arange(1000.0)
    dataset = xr.Dataset(dict(x=("a", 1 + 1e-13 * steps), y=("a", steps)))
    assert sweep.pareto(dataset, "x", "y").sizes["point"] == 1000


@pytest.mark.parametrize(
    ("target", "value", "tied"),
    [("pressure_rise", "1.2 bar", "pump_head"), ("shaft_power", 60, "efficiency")],
)
def test_what_a_solve_holds_constant_has_no_indices_no_minima_and_no_say_in_a_front(target, value, tied):
    solve = dict(outer_radius={"from": "6 mm", "to": "60 mm", "for": target})
    grid = dict(rpm=span(6000, 12000, 15), gap=["0.1 mm", "0.3 mm"])
    result = run(dict(model="impeller", fixed={**PUMP, target: value}, grid=grid, solve=solve))
    if target == "shaft_power":
        result[tied] = result.shaft_torque * result.rpm
    assert np.ptp(result[tied].values) > 0
    with pytest.raises(sweep.InputError, match="no variance to share out"):
        sweep.sensitivity(result, tied)
    assert sweep.local_minima(result, tied, "rpm").rpm.isnull().all()
    assert sweep.pareto(result, "friction_power", tied).sizes["point"] == 1
    assert sweep.pareto(result, tied, "friction_power").sizes["point"] == 1


def test_a_sensitivity_counts_the_flagged_points_that_bear_on_its_output():
    fixed = dict(PUMP, inner_radius="7.5 mm", outer_radius="25 mm", flow="0.5 L/s")
    result = run(dict(model="impeller", fixed=fixed, grid=dict(rpm=[3000, 6000, 9000], gap=[4e-4, 5e-4])))
    assert (result.status & 128).values.tolist() == [[128, 128], [0, 0], [0, 0]]
    with pytest.warns(UserWarning, match=r"flagged at 2 of 6 points \(2 implausible\)"):
        assert sweep.sensitivity(result, "efficiency").flagged_points == 2
    assert "2 implausible" in command("sensitivity", "out.nc", "efficiency").out
    with warnings.catch_warnings(action="error"):
        assert sweep.sensitivity(result.sel(rpm=[6000, 9000]), "efficiency").flagged_points == 0
