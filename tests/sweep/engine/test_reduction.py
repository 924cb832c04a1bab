import math
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import IMPELLER, PUMP, assert_same, run, span, stop_after, study

import sweep
from sweep.engine import plan, tiling
from sweep.modelling.flags import Flag
from sweep.results.reading.opening import open_explained
from sweep.store.layout import Layout
from sweep.study.source import parse

SIZES = dict(a=4, b=3, c=5)


@sweep.stage(sweep.Output("score"), sweep.Output("load"), cost=10)
def rough(a, b, c, seed):
    """Few distinct values, so that ties abound, and some NaN."""
    noise = np.sin(1e3 * (a + 7 * b + 31 * c + seed))
    return np.where(noise > 0.97, np.nan, np.round(1.5 * noise)), np.cos(1e3 * (a * b + c + seed))


@sweep.stage(sweep.Output("extra"), sweep.Check("extrapolated", "it is odd"), "status", cost=1)
def aside(a, c, seed):
    noise = np.sin(77 * (a + 5 * c + seed))
    return np.where(noise > 0.98, np.inf, noise), noise < -0.9, 128 * (abs(noise) < 0.1)


ROUGH = sweep.Model("rough", [rough, aside], [sweep.Parameter(name) for name in (*SIZES, "seed")])


@settings(max_examples=60)
@given(
    roles=st.fixed_dictionaries(dict.fromkeys(SIZES, st.sampled_from(["kept", "over", "worst"]))),
    shape=st.fixed_dictionaries({name: st.integers(1, size) for name, size in SIZES.items()}),
    tile=st.sampled_from([1, 2, 7, 16, 100]),
    goal=st.sampled_from(["minimize", "maximize"]),
    most=st.sampled_from([-0.8, 0.9, 2]),
    avoid=st.sampled_from([[], ["extrapolated"], ["implausible", "invalid_input"]]),
    seed=st.integers(0, 99),
)
def test_a_reduction_equals_brute_force_however_it_is_cut(roles, shape, tile, goal, most, avoid, seed):
    kept, over, worst = (
        [name for name in SIZES if roles[name] == role] for role in ("kept", "over", "worst")
    )
    assume(over or worst)
    grid, sign = {name: list(range(size)) for name, size in SIZES.items()}, 1 if goal == "minimize" else -1
    reduce = {
        goal: "score",
        "over": over,
        "worst_over": worst,
        "limits": {"load": {"max": most}},
        "avoid": avoid,
    }
    whole = sweep.evaluate(ROUGH, seed=seed, **grid)
    with mock.patch.object(tiling, "TILE_POINTS", tile):
        document = dict(model=ROUGH, fixed=dict(seed=seed), grid=grid, reduce=reduce)
        shape |= dict.fromkeys(over, 1) if seed % 2 else {name: SIZES[name] for name in worst}
        found = run(document, shape=shape, force=True)
        assert_same(sweep.evaluate(ROUGH, seed=seed, **grid), whole)
    names = ["score", "load", "extra", "status", *over, *worst]
    table = xr.broadcast(*(whole[name] for name in names))
    cells, designs = (math.prod(SIZES[name] for name in axes) for axes in (kept, over))
    rows = np.stack([column.transpose(*kept, *over, *worst) for column in table], -1).reshape(
        cells, designs, -1, len(names)
    )
    mask, expected = sum(Flag[name] for name in avoid), []
    for cell in rows:
        sound = [d for d in cell if all(p[0] == p[0] and p[1] <= most and not int(p[3]) & mask for p in d)]
        worsts = [max(design, key=lambda p: sign * p[0]) for design in sound]
        expected.append(
            min(worsts, key=lambda p: sign * p[0], default=[np.nan] * 3 + [32] + [np.nan] * len(names[4:]))
        )
    stored = [*names[:4], *(f"best_{name}" for name in over), *(f"worst_{name}" for name in worst)]
    assert found.score.dims == tuple(kept)
    np.testing.assert_array_equal(np.array([found[name].values.ravel() for name in stored]).T, expected)

    with open_explained(Path("out.nc")) as told:
        told = {name.removeprefix("sweep_causes/"): v.values.ravel() for name, v in told.variables.items()}
    for place, cell in enumerate(rows):
        assert_told(
            {name: v[place] for name, v in told.items() if v.size == cells}, cell, sign, most, mask, worst
        )


def assert_told(told, cell, sign, most, mask, worst):
    """The ranges and tallies, against a table of designs by conditions by (score, load, extra, status)."""
    score, load, status = sign * cell[..., 0], cell[..., 1], cell[..., 3].astype(int)
    # A value that is not finite counts as none, where its flag is avoided.
    none = np.isnan(score) | np.isnan(cell[..., 2]) & bool(mask & Flag.invalid_input)
    flagged = [status & flag > 0 if flag != Flag.invalid_input else status < 0 for flag in Flag(mask)]
    fails, worsts = np.array([none, load > most, *flagged]).any(axis=2), score.max(axis=1)
    for rule, failed in enumerate(fails):
        left = ~np.delete(fails, rule, axis=0).any(axis=0) if rule else ~failed
        assert told[f"ruled_out_{rule}"] == failed.sum()
        assert told[f"without_{rule}"] == worsts[left].min(initial=np.inf)
        if rule < 2:
            miss = (load.max(axis=1) - most)[left].min(initial=np.inf)
            assert told["nearest_alone_1" if rule else "nearest_1"] == max(miss, 0)
    assert told.get("floor_1") == (min(load.min(), 0) if most > 0 else None)
    if worst:
        best = np.where(fails.any(axis=0), np.inf, worsts).argmin()
        design = cell[best] if not fails[:, best].any() else np.array([[np.nan] * 3 + [32]])
        for column, name in enumerate(["score", "load", "extra"]):
            ends = np.fmin.reduce(design[:, column]), np.fmax.reduce(design[:, column])
            np.testing.assert_array_equal([told[f"lowest_{name}"], told[f"highest_{name}"]], ends)
        assert told["met_status"] == np.bitwise_or.reduce(design[:, 3].astype(int))
        assert told["met_bits_0"] == bool(told["met_status"] & Flag.extrapolated)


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
    for sizes in [(100, 100, 100, 1000), (1000, 100, 1000, 1000), (10**4, 10, 10**4, 10)]:
        problem = parse(study(sizes, reduce=reduce)).problem
        assert Layout.of(problem, plan.choose(problem)).working_bytes < 17e6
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


def test_one_design_at_many_conditions_is_cut_and_many_tables_do_not_shatter_a_plan():
    problem = parse(
        study((2000, 2, 2000, 1000), reduce=dict(minimize="loss_power", worst_over=["Re", "gap", "rpm"]))
    ).problem
    assert plan.choose(problem).count > 200
    grid = dict(
        rpm=span(1e4, 2e4, 1000), through_flow=span(-1e-5, -1e-6, 500), inlet_swirl=span(0.2, 0.7, 1000)
    )
    fixed = {name: value for name, value in IMPELLER.items() if name not in grid}
    for reduce in (dict(over=["inlet_swirl"]), dict(worst_over=["inlet_swirl"], over=["rpm"])):
        problem = parse(
            dict(
                model="impeller",
                outputs=["loss_power"],
                fixed=fixed,
                grid=grid,
                reduce=dict(reduce, minimize="loss_power"),
            )
        ).problem
        chosen = plan.choose(problem)
        assert problem.path == "tables" and 2 <= chosen.count <= 64
        assert tiling.Schedule(problem.work, chosen.shape).search.shape["inlet_swirl"] < 64
