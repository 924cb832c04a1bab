"""A study with parameters fixed from outside, and ``[units]``."""

import tomllib
from pathlib import Path

import pytest
from support import PUMP, assert_same, run

import sweep
from sweep.store.identity import identify
from sweep.study.source import parse

FIXED = {name: value for name, value in PUMP.items() if name not in ("gap", "rpm", "outer_radius")}
STUDY = dict(
    model="impeller",
    outputs=["efficiency"],
    fixed=FIXED,
    grid=dict(gap=["0.1 mm", "0.3 mm"], rpm=[6000, 9000]),
    cases=dict(file="duties.csv"),
    sample=dict(count=2, ranges=dict(slip={"from": 0.2, "to": 0.4})),
    solve=dict(outer_radius={"from": "8 mm", "to": "40 mm", "for": "pressure_rise"}),
    reduce=dict(minimize="shaft_power", over=["gap", "rpm"], worst_over=["sample"]),
    fit=dict(slip={"from": 0, "to": 1}),
)


@pytest.fixture(autouse=True)
def duties():
    Path("duties.csv").write_text("label,flow [L/min],pressure_rise [bar]\na,10,1\nb,20,2\n")


@pytest.mark.parametrize(
    ("changes", "axes", "reduced"),
    [
        ({"density": "900"}, "gap rpm case sample", "gap rpm sample"),
        ({"gap": "0.2 mm"}, "rpm case sample", "rpm sample"),
        ({"gap": "0.2 mm", "rpm": "7000"}, "case sample", "sample"),
        ({"slip": "0.25"}, "gap rpm case", "gap rpm"),
        ({"flow": "15 L/min", "pressure_rise": "1.5 bar"}, "gap rpm case sample", "gap rpm sample"),
        ({"outer_radius": "20 mm"}, "gap rpm case sample", "gap rpm sample"),
        ({"gap": "0.2 mm", "rpm": "7000", "slip": "0.25"}, "case", ""),
    ],
)
def test_a_parameter_is_fixed_wherever_it_stood_and_the_stored_study_runs_the_same(changes, axes, reduced):
    study = parse(STUDY, changes=changes)
    problem = study.problem
    assert list(problem.sizes) == axes.split()
    assert list(problem.reduction.axes if problem.reduction else ()) == reduced.split()
    assert all(problem.settings[name].axes == () and name not in study.fit for name in changes)
    assert identify(parse(tomllib.loads(study.text)).problem) == identify(problem)
    assert list(STUDY["grid"]) == ["gap", "rpm"] and "ignore" not in STUDY["cases"]


def test_a_solved_parameter_that_is_fixed_makes_its_target_an_output():
    changes = dict(outer_radius="20 mm", gap="0.2 mm", rpm="7000", slip="0.25")
    found = run(parse(STUDY, changes=changes).document)
    plain = dict(model="impeller", fixed=FIXED | changes, grid=dict(flow=["10 L/min", "20 L/min"]))
    plain = run(plain | dict(outputs=["efficiency", "pressure_rise", "shaft_power"]), "plain.nc")
    assert all((found[name].values == plain[name].values).all() for name in plain.data_vars)


def test_a_bad_change_is_named():
    with pytest.raises(sweep.InputError, match='with gpa=1, .*Did you mean "gap"'):
        parse(STUDY, changes={"gpa": "1"})


def test_units_are_checked_and_are_no_part_of_a_run():
    shown = STUDY | dict(units=dict(pump_head="ft", best_gap="thou", efficiency="%"))
    assert identify(parse(shown).problem) == identify(parse(STUDY).problem)
    assert_same(run(shown), run(STUDY, "plain.nc"))
    for units, message in ((dict(pump_hed="ft"), "pump_head"), (dict(gap="bar"), r"\[units\] gap: the unit")):
        with pytest.raises(sweep.InputError, match=message):
            parse(STUDY | dict(units=units))
