"""``[solve]`` where the output meets its target more than once, or where tables step across it."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize
from support import command, run, write

import sweep
from sweep.engine.posing.search import Search
from sweep.modelling.stages import Shortcut
from sweep.store.identity import identify
from sweep.study.source import parse

RIG = dict(
    outer_radius="25 mm", inner_radius="7.5 mm", rpm=6000, viscosity="5 cSt", density=1000, flow="0.5 L/s"
)
OTHERS = "more than one"


def searched(function, start, stop, targets, step=0.0):
    """The roots, where there are others, where it jumps, and the number of trials a point."""
    trials = []

    def counted(x, _):
        trials.append(x.size)
        return function(x)

    stage = sweep.stage("y", inputs=["x", "other"])(counted)
    targets = np.array(targets, float).reshape(-1, 1)
    search = Search((stage,), ("other",), (), "x", "y", float(start), float(stop), step)
    with np.errstate(all="ignore"):
        x, _, _, _, jumps, _, _, others = (array.ravel() for array in search(targets, targets))
    return x, others, jumps, sum(trials) / targets.size


@pytest.mark.parametrize(
    ("start", "stop", "within"), [(2e-5, 1e-3, (2e-5, 1.5e-4)), (1e-3, 2e-5, (1.5e-4, 1e-3))]
)
def test_of_two_gaps_with_one_efficiency_the_one_nearest_from_is_taken(start, stop, within):
    def excess(gap):
        return float(sweep.evaluate("impeller", **RIG, gap=gap, outputs="efficiency").efficiency) - 0.6

    solve = dict(gap={"from": start, "to": stop, "for": "efficiency"})
    found = sweep.evaluate("impeller", **RIG, efficiency=[0.6, 0.9], solve=solve)
    assert found.gap[0] == pytest.approx(optimize.brentq(excess, *within, xtol=1e-12), rel=1e-6)
    assert (found.status & 35).values.tolist() == [0, 32] and OTHERS in found.comment


def test_other_roots_are_told_by_run_show_and_point_and_only_where_there_are_any():
    solve = dict(gap={"from": "0.02 mm", "to": "1 mm", "for": "efficiency"})
    study = dict(model="impeller", fixed=RIG, grid=dict(efficiency=[0.6, 0.9]), solve=solve)
    assert OTHERS in command("run", write(study), "-o", "out.nc").out
    assert OTHERS in command("show", "out.nc").out
    words = ["point", "impeller", *(f"{name}={value}" for name, value in RIG.items()), "efficiency=0.6"]
    assert OTHERS in command(*words, "gap=1mm:0.02mm").out
    assert OTHERS not in command(*words, "gap=1mm:0.15mm").out
    assert json.loads(command(*words, "gap=1mm:0.02mm", "--json").out)["gap"] == pytest.approx(3.31e-4, 2e-3)
    turned = study | dict(solve=dict(gap={"from": "1 mm", "to": "0.02 mm", "for": "efficiency"}))
    assert identify(parse(turned).problem) != identify(parse(study).problem)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(0.001, 0.99), st.floats(-4, -0.1), st.booleans())
@example(0.5, -2, False)  # a sample falls on one of them
@example(0.5, -2, True)
def test_two_roots_are_found_however_close(first, decades, turned):
    second = first + (0.999 - first) * 10**decades
    x, others, *_ = searched(lambda x: (x - first) * (x - second) * np.exp(x), 1.0 * turned, 1.0 - turned, 0)
    assert x == pytest.approx(second if turned else first, abs=1e-7) and others


@pytest.mark.parametrize(
    ("function", "start", "stop", "expected", "several"),
    [
        (lambda x: x**3 - x, -2, 2, -1, True),
        (lambda x: x**3 - x, 10, -10, 1, True),
        (lambda x: (x - 1) * (x - 2) * (x - 3), 0, 10, 1, True),
        (lambda x: (x - 1) * (x - 2) * (x - 3), 10, 0, 3, True),
        (lambda x: np.sin(x) - 0.5, 0, 20, np.pi / 6, True),
        (lambda x: np.sin(x) - 0.5, 19, 0, 4 * np.pi + 5 * np.pi / 6, True),
        (lambda x: (x - 1) * (x - 3), 0, 3, 1, True),
        (lambda x: (x - 1) * (x - 3), 3, 0, 3, True),
        (lambda x: (x - 1) ** 2, 0, 3.1, 1, False),
        (lambda x: np.log(x / 1e-5) * np.log(x / 2e-5), 1e-6, 1, 1e-5, True),
        (lambda x: np.exp(-(((x - 0.51) / 0.004) ** 2)) - np.exp(-1), 0, 1, 0.506, True),
        (lambda x: np.where(x < 6, (x - 1) * (x - 5.9), np.nan), 10, 0, 5.9, True),
        (lambda x: np.where(x < 1, -1, 3 - x), 0, 5, 3, False),
    ],
)
def test_the_nearest_root_of_awkward_curves(function, start, stop, expected, several):
    x, others, *_ = searched(function, start, stop, 0)
    assert x == pytest.approx(expected, rel=1e-5) and others == several


def test_a_point_does_not_depend_on_its_neighbours():
    def wavy(x):
        return np.where(x < 9, np.sin(x) + 0.1 * x, np.nan)

    targets = np.linspace(-0.7, 2, 28)
    together = searched(wavy, 10, 0.2, targets)[0]
    np.testing.assert_array_equal(together, [searched(wavy, 10, 0.2, target)[0][0] for target in targets])


@pytest.mark.parametrize(
    ("function", "trials"),
    [(np.square, 4), (lambda x: 9 + 4 * x - x * x, 5), (lambda x: x**1.75 + x, 8), (np.exp, 11)],
)
def test_a_lone_root_takes_few_trials(function, trials):
    x = np.linspace(3.6, 6.9, 50)
    found, others, _, taken = searched(function, 0.5, 7, function(x))
    assert found == pytest.approx(x, rel=1e-11) and not others.any() and taken <= trials


@pytest.mark.parametrize("level", [0, 2])
def test_a_step_between_two_patches_is_no_jump(level):
    def patched(x):
        return level + x - 1 + np.where(x < 1, -1e-3, 1e-3)

    assert searched(patched, 0, 3, level)[2]
    x, _, jumps, _ = searched(patched, 0, 3, [level, level + 0.5], step=3e-3)
    assert x == pytest.approx([1, 1.499], rel=1e-11) and not jumps.any()


def test_a_solve_allows_for_the_error_of_the_tables_that_it_reads():
    def patched(x):
        return x + np.where(x < 1, -1e-3, 1e-3)

    stage = sweep.stage(sweep.Output("y"), cost=1e8)(lambda x: x)
    stage = dataclasses.replace(stage, shortcuts=(Shortcut(patched, (), cost=1, setup=1, error=3e-3),))
    model, solve = sweep.Model("mine", [stage], [sweep.Parameter("x")]), {"from": 0, "to": 3, "for": "y"}
    found = sweep.evaluate(model, y=[1, 2], solve=dict(x=solve))
    assert found.x.values == pytest.approx([1, 1.999], rel=1e-9) and not found.status.any()


def test_a_limit_at_a_target_of_zero_is_not_decided_by_round_off():
    study = dict(
        model="impeller",
        fixed={name: value for name, value in RIG.items() if name != "rpm"} | dict(gap=1e-4, surplus=0),
        grid=dict(slip=list(np.linspace(0.1, 0.5, 30)), m=[6, 7]),
        formulas=dict(surplus="pressure_rise - 1.2345 [bar]"),
        solve=dict(rpm={"from": 1000, "to": 20000, "for": "surplus"}),
        reduce=dict(maximize="efficiency", over=["m"], limits=dict(surplus=dict(min=0, max=0))),
    )
    np.testing.assert_allclose(run(study).pressure_rise, 1.2345e5, rtol=1e-9)


def test_wide_ends_do_not_round_what_an_offset_leaves_of_a_target_of_zero():
    model = sweep.Model("mine", [sweep.stage(sweep.Output("y"))(lambda x: x**3 - 8)], [sweep.Parameter("x")])
    solve = dict(x={"from": 1e4, "to": 0, "for": "y"})
    found = run(dict(model=model, fixed=dict(y=0), solve=solve, offsets=dict(x=[0, 1e-6])))
    assert found.actual_y.values.tolist() == [0, pytest.approx(12e-6, rel=1e-5)]
