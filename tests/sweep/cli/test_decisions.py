"""``sweep pareto`` and ``sweep sensitivity``, as a user types them."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import support
from support import command

import sweep

FIXED = {name: value for name, value in support.IMPELLER.items() if name not in ("gap", "rpm")}
GOALS = ("--maximize", "efficiency,gap")


@pytest.fixture
def result():
    grid = dict(gap=support.span("0.1 mm", "0.6 mm", 51), rpm=[9000, 12000, 15000])
    return support.run(dict(model="impeller", fixed=FIXED, grid=grid))


def rows_of(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines() if line.startswith("  ")]


def test_the_front_is_printed_in_the_typed_units(result):
    done = command("pareto", "out.nc", "shaft_power", "rpm=12000", *GOALS, "--limit", "gap<=0.2 mm")
    front = sweep.pareto(result.sel(rpm=12000), maximize=["efficiency", "gap"], limits={"gap": {"max": 2e-4}})
    header, *rows = rows_of(done.out)
    assert header[:3] == ["gap [mm]", "efficiency", "shaft_power [W]"]
    expected = np.transpose([front.gap * 1000, front.efficiency, front.shaft_power])
    np.testing.assert_allclose(np.array([row[:3] for row in rows], float), expected, rtol=1e-5)
    assert "of 51 points (11 qualify)" in done.out and "All have rpm = 12000" in done.out


def test_a_long_front_is_abridged_in_print_and_whole_in_a_table(result):
    front = sweep.pareto(result, maximize=["efficiency", "gap"])
    done = command("pareto", "out.nc", "--max", "efficiency", "--max", "gap", "-o", "front.csv")
    assert len(rows_of(done.out)) == 26 < front.sizes["point"]
    rows = list(csv.DictReader(Path("front.csv").read_text().splitlines()))
    assert [float(row["gap [m]"]) for row in rows] == front.gap.values.tolist()
    assert not any("sweep_causes" in name for name in rows[0])
    assert command("pareto", "out.nc", *GOALS, "-o", "-").out.splitlines()[0].split(",") == list(rows[0])
    assert command("pareto", "out.nc", *GOALS, "-o", "front.xlsx").status == 0
    header, *cells = openpyxl.load_workbook("front.xlsx").active.values
    assert [row[header.index("gap [mm]")] for row in cells] == pytest.approx(front.gap.values * 1000)


def test_the_picture_has_a_panel_for_each_further_objective(result):
    assert command("pareto", "out.nc", *GOALS, "--minimize", "loss_power,rpm", "-o", "front.svg").status == 0
    picture = Path("front.svg").read_text()
    assert picture.count("Loss power [W], lower is better") == 2
    assert "Gap [mm], higher is better" in picture


@pytest.mark.parametrize("output", ["front.csv", "front.svg"])
def test_where_nothing_qualifies_the_ranges_tell_why(result, output):
    done = command("pareto", "out.nc", *GOALS, "--limit", "gap=1mm:", "-o", output)
    assert done.status == 0
    assert "None of the 153 points qualifies" in done.out and "gap: 0.1 to 0.6 mm" in done.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["pareto"], "name the objectives"),
        (["pareto", *GOALS, "--limit", "gap=1mm"], "is not a limit"),
        (["pareto", *GOALS, "--limit", "gap<=1mm", "--limit", "gap=:2mm"], "given a max twice"),
        (["pareto", *GOALS, "-o", "out.nc"], "ends in .csv or .xlsx"),
        (["sensitivity", "eficiency"], 'Did you mean "efficiency"'),
        (["sensitivity", "density"], "varies along no axis"),
    ],
)
def test_bad_input_is_refused(result, words, message):
    done = command(words[0], "out.nc", *words[1:])
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_indices_are_printed_and_drawn_with_their_intervals_and_missing_points():
    ranges = dict(inner_radius={"from": "5 mm", "to": "26 mm"}, slip={"from": 0.2, "to": 0.4})
    fixed = {name: value for name, value in support.IMPELLER.items() if name != "inner_radius"}
    sample = dict(method="saltelli", count=64, ranges=ranges)
    dataset = support.run(dict(model="impeller", fixed=fixed, sample=sample))
    with pytest.warns(UserWarning, match="is NaN at"):
        found = sweep.sensitivity(dataset, "shaft_power").sortby("total", ascending=False)
    done = command("sensitivity", "out.nc", "shaft_power", "-o", "bars.svg")
    header, *rows = rows_of(done.out)
    assert header == ["parameter", "first_order", "95 % interval", "total", "95 % interval"]
    assert [row[0] for row in rows] == found.parameter.values.tolist()
    assert [float(row[3]) for row in rows] == pytest.approx(found.total.values, abs=5e-4)
    assert f"Warning: shaft_power is NaN at {int(dataset.shaft_power.isnull().sum())} of 256" in done.out
    assert all(words in Path("bars.svg").read_text() for words in ("95 % interval", "points are NaN"))
    table = csv.DictReader(command("sensitivity", "out.nc", "shaft_power", "-o", "-").out.splitlines())
    assert [float(row["total_high"]) for row in table] == found.total_high.values.tolist()


def test_values_are_shown_in_the_units_asked_for(result):
    done = command("pareto", "out.nc", "shaft_power", *GOALS, "--unit", "shaft_power=hp", "--unit", "gap=in")
    header, first, *_ = rows_of(done.out)
    best = sweep.pareto(result, maximize=["efficiency", "gap"]).isel(point=0)
    assert float(first[header.index("shaft_power [hp]")]) == pytest.approx(
        float(best.shaft_power) / 745.7, 1e-5
    )
    assert float(first[header.index("gap [in]")]) == pytest.approx(float(best.gap) / 0.0254, 1e-5)
    done = command("sensitivity", "out.nc", "shaft_power", "--unit", "shaft_power=kW")
    assert f"the mean {result.shaft_power.mean() / 1000:.6g} kW" in done.out


def test_cases_are_told_by_their_labels_which_stay_text():
    Path("pumps.csv").write_text("label,rpm\n=slow $a$,9000\nfast,15000\n")
    grid = dict(gap=[1e-4, 2e-4])
    support.run(dict(model="impeller", fixed=FIXED, grid=grid, cases=dict(file="pumps.csv")))
    goals = ("pareto", "out.nc", "--max", "useful_power", "--min", "loss_power")
    assert [row[0] for row in rows_of(command(*goals, "-o", "f.svg").out)] == ["case", "=slow $a$", "fast"]
    assert "case = =slow $a$" in Path("f.svg").read_text()
    assert "'=slow $a$" in command(*goals, "-o", "-").out
