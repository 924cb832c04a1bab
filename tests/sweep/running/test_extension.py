"""A result that is extended equals a whole run's, and no old point is computed again."""

import os
import random
import signal
import tracemalloc
from pathlib import Path

import distributed
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    COMMAND,
    assert_same,
    blocks_done,
    command,
    process,
    run,
    span,
    stop_after,
    study,
    wait_until,
    write,
)

import sweep
from sweep.results.reading import opening
from sweep.running import runner
from sweep.study.source import parse

# Its height takes few values, so that many designs tie. It notes its points where no fingerprint looks.
MODEL = """
import os
import numpy as np
import sweep

@sweep.stage(sweep.Output("height"), sweep.Output("load"), cost=COST)
def land(x, y, z, k):
    if "NOTED" in os.environ:
        with open(os.environ["NOTED"], "ab") as noted:
            np.stack(np.broadcast_arrays(x, y, z), axis=-1).tofile(noted)
    return (x * y + z * k) % 3 + 1e-9 * (x % 2), (x + 2 * y + z) % 4

@sweep.stage(sweep.Output("side"), sweep.Check("extrapolated", "x is large"), cost=1)
def edge(x, y):
    return x - y, x > 3 + 0 * y

model = sweep.Model("land", [land, edge], [*map(sweep.Parameter, "xyz"), sweep.Parameter("k", default=1)])
"""
SMALL, GROWN = dict(x=[1, 3], y=[2, 4], z=[0, 1]), dict(x=[0, 1, 2, 3], y=[2, 3, 4, 5], z=[0, 1])


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    path = tmp_path_factory.mktemp("land") / "land.py"
    path.write_text(MODEL.replace("COST", "10"))
    return lambda grid, **more: dict(model=f"{path}:model", grid=grid, **more)


def extended_equals_whole(old, new, shape=None, **options):
    """With the hidden variables, but for the tallies that depend on how a run is cut."""
    run(old, "out.nc", force=True)
    assert_same(run(new, "out.nc", shape, extend=True, **options), run(new, "whole.nc", force=True))
    with opening.open_explained(Path("out.nc")) as found, opening.open_explained(Path("whole.nc")) as whole:
        for name in (name for name in whole.coords if "nearest" not in name):
            assert found[name].variable.equals(whole[name].variable), name
        assert "extended" in found.history


@st.composite
def growths(draw):
    new = {name: draw(st.permutations(range(5)))[: draw(st.integers(2, 5))] for name in "xyz"}
    roles = {name: draw(st.sampled_from(["kept", "over", "over", "worst_over"])) for name in new}
    old = {
        name: [v for v in values if roles[name] == "worst_over" or draw(st.booleans())] or values[-1:]
        for name, values in new.items()
    }
    more = dict(storage=dict(float32=draw(st.booleans()), compress=draw(st.booleans())))
    axes = {role: [name for name in new if roles[name] == role] for role in ("over", "worst_over")}
    shape = {name: draw(st.integers(1, len(values))) for name, values in new.items()}
    if any(axes.values()) and draw(st.integers(0, 3)):
        goal = {draw(st.sampled_from(["minimize", "maximize"])): draw(st.sampled_from(["height", "x"]))}
        more["reduce"] = goal | {k: v for k, v in axes.items() if v or k == "over"}
        more["reduce"] |= dict(limits=dict(load=dict(max=draw(st.integers(0, 3)))))
        if any(shape[name] > 1 for name in axes["over"]):  # as every plan has it
            shape |= {name: len(new[name]) for name in axes["worst_over"]}
    return old, new, more, shape


@settings(max_examples=int(os.environ.get("SWEEP_GROWTHS", 10)))
@given(growth=growths())
def test_any_growth_gives_the_bits_and_the_winners_of_a_whole_run(land, growth):
    old, new, more, shape = growth
    if old != new:
        extended_equals_whole(land(old, **more), land(new, **more), shape, workers=1)


@pytest.mark.parametrize(
    "more", [{}, dict(reduce=dict(minimize="height", over=["x"]))], ids=["stored", "reduced"]
)
@pytest.mark.parametrize("cost", ["10", "None"])
def test_only_the_new_points_are_computed(more, cost, monkeypatch):
    Path("land.py").write_text(MODEL.replace("COST", cost))
    run(dict(model="land.py:model", grid=SMALL, outputs=["height"], **more))
    monkeypatch.setenv("NOTED", "points.bin")
    grown = dict(model="land.py:model", grid=GROWN, outputs=["height"], **more)
    sweep.run(grown, "out.nc", extend=True, workers=1, progress=False).close()
    points = np.fromfile("points.bin").reshape(-1, 3).tolist()
    lacking = [[x, y, z] for x in GROWN["x"] for y in GROWN["y"] for z in (0, 1) if x % 2 == 0 or y % 2]
    # A stage of unknown cost is timed first, and a reduction runs its stages again at the winners.
    assert sorted(points if cost == "10" and not more else map(list, set(map(tuple, points)))) == lacking


@pytest.mark.parametrize(
    ("labels", "reduce"),
    [(None, None), (None, ["case"]), ("bdaöc", ["case"]), ("bdabc", ["case"]), ("bdaöc", ["z"])],
    ids=["numbered", "renumbered", "named", "no longer named", "kept"],
)
def test_new_cases_may_stand_anywhere_in_the_same_file(land, labels, reduce):
    rows = ["1,2,0.5", "3,1,", "2,2,1", "1,2,0.5", "0,4,2"]
    rows = [f"{label},{row}" for label, row in zip(labels, rows, strict=True)] if labels else rows
    document = land(
        dict(z=[0, 1, 2]),
        cases=dict(file="rig.csv", measured=["height"], **(dict(label="pump") if labels else {})),
    )
    document |= dict(reduce=dict(maximize="height", over=reduce)) if reduce else {}
    for places, output in (([0, 1], "out.nc"), ([2, 0, 3, 1, 4], "whole.nc")):
        table = ["pump," * bool(labels) + "x,y,height", *(rows[at] for at in places)]
        Path("rig.csv").write_text("\n".join(table), "utf-8")
        whole = run(document, output)
    assert_same(run(document, shape=dict(z=2, case=2), extend=True), whole)
    Path("rig.csv").write_text("\n".join([*table[:2], table[2].replace("0.5", "0.6"), *table[3:]]), "utf-8")
    with pytest.raises(sweep.InputError, match="lacks 1 old value of case"):
        run(document, extend=True)


def test_words_truths_offsets_profiles_and_a_solved_parameter_grow_too():
    def pump(closure, gap_friction, gaps, offsets, **more):
        fixed = study()["fixed"] | dict(viscosity=1e-6, stations=3, pressure_rise="2 bar")
        return dict(
            model="impeller",
            outputs=["efficiency", "core_ratio"],
            fixed=fixed,
            grid=dict(closure=closure, gap_friction=gap_friction, gap=span("0.1 mm", "0.4 mm", gaps, "log")),
            offsets=dict(gap=offsets),
            solve=dict(rpm={"from": 1000, "to": 30000, "for": "pressure_rise"}),
            **more,
        )

    old, new = (
        (["published"], [True], 3, [0]),
        (["calibrated", "published"], [False, True], 5, ["-0.02 mm", 0]),
    )
    extended_equals_whole(pump(*old), pump(*new))
    best = dict(maximize="efficiency", over=["closure", "gap_friction", "gap_offset"])
    extended_equals_whole(pump(*old, reduce=best), pump(*new, reduce=best))


def test_old_values_may_change_their_order_or_their_last_bit(land):
    extended_equals_whole(land(SMALL), land(SMALL | dict(x=[3, 1])))
    extended_equals_whole(land(SMALL), land(GROWN | dict(x=[np.nextafter(3, 4), 7, 1])))


def test_a_study_that_grows_into_tables_is_extended_to_their_accuracy():
    old, new = (study((10, 5, gaps, 20), outputs=["efficiency"]) for gaps in (2, 100))
    whole = run(new, "whole.nc")
    assert (run(old).sweep_path, whole.sweep_path) == ("direct", "tables")
    xr.testing.assert_allclose(run(new, extend=True), whole, rtol=1e-5, atol=0)
    more = new | dict(grid=new["grid"] | dict(m=[*whole.m.values, 10.5]), tables=False)
    marched = run(more, extend=True)
    assert marched.sweep_path == "tables" and "were read from tables" in marched.comment


BEST = dict(reduce=dict(minimize="height", over=["x"], worst_over=["z"]))


@pytest.mark.parametrize(
    ("both", "grid", "change", "said"),
    [
        ({}, GROWN, dict(fixed=dict(k=2)), "k was 1.0, and is now 2.0"),
        ({}, GROWN | dict(k=[1, 2]), {}, "the order of the axes"),
        ({}, GROWN, dict(outputs=["height"]), "the list of outputs"),
        (dict(formulas=dict(u="2 * x")), GROWN, dict(formulas=dict(u="3 * x")), "the formula for u"),
        ({}, GROWN | dict(y=[2, 3, 5]), {}, "lacks 1 old value of y, the first being 4"),
        (BEST, GROWN | dict(x=[0, 3]), {}, "lacks 1 old value of x, the first being 1"),
        (BEST, GROWN | dict(x=[3, 2, 1]), {}, "another order"),
        (BEST, GROWN | dict(z=[0, 1, 2]), {}, "z is under worst_over"),
        (
            dict(sample=dict(count=4, ranges=dict(k={"from": 1, "to": 2}))),
            GROWN,
            dict(sample=dict(count=8, ranges=dict(k={"from": 1, "to": 2}))),
            "along sample",
        ),
    ],
)
def test_any_other_change_is_refused_by_name_and_nothing_is_lost(land, both, grid, change, said):
    run(land(SMALL, **both))
    before = Path("out.nc").read_bytes()
    write(land(grid, **both | change))
    for words in (["run", "--force"], ["plan"]):
        done = command(*words, "study.toml", "-o", "out.nc", "--extend")
        assert done.status == 2 and said in done.err
    assert "--extend" not in command("run", "study.toml", "-o", "out.nc").err
    assert Path("out.nc").read_bytes() == before and not Path("out.nc.partial").exists()


def test_other_code_and_a_file_that_was_saved_again_are_refused():
    Path("land.py").write_text(MODEL.replace("COST", "10"))
    run(dict(model="land.py:model", grid=SMALL)).isel(x=[0]).to_netcdf("cut.nc")
    with pytest.raises(sweep.InputError, match="changed after its run"):
        run(dict(model="land.py:model", grid=GROWN), "cut.nc", extend=True)
    Path("other.py").write_text(MODEL.replace("COST", "10").replace("x - y", "x + y"))
    with pytest.raises(sweep.InputError, match="the code that gives side"):
        run(dict(model="other.py:model", grid=GROWN), extend=True)


def test_a_dict_has_no_default_output_to_extend(land):
    with pytest.raises(sweep.InputError, match="give the output to extend"):
        sweep.run(land(GROWN), extend=True)


def test_the_commands_tell_what_is_left(land):
    def said(*words):
        done = command(*words, write(land(GROWN)), "-o", "out.nc")
        return done.out + done.err

    assert "32 points to compute; there is no result to extend" in said("plan", "--extend", "--no-trial")
    run(land(SMALL))
    assert "--extend computes the 24 of its 32 points" in said("run")
    assert "24 points to compute; 8 are in the old result\n" in (told := said("plan", "--extend"))
    assert "Time" in told
    stop_after(1, land(GROWN), shape=dict(x=2, y=4, z=2), extend=True)
    assert "12 points to compute; 8 are in the old result; 12 are finished" in said("plan", "--extend")
    assert "Resuming: 1 of 2" in said("run", "--extend")
    assert "already finished" in said("run", "--extend")
    assert "0 points to compute" in said("plan", "--extend")


def test_a_reductions_blocks_do_not_mix_with_those_of_a_whole_run(land):
    run(land(SMALL, **BEST))
    stop_after(2, land(GROWN, **BEST), shape=dict(x=1, y=4, z=1), extend=True)
    Path("out.nc").rename("away.nc")
    with pytest.raises(sweep.InputError, match="begun to extend another result"):
        run(land(GROWN, **BEST))
    Path("away.nc").rename("out.nc")
    assert_same(run(land(GROWN, **BEST), extend=True), run(land(GROWN, **BEST), "whole.nc"))


def test_a_cluster_computes_the_new_points(land):
    with distributed.Client(
        processes=False, protocol="inproc://", dashboard_address=None, n_workers=1
    ) as client:
        extended_equals_whole(land(SMALL, **BEST), land(GROWN, **BEST), dict(x=2, y=2, z=2), client=client)


def test_memory_is_flat():
    def peak(count):
        old, new = (dict(Re=span(1e5, 1e7, n), m=span(6, 11, 500)) for n in (count + 1, 2 * count + 1))
        document = dict(model="disk_friction", outputs=["cm_published"])
        sweep.run(document | dict(grid=old), "out.nc", force=True, progress=False).close()
        tracemalloc.start()
        runner.execute(
            parse(document | dict(grid=new)), Path("out.nc"), 1, shape=dict(Re=100, m=500), extend=True
        )
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(1000) < 1.1 * peak(100)


def test_a_killed_extension_leaves_the_old_result_whole_and_goes_on():
    old, new = (study((10 * n + 1, 10, 10 * n + 1, 10), outputs=["efficiency"], tables=False) for n in (2, 4))
    run(old)
    before, rng = Path("out.nc").read_bytes(), random.Random(0)
    for _ in range(int(os.environ.get("SWEEP_KILLS", 1))):
        target = blocks_done() + rng.randint(1, 2)
        with process(*COMMAND, "run", write(new), "-o", "out.nc", "--extend", "--workers", 1) as child:
            if not wait_until(lambda target=target: blocks_done() >= target, child):
                break
        assert child.returncode == -signal.SIGKILL and Path("out.nc").read_bytes() == before
    assert "Resuming" in command("run", "study.toml", "-o", "out.nc", "--extend").err
    assert_same(run(new), run(new, "whole.nc"))
