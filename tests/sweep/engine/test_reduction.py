import itertools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import PUMP, assert_same, run, stop_after, study

import sweep
from sweep.engine import plan
from sweep.store.layout import Layout
from sweep.study.source import parse

SIZES = dict(a=4, b=3, c=5)


@sweep.stage(sweep.Output("score"), sweep.Output("load"), cost=10)
def rough(a, b, c, seed):
    """Few distinct values, so that ties abound, and some NaN."""
    noise = np.sin(1e3 * (a + 7 * b + 31 * c + seed))
    return np.where(noise > 0.8, np.nan, np.round(1.5 * noise)), np.cos(1e3 * (a * b + c + seed))


ROUGH = sweep.Model("rough", [rough], [sweep.Parameter(name) for name in (*SIZES, "seed")])


@given(
    over=st.lists(st.sampled_from(list(SIZES)), min_size=1, unique=True),
    shape=st.fixed_dictionaries({name: st.integers(1, size) for name, size in SIZES.items()}),
    goal=st.sampled_from(["minimize", "maximize"]),
    most=st.sampled_from([-0.8, 0, 2]),
    seed=st.integers(0, 99),
)
def test_a_reduction_equals_brute_force_however_the_blocks_are_cut(over, shape, goal, most, seed):
    grid = {name: list(range(size)) for name, size in SIZES.items()}
    reduce = {goal: "score", "over": over, "limits": {"load": {"max": most}}}
    found = run(dict(model=ROUGH, fixed=dict(seed=seed), grid=grid, reduce=reduce), shape=shape, force=True)
    whole, kept = sweep.evaluate(ROUGH, seed=seed, **grid), [name for name in SIZES if name not in over]
    assert found.score.dims == tuple(kept)
    best = {}
    for index in itertools.product(*grid.values()):
        place, score = dict(zip(SIZES, index, strict=True)), whole.score.values[index]
        key, rank = tuple(place[name] for name in kept), score if goal == "minimize" else -score
        if whole["load"].values[index] <= most and rank < best.get(key, [np.inf])[0]:
            best[key] = rank, [score, whole["load"].values[index], 0, *(place[name] for name in over)]
    for key in itertools.product(*(grid[name] for name in kept)):
        stored = [
            found[name].values[key] for name in ("score", "load", "status", *(f"best_{n}" for n in over))
        ]
        np.testing.assert_array_equal(
            stored, best[key][1] if key in best else [np.nan, np.nan, 32, *[np.nan] * len(over)]
        )


def test_the_best_gap_keeps_its_outputs_flags_and_profiles():
    document = study((3, 2, 30, 2), outputs=["efficiency", "euler_power", "core_ratio"])
    whole = run(document | dict(outputs=[*document["outputs"], "loss_power"]), "whole.nc")
    found = run(document | dict(reduce=dict(minimize="loss_power", over=["gap"])))
    expected = whole.isel(gap=whole.loss_power.argmin("gap"))
    assert "gap" not in found.variables and found.viscosity.dims == ("Re", "rpm")
    assert found.status.any()
    for name in ("loss_power", "efficiency", "core_ratio", "status", "back_gap"):
        xr.testing.assert_equal(found[name].variable, expected[name].variable)
    xr.testing.assert_equal(found.best_gap.variable, expected.gap.variable)


@pytest.mark.parametrize("compress", [False, True])
def test_the_best_of_words_and_cases(compress):
    Path("cases.csv").write_text("label,slip\nlow,0.2\nHöhe,0.4\n", "utf-8")
    document = dict(model="impeller", fixed=dict(PUMP, flow=1e-3), cases=dict(file="cases.csv"))
    document |= dict(
        grid=dict(closure=["calibrated", "published"], m=[7, 8]), storage=dict(compress=compress)
    )
    document |= dict(reduce=dict(minimize="loss_power", over=["closure", "case"], limits={"m": {"max": 7}}))
    found = run(document, shape=dict(case=1, closure=1, m=1))
    assert found.best_closure.values.tolist() == ["published", ""]
    assert (found.best_case[0], found.best_slip[0], found.status[1]) == ("Höhe", 0.4, 32)


def test_partial_answers_do_not_grow_with_the_grid_and_the_first_are_there_early():
    reduce = dict(maximize="efficiency", over=["Re", "gap"])
    problem = parse(study((1000, 100, 1000, 1000), reduce=reduce)).problem
    assert Layout.of(problem, plan.choose(problem)).working_bytes < 2e9
    stop_after(5, study(reduce=reduce), shape=dict(Re=1, m=1, gap=7, rpm=2))
    with sweep.open("out.nc") as partial:
        assert partial.efficiency.notnull().all("rpm").values.tolist() == [True, False, False]


def test_a_reduction_in_pieces_is_read_unfinished_and_resumes():
    document = study(reduce=dict(maximize="efficiency", over=["gap", "rpm"]))
    stop_after(10, document, shape=dict(Re=1, m=3, gap=4, rpm=1))
    whole = run(document, "whole.nc")
    with sweep.open("out.nc") as partial:
        assert (partial.status == 64).all("m").values.tolist() == [False, False, True, True, True]
        assert_same(partial.isel(Re=[0, 1]).load(), whole.isel(Re=[0, 1]))
    assert_same(run(document), whole)
