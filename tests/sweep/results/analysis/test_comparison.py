"""Two results, set side by side and joined."""

import csv
import io
import pickle
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, command, run, span

import sweep
from sweep.results.analysis import changes
from sweep.results.reading import matching

OLD = DATA / "format_1"
FIXED = dict(outer_radius="25 mm", inner_radius="7.5 mm", density=1000, viscosity="3 cSt")


def gap(output, grid, fixed=None, **more):
    fixed = FIXED | (fixed or {})
    return run(
        dict(model="axial_gap", outputs=["loss_power", "leakage_flow"], fixed=fixed, grid=grid) | more, output
    )


def row(text, name):
    """The cells of the last row with a name."""
    return re.split(r"  +", re.findall(rf"\n  {re.escape(name)}  +(.*)", text)[-1])


@given(
    *[st.lists(st.tuples(st.sampled_from([0.0, 0.3, -2e-9, np.nan]), st.sampled_from("ab")), min_size=1)] * 2
)
def test_rows_are_paired_as_a_search_pairs_them(rows, among):
    left, expected = [repr(item) for item in among], []
    for item in map(repr, rows):
        expected.append(left.index(item) if item in left else -1)
        if item in left:
            left[expected[-1]] = None
    (numbers, words), theirs = (list(map(np.array, zip(*side, strict=True))) for side in (rows, among))
    assert matching.places([numbers * (1 + 3e-16), words], theirs).tolist() == expected


def test_the_change_is_that_of_xarray_on_the_shared_points():
    a = gap("a.nc", dict(gap=["0.1 mm", "0.2 mm", "0.3 mm", "0.4 mm"], rpm=[3000, 6000, 9000]))
    b = gap("b.nc", dict(rpm=[9000, 1000, 3000], gap=["0.4 mm", "0.1 mm", "0.3 mm"]), dict(viscosity="5 cSt"))
    nudged = a.assign_coords(gap=np.nextafter(a.gap, 1))
    for pair in (("a.nc", "b.nc"), (nudged, b.chunk())):
        with sweep.compare(*pair) as change:
            for name in ("loss_power", "leakage_flow"):
                assert pickle.loads(pickle.dumps(change))[name].variable.equals((b[name] - a[name]).variable)
            assert (
                change.loss_power[1, [2, 0]].values.tolist() == change.loss_power.values[1, [2, 0]].tolist()
            )
            assert change.status.variable.equals((b.status | a.status).variable)
            assert "density" in change.coords and "viscosity" not in change.coords

    said, step = command("compare", "a.nc", "b.nc", "--unit", "loss_power=mW").out, 1e3 * (b - a).loss_power
    assert row(said, "viscosity") == ["3 cSt", "5 cSt"] and "Compared on 6 points" in said
    typical, largest, *_, unit, where = row(said, "loss_power")
    at = step.isel(abs(step).argmax(...))
    assert [float(typical), float(largest)] == pytest.approx([np.median(abs(step)), at.item()], rel=5e-3)
    assert (unit, where) == ("mW", f"rpm={at.rpm:g}, gap={1e3 * at.gap:g} mm")

    table = command("compare", "a.nc", "b.nc", "loss_power", "rpm=3000", "-o", "-")
    rows = list(csv.DictReader(io.StringIO(table.out)))
    assert [float(r["gap [mm]"]) for r in rows] == [0.4, 0.1, 0.3] and "Compared on 3 points" in table.err
    assert [1e3 * float(r["loss_power [W]"]) for r in rows] == pytest.approx(step.sel(rpm=3000).values)
    assert command("compare", "a.nc", "b.nc", "-o", "change.svg").status == 0
    assert "<svg" in Path("change.svg").read_text("utf-8")


def test_a_fixed_value_meets_its_place_on_the_others_axis_and_no_other():
    a = gap("a.nc", dict(gap=["0.1 mm", "0.2 mm"], rpm=[3000, 6000]))
    gap("b.nc", dict(gap=["0.1 mm", "0.2 mm"]), dict(rpm=6000))
    gap("c.nc", dict(gap=["0.1 mm", "0.2 mm"]), dict(rpm=7000))
    for change in (sweep.compare(a, "b.nc"), sweep.compare("b.nc", a)):
        assert change.rpm.values.tolist() == [6000] and not change.loss_power.values.any()
    with pytest.raises(sweep.InputError, match="share no value of rpm"):
        sweep.compare(a, "c.nc")
    done = command("compare", "a.nc", "c.nc")
    assert done.status == 0 and row(done.out, "rpm")[1] == "7000 rpm" and "No values are compared" in done.out
    assert command("compare", "a.nc", "c.nc", "-o", "change.csv").status == 2
    assert 'Did you mean "loss_power"' in command("compare", "a.nc", "b.nc", "los_power").err


def test_numbered_cases_are_told_by_their_rows_unless_one_was_edited():
    def rig(name, *speeds):
        Path("rig.csv").write_text("\n".join(["rpm", *map(str, speeds)]))
        return gap(name, dict(gap=["0.1 mm"]), cases=dict(file="rig.csv"))

    first, longer, edited = rig("a.nc", 10, 20, 30), rig("b.nc", 5, 10, 30, 40), rig("c.nc", 10, 25, 30)
    change = sweep.compare(first, longer)
    assert change.rpm.values.tolist() == [10, 30] and not change.loss_power.values.any()
    assert (sweep.compare(first, edited).loss_power.values.ravel() > 0).tolist() == [False, True, False]
    assert row(command("compare", "a.nc", "c.nc").out, "rpm, first at number 2") == ["20.0 rpm", "25.0 rpm"]


def test_flags_and_best_designs_that_changed_are_named():
    best = dict(minimize="loss_power", over=["gap"])
    a = gap("a.nc", dict(gap=span("0.01 mm", "0.05 mm", 9), rpm=[1000, 3000, 20000]), reduce=best)
    limited = best | dict(limits=dict(loss_power=dict(max=float(a.loss_power[1]))))
    b = gap("b.nc", dict(gap=span("0.01 mm", "0.4 mm", 40), rpm=[1000, 3000, 20000]), reduce=limited)
    said, moves = command("compare", "a.nc", "b.nc").out, 1e3 * (b - a).best_gap.dropna("rpm")
    assert moves.all() and "The best design moved at 2 of 3 points" in said
    assert float(row(said, "best_gap")[1]) == pytest.approx(moves.max().item()) and row(
        said, "infeasible"
    ) == [
        "1",
        "0",
    ]
    assert "count: 40" in row(said, "gap")[1] and row(said, "[reduce] limits")[0] == "not given"


def test_a_formula_is_named_unless_only_its_spaces_changed():
    grid = dict(gap=["0.1 mm"], rpm=[3000])
    gap("a.nc", grid, formulas=dict(hub_radius="1.2*inner_radius", slip="gap / 1 [mm]"))
    gap("b.nc", grid, formulas=dict(hub_radius="1.2 * inner_radius", slip="gap / 2 [mm]"))
    said = command("compare", "a.nc", "b.nc").out
    assert row(said, "slip") == ["gap / 1 [mm]", "gap / 2 [mm]"] and "\n  hub_radius" not in said


def test_a_change_of_temperature_has_no_offset():
    Path("warm.py").write_text(
        "import sweep\n"
        "@sweep.stage(sweep.Output('outlet_temperature', 'K'))\n"
        "def hot(inlet_temperature): return inlet_temperature + 1\n"
        "model = sweep.Model('warm', [hot], [sweep.Parameter('inlet_temperature', 'K')])"
    )
    for name, value in (("a.nc", "20 °C"), ("b.nc", "25 °C")):
        run(dict(model="warm.py:model", fixed=dict(inlet_temperature=value)), name)
    Path("warm.py").write_text("raise SystemExit('the model was run')")
    done = command("compare", "a.nc", "b.nc", "-o", "-")
    assert row(done.err, "outlet_temperature") == ["5", "+5", "21", "26", "°C"]
    assert done.out.splitlines()[:2] == ["outlet_temperature [°C],status", "5.0,"]


@pytest.mark.parametrize("name", ["sample", "mixed", "unfinished_reduction"])
def test_the_first_releases_files_are_compared(name):
    said = command("compare", OLD / f"{name}.nc", OLD / f"{name}.nc").out
    assert "No input, formula or version differs" in said and "Unchanged: " in said and "B less A" not in said


def test_a_new_result_lines_up_with_the_first_releases():
    run(OLD / "grid.toml")
    said = command("compare", OLD / "unfinished.nc", "out.nc").out
    assert "Compared on 24 points" in said and row(said, "not_computed") == ["0", "8"]
    assert row(said, "pumpsweep")[0].startswith("0.1.0") and "\n  gap " not in said


def test_a_large_change_is_measured_in_flat_memory():
    def side(scale):
        values = np.broadcast_to(scale * np.linspace(0, 1, 3000)[:, None], (3000, 4000))
        return xr.Dataset(dict(power=(("x", "y"), values)))

    tracemalloc.start()
    found = changes.of(side(1), side(-1), "power")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.largest, found.where, found.changed) == (-2, dict(x=2999, y=0), 2999 * 4000)
    # The median of a million draws is good to a thousandth.
    assert found.typical == pytest.approx(1, abs=3e-3) and peak < 6e7


@pytest.mark.parametrize(
    ("how", "attributes"),
    [("grid", "override"), ("fixed", "override"), ("cases", "override"), ("grid", "drop_conflicts")],
)
def test_a_join_does_not_show_one_parts_study(how, attributes):
    parts, grid = [], dict(gap=["0.1 mm", "0.2 mm"])
    for name, speeds in (("a.nc", [3000, 4000]), ("b.nc", [5000])):
        Path(f"{name}.csv").write_text("\n".join(["label,rpm", *(f"at {n},{n}" for n in speeds)]))
        ways = dict(grid=dict(grid=grid | dict(rpm=speeds)), fixed=dict(grid=grid, fixed=dict(rpm=speeds[0])))
        parts.append(gap(name, **ways.get(how, dict(grid=grid, cases=dict(file=f"{name}.csv")))))
    along = "case" if how == "cases" else "rpm"
    options = dict(data_vars="all", coords="different", compat="equals", combine_attrs=attributes)
    xr.concat(parts, along, **options).drop_encoding().to_netcdf("joined.nc")
    said = command("show", "joined.nc").out
    assert "\nStudy\n" not in said and "0.1 to 0.2 mm" in said
    assert (f"joined or changed along {along}" in said) == (attributes == "override")
    parts[0].isel(gap=[1]).to_netcdf("cut.nc")
    assert "\nStudy\n" in command("show", "cut.nc").out


def test_a_study_that_is_not_recorded_is_no_difference():
    grid, formulas = dict(gap=["0.1 mm", "0.2 mm"], rpm=[3000]), dict(twice="2 * gap")
    gap("a.nc", grid=grid, formulas=formulas).drop_attrs(deep=False).to_netcdf("b.nc")
    said = command("compare", "a.nc", "b.nc").out
    assert "B does not record the study" in said and "Formulas that differ" not in said
