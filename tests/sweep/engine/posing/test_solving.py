"""``[solve]`` and ``[offsets]``, against SciPy and against plain runs."""

import json
import re
import tomllib

import numpy as np
import pytest
import xarray as xr
from scipy import optimize
from support import assert_same, command, run, span, stop_after, write

import sweep
from sweep.study import bundled
from sweep.study.source import parse

PUMP = dict(inner_radius="6 mm", gap="0.3 mm", flow="150 cm^3/s", viscosity="3 cSt")
RADIUS = {"from": "5 mm", "to": "40 mm", "for": "pressure_rise"}
DUTY = dict(
    model="impeller",
    fixed=dict(PUMP, pressure_rise="1.2 bar"),
    grid=dict(rpm=[4000, 6000, 9000, 40_000], density=[1000, 1060]),
    solve=dict(outer_radius=RADIUS),
)


def radius_for(pressure, rpm, density):
    return np.sqrt(1.3 * pressure / (0.8 * density)) / (rpm * np.pi / 30)


def of_x(function):
    stage = sweep.stage(sweep.Output("y"))(function)
    return sweep.Model("mine", [stage], [sweep.Parameter("x"), sweep.Parameter("n", default=2, kind=int)])


def solved(function, target, low=-5, high=5, **given):
    return sweep.evaluate(
        of_x(function), y=target, solve=dict(x={"from": low, "to": high, "for": "y"}), **given
    )


def test_a_radius_for_a_duty_and_the_end_that_was_nearer():
    done = command("run", write(DUTY), "-o", "out.nc")
    found = run(DUTY)
    assert found.outer_radius.dims == ("rpm", "density") and found.pressure_rise == 1.2e5
    assert "actual_pressure_rise" not in found and "outer_radius" in found.data_vars
    exact = radius_for(1.2e5, found.rpm, found.density)
    np.testing.assert_allclose(
        found.outer_radius, exact.where((exact > 0.005) & (exact < 0.04)).T, rtol=1e-11
    )
    assert (found.status & 33).values.tolist() == [[0, 0], [0, 0], [0, 0], [32, 32]]
    assert "the lower end is nearer" in done.out and "the upper end is nearer" not in done.out
    plain = sweep.evaluate(
        "impeller", **PUMP, rpm=6000, density=1060, outer_radius=float(found.outer_radius[1, 1])
    )
    assert found.efficiency[1, 1] == plain.efficiency


def test_only_the_stages_between_run_and_only_on_their_axes():
    document = DUTY | dict(fixed=dict(DUTY["fixed"], density=1000), grid=dict(rpm=[6000, 9000], m=[2, 3, 4]))
    work = parse(document).problem.work
    (finder,) = (step for step in work.stages if "outer_radius" in step.outputs)
    assert work.spans[finder].axes == ("rpm",)
    assert [step.name for step in finder.function.stages] == [
        "pressure_scale",
        "euler_pressure",
        "pressure_rise",
    ]


def test_a_target_behind_the_march_with_an_end_inside_the_eye():
    pump = dict(PUMP, rpm=9000, density=1000, through_flow=-1e-6)
    solve = dict(outer_radius=RADIUS | {"for": "shaft_power", "from": "1 mm"})
    found = sweep.evaluate("impeller", **pump, shaft_power=["30 W", "0.2 kW", "1 W", "9 kW"], solve=solve)

    def excess(radius, power):
        return (
            float(sweep.evaluate("impeller", **pump, outer_radius=radius, outputs="shaft_power").shaft_power)
            - power
        )

    expected = [optimize.brentq(excess, 0.0061, 0.04, (power,), xtol=1e-12) for power in (30, 200)]
    np.testing.assert_allclose(found.outer_radius, [*expected, np.nan, np.nan], rtol=1e-7)
    assert (found.status & 35).values.tolist() == [0, 0, 32, 32]


def test_a_users_model_with_a_target_of_zero_whole_numbers_and_lazy_targets():
    assert solved(
        lambda x, n: np.array([0, 1, 2.0, 3])[n] - np.exp(x), 0, n=[2, 3]
    ).x.values == pytest.approx(np.log([2, 3]), rel=1e-9)
    targets = xr.DataArray([1.0, 8.0, -27.0], dims="duty").chunk(2)
    assert solved(lambda x: x**3, targets).x.values == pytest.approx([1, 2, -3], rel=1e-9)


def test_a_jump_is_no_root_and_ends_without_a_value_are_moved_in():
    found = solved(lambda x: x + (x > 1), [1.5, 2.5])
    assert (
        np.isnan(found.x[0]) and found.x[1] == pytest.approx(1.5) and found.status.values.tolist() == [32, 0]
    )
    found = solved(lambda x: np.where((x > 2) & (x < 3), x, np.nan), [2.001, 2.999, 3.5])
    np.testing.assert_allclose(found.x, [2.001, 2.999, np.nan], rtol=1e-9)
    assert solved(lambda x: x * np.nan, 1).status == 1
    assert solved(lambda x: np.where(abs(x) < 1, np.nan, x), 0.5).status == 2


def test_at_sizes_one_pump_and_offsets_never_enter_the_solving():
    document = DUTY | dict(solve=dict(outer_radius=RADIUS | dict(at=dict(density=1030))))
    found = run(document | dict(offsets=dict(rpm=[-100, 0], outer_radius=[0, "0.1 mm"])))
    assert found.outer_radius.dims == ("rpm",)
    np.testing.assert_allclose(found.outer_radius[:3], radius_for(1.2e5, found.rpm[:3], 1030), rtol=1e-11)
    speed = (found.rpm + found.rpm_offset) * np.pi / 30 * (found.outer_radius + found.outer_radius_offset)
    xr.testing.assert_allclose(
        found.actual_pressure_rise.variable,
        (0.8 / 1.3 * found.density * speed**2).transpose(*found.status.dims).variable,
    )


def test_offsets_equal_the_plain_sums_however_the_parameter_is_given():
    fixed = dict(
        outer_radius=0.02, inner_radius=0.006, flow=1e-4, rpm=6000, fluid="water", temperature="20 °C"
    )
    offsets = dict(gap=["-0.03 mm", 0], temperature=["9 °F"], slip=[0.1], back_gap=["1 mm"])
    found = run(
        dict(model="impeller", fixed=fixed, grid=dict(gap=["0.03 mm", "0.13 mm"]), offsets=offsets)
    ).squeeze()
    assert found.temperature_offset == pytest.approx(5) and (found.status[0, 0], found.gap[1]) == (1, 1.3e-4)
    plain = sweep.evaluate(
        "impeller", **fixed | dict(temperature="25 °C"), gap="0.1 mm", slip=0.4, back_gap="1.1 mm"
    )
    assert found.efficiency[1, 0] == plain.efficiency and np.isnan(found.efficiency[0, 0])


def test_the_best_pump_at_its_worst_is_that_of_the_stored_grid_and_resumes():
    fixed = {name: value for name, value in DUTY["fixed"].items() if name != "gap"}
    document = DUTY | dict(fixed=fixed, offsets=dict(gap=["-0.03 mm", "0.03 mm"]))
    document |= dict(grid=dict(rpm=span(4e3, 2e4, 9), density=[1000, 1060], gap=span(5e-5, 1e-3, 8, "log")))
    reduce = dict(minimize="shaft_power", worst_over=["density", "gap_offset"], avoid=["extrapolated"])
    reduce |= dict(limits=dict(pressure_rise={"min": "1.19 bar"}, npsh_required={"max": "1 m"}))
    assert (
        "Warning: outer_radius is solved anew at each density"
        in parse(document | dict(reduce=reduce)).problem.notes()[-1]
    )
    document |= dict(solve=dict(outer_radius=RADIUS | dict(at=dict(density=1000))))
    whole = run(document, "whole.nc")
    stop_after(2, document | dict(reduce=reduce), shape=dict(rpm=2, density=2, gap=3, gap_offset=2))
    found = run(document | dict(reduce=reduce))
    assert_same(found, run(document | dict(reduce=reduce), "again.nc"))
    power = whole.shaft_power.where((whole.npsh_required <= 1) & (whole.status & 8 == 0))
    design = whole.isel(power.max(reduce["worst_over"], skipna=False).argmin(...))
    expected = design.isel(design.shaft_power.argmax(...))
    assert "anew" not in found.attrs.get("comment", "") and power.isnull().any()
    assert [found[n] for n in ("best_rpm", "best_gap", "worst_density", "worst_gap_offset")] == [
        expected[n] for n in ("rpm", "gap", "density", "gap_offset")
    ]
    assert all(found[name] == expected[name] for name in whole.data_vars)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            dict(solve=dict(casing_radius=RADIUS), fixed=dict(DUTY["fixed"], outer_radius=0.02)),
            "pressure_rise does not depend on it",
        ),
        (dict(fixed=PUMP), "its target is missing"),
        (dict(fixed=dict(DUTY["fixed"], outer_radius=0.02)), "given a value too"),
        (dict(solve=dict(outer_radius=RADIUS, gap=RADIUS)), "one parameter"),
        (dict(solve=dict(rings={"from": 1, "to": 9, "for": "efficiency"})), "any real number"),
        (dict(solve=dict(outer_radius=RADIUS | {"for": "core_ratio"})), "is a profile"),
        (dict(solve=dict(outer_radius=RADIUS | {"for": "pressure_ris"})), 'Did you mean "pressure_rise"'),
        (dict(solve=dict(outer_radius=RADIUS | {"to": "5 mm"})), "the same"),
        (dict(solve=dict(outer_radius=RADIUS | dict(at=dict(Re=1e5)))), "Re is not set"),
        (dict(fixed=dict(DUTY["fixed"], efficiency=0.5)), "it is an output"),
        (dict(offsets=dict(Re=[0, 1])), "follows from rpm and viscosity"),
        (dict(offsets=dict(rings=[0, 1])), "any real number"),
        (
            dict(reduce=dict(minimize="shaft_power", over=["rpm"], worst_over=["rpm"])),
            "both over and worst_over",
        ),
        (dict(reduce=dict(minimize="shaft_power", avoid=["implausable"])), 'Did you mean "implausible"'),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.Study(DUTY | change)


def test_a_users_parameters_may_be_called_as_the_new_keys():
    stage = sweep.stage(sweep.Output("y"))(lambda tables, solve, fit: tables + solve + fit)
    model, given = (
        sweep.Model("mine", [stage], map(sweep.Parameter, stage.inputs)),
        dict(tables=1, solve=2, fit=4),
    )
    assert sweep.evaluate(model, **given).y == run(dict(model=model, fixed=given)).y == 7


def test_a_point_is_solved_on_the_command_line():
    words = [
        "point",
        "impeller",
        *(f"{k}={v}" for k, v in PUMP.items()),
        "rpm=9000",
        "density=1000",
        "outer_radius=5mm:40mm",
    ]
    assert re.search(
        rf"outer_radius +{1e3 * radius_for(1.2e5, 9000, 1000):.6g} +mm",
        command(*words, "pressure_rise=1.2bar").out,
    )
    assert "the upper end is nearer" in command(*words, "pressure_rise=99bar").out
    found = json.loads(command(*words, "pressure_rise=1.2bar", "--json").out)
    assert found["outer_radius"] == pytest.approx(radius_for(1.2e5, 9000, 1000), rel=1e-11)
    assert (command(*words).status, command(*words[:-1], "efficiency=0.5").status) == (2, 2)


def test_a_target_or_a_limit_on_a_rise_of_temperature_is_a_difference():
    stage = sweep.stage(sweep.Output("temperature_rise", "K"))(lambda x: 1.0 * x)
    model = sweep.Model("mine", [stage], [sweep.Parameter("x")])
    solve = dict(x={"from": 0, "to": 400, "for": "temperature_rise"})
    assert sweep.evaluate(model, temperature_rise="9 °F", solve=solve).x == pytest.approx(5)
    reduce = dict(maximize="x", limits=dict(temperature_rise={"max": "5 °C"}))
    assert run(dict(model=model, grid=dict(x=[4, 5, 6]), reduce=reduce)).best_x == 5


def test_the_bundled_duty_is_answered_in_the_typed_units():
    pytest.importorskip("CoolProp")
    document = tomllib.loads(bundled.path("coolant_duty").read_text("utf-8"))
    document["grid"]["rpm"]["from"] = 11000
    out = command("run", write(document)).out
    for line in (
        "outer_radius +11.56 +mm",
        "best_rpm +11300",
        "best_gap +0.15 +mm",
        "worst_temperature +-10 +°C",
    ):
        assert re.search(line, out)


def test_a_limit_at_the_target_itself_is_not_decided_by_round_off():
    document = DUTY | dict(grid=dict(rpm=span(4e3, 2e4, 40), density=[1000, 1060]))
    document |= dict(solve=dict(outer_radius=RADIUS | dict(at=dict(density=1000))))
    reduce = dict(
        minimize="shaft_power", worst_over=["density"], over=[], limits=dict(pressure_rise={"min": "1.2 bar"})
    )
    assert run(document | dict(reduce=reduce)).shaft_power.notnull().all()


def test_wide_ends_hide_neither_a_jump_nor_a_narrow_window():
    assert (
        solved(lambda x: np.floor(x), 3.5, -1e9, 1e9).status
        == solved(lambda x: 1.0 * (x > 0), 0.5).status
        == 32
    )
    assert solved(lambda x: np.where((x > 2) & (x < 4), x, np.nan), 3, 0, 1000).x == pytest.approx(3)
