from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import command, run, write

import sweep

PUMP = dict(
    outer_radius="25 mm", inner_radius="7.5 mm", gap="0.4 mm", viscosity="1 cSt", density=1000, flow=5e-4
)
RPM = np.linspace(3000, 12000, 12)
FRICTION, SLIP = {"from": 0.5, "to": 3}, {"from": 0, "to": 1}


def rig(columns, fit, model="impeller", fixed=PUMP):
    """Columns by title. NaN becomes an empty cell."""
    rows = [
        ",".join("" if np.isnan(x) else repr(float(x)) for x in row)
        for row in zip(*columns.values(), strict=True)
    ]
    Path("rig.csv").write_text("\n".join([",".join(columns), *rows]), "utf-8")
    measured = [title.split(" [")[0] for title in list(columns)[1:]]
    return dict(model=model, fixed=fixed, cases=dict(file="rig.csv", measured=measured), fit=fit)


def truth(**given):
    return sweep.evaluate("impeller", **PUMP, rpm=RPM, tolerance=1e-10, **given)


@sweep.stage(sweep.Output("y"), sweep.Output("z"))
def line(x, a, b, c):
    return a + b * c * x, 1000 * a + 0 * x


LINE = sweep.Model(
    "line", [line], [sweep.Parameter("x"), *(sweep.Parameter(name, default=1) for name in "abc")]
)
WIDE = {"from": -10, "to": 10}


def test_a_run_lays_the_readings_beside_the_model():
    torque = truth().shaft_torque.values
    readings = np.where(RPM == 3000, np.nan, 1e3 * torque + 2)
    found = run(
        rig({"rpm": RPM, "shaft_torque [mN m]": readings}, dict(slip=SLIP)) | dict(outputs=["efficiency"])
    )
    np.testing.assert_allclose(found.measured_shaft_torque, readings / 1e3, rtol=1e-14)
    np.testing.assert_allclose(found.residual_shaft_torque, [np.nan] + [-0.002] * 11, atol=1e-7)
    assert found.slip == 0.3 and not (found.status & 1).any()


def test_known_parameters_come_back_from_two_columns():
    true = truth(friction_factor=1.7, slip=0.22)
    columns = {
        "rpm": RPM,
        "shaft_torque [N m]": true.shaft_torque.values,
        "pressure_rise [bar]": true.pressure_rise.values / 1e5,
    }
    document = rig(columns, dict(friction_factor=FRICTION, slip=SLIP))
    found = sweep.fit(document)
    assert (found.friction_factor, found.slip) == pytest.approx((1.7, 0.22), rel=1e-6)
    assert abs(found.residual_pressure_rise).max() < 0.01 and "comment" not in found.attrs
    done = command("fit", write(document))
    assert (
        "friction_factor  1.7" in done.out and "[bar]" in done.out and Path("results/study_fit.png").exists()
    )
    assert command("fit", "study.toml", "-o", "fit.csv").status == 0 and "residual_shaft_torque" in Path(
        "fit.csv"
    ).read_text("utf-8")


def test_standard_errors_are_those_of_a_straight_line():
    x = np.arange(9.0)
    y = 2 - 0.5 * x + np.random.default_rng(0).normal(0, 0.1, 9)
    found, exact = sweep.fit(rig(dict(x=x, y=y), dict(a=WIDE, b=WIDE), LINE, {})), stats.linregress(x, y)
    assert [found[name] for name in ("a", "b", "standard_error_a", "standard_error_b")] == pytest.approx(
        [exact.intercept, exact.slope, exact.intercept_stderr, exact.stderr], rel=1e-6
    )


def test_each_column_counts_by_its_own_scatter_and_not_by_its_size():
    rng, x = np.random.default_rng(1), np.zeros(40)
    y, z = 2 + rng.normal(0, 0.001, 40), 2000 + rng.normal(0, 100, 40)
    found = sweep.fit(rig(dict(x=x, y=y, z=z), dict(a=WIDE), LINE, {}))
    assert found.a == pytest.approx(y.mean(), abs=1e-5) and found.standard_error_a == pytest.approx(
        stats.sem(y), rel=0.02
    )


@pytest.mark.parametrize(
    ("count", "fit", "message", "errors"),
    [
        (6, dict(b={"from": 0, "to": 2}), "b ends on its upper bound", np.isfinite),
        (6, dict(b={"from": 1, "to": 5}, c={"from": 1, "to": 5}), "cannot tell b from c", np.isinf),
        (1, dict(b=WIDE), "no reading is left", np.isnan),
    ],
)
def test_what_the_readings_cannot_tell_is_said(count, fit, message, errors):
    x = np.arange(1.0, count + 1)
    with pytest.warns(UserWarning, match=message):
        found = sweep.fit(rig(dict(x=x, y=1 + 3 * x + 0.01 * np.sin(x)), fit, LINE, {}))
    assert message in found.comment and errors(found.standard_error_b)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(fit=dict(slip=SLIP, hydraulic_efficiency={"from": 0.5, "to": 1})), "fewer readings"),
        (dict(fit=dict(friction_factor=FRICTION)), "no reading depends on it"),
        (dict(fit=dict(rpm={"from": 1000, "to": 2000})), "cannot vary"),
        (dict(fit={}), "name the parameters"),
        (dict(grid=dict(m=[2, 3])), "one point a case"),
        (dict(fixed=dict(PUMP, blade_angle=1, outlet_width=1e-4)), "no value for case 0"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    document = rig({"rpm": RPM[:2], "pressure_rise [bar]": [0.4, np.nan]}, dict(slip=SLIP))
    with pytest.raises(sweep.InputError, match=message):
        sweep.fit(document | change)


def test_a_value_near_the_end_of_a_very_wide_range_is_not_on_it():
    x = np.arange(1.0, 6)
    assert sweep.fit(
        rig(dict(x=x, y=1 + 2 * x), dict(b={"from": 0, "to": 1e7}), LINE, {})
    ).b == pytest.approx(2)


def test_the_deeper_of_two_minima_is_found_and_a_flagged_case_is_named():
    columns = {"rpm": [3000, 6000, 8000, 10000], "shaft_torque [mN m]": [113.8, 227.9, 304.2, 380.7]}
    document = rig(columns, dict(gap={"from": "0.01 mm", "to": "2 mm"}), fixed=dict(PUMP, viscosity="5 cSt"))
    with pytest.warns(UserWarning, match="flagged implausible in case 0: the flow enters the eye"):
        found = sweep.fit(document)
    assert found.gap == pytest.approx(5e-5, rel=1e-3) and "comment" not in found.attrs
    done = command("fit", write(document), "-o", "fit.csv", "--unit", "gap=um")
    assert "flagged implausible" in done.out and "50.01" in done.out
    assert command("fit", "study.toml", "--unit", "gap=bar").status == 2


def test_a_second_minimum_that_fits_as_well_is_named_in_its_unit():
    fixed = dict(PUMP, viscosity="5 cSt")
    torque = sweep.evaluate("impeller", **dict(fixed, gap="0.05 mm"), rpm=8000).shaft_torque.item()
    columns = {"rpm": [8000] * 3, "shaft_torque [N m]": torque * np.array([0.99, 1, 1.01])}
    with pytest.warns(UserWarning, match=r"second minimum fits about as well: gap = 0.05\d* mm"):
        found = sweep.fit(rig(columns, dict(gap={"from": "0.01 mm", "to": "2 mm"}), fixed=fixed))
    assert found.gap > 2e-4  # of equal ones, that nearer to the value under [fixed]
    assert found.shaft_torque.values == pytest.approx(torque)


@sweep.stage(sweep.Output("y"))
def wave(x, a, b):
    if (b > 2).any():
        raise ValueError("too stiff")
    return b * np.sin(a * x)


WAVE = sweep.Model(
    "wave", [wave], [sweep.Parameter("x"), *(sweep.Parameter(n, "m", default=1) for n in "ab")]
)


@pytest.mark.parametrize("true", [0.3, 11, 27.5])
def test_one_valley_among_many_is_found_in_a_long_log(true):
    x = np.random.default_rng(0).uniform(0, 3, 200)
    ranges = dict(a={"from": 0.001, "to": 30}, b={"from": 0.5, "to": 2})
    found = sweep.fit(rig(dict(x=x, y=1.5 * np.sin(true * x)), ranges, WAVE, {}))
    assert (found.a, found.b) == pytest.approx((true, 1.5), rel=1e-5)


@pytest.mark.parametrize(("ends", "true"), [((1, 9), 1.001), ((-7, 1), 0.999), ((2, 9), 2.002)])
def test_a_fit_that_starts_on_a_bound_leaves_it(ends, true):
    x = np.arange(1.0, 6)
    ranges = dict(b=dict(zip(("from", "to"), ends, strict=True)))
    assert sweep.fit(rig(dict(x=x, y=1 + true * x), ranges, LINE, {})).b == pytest.approx(true, rel=1e-8)


@pytest.mark.parametrize("names", ["b", "ab"])
def test_a_parameter_that_makes_no_difference_gets_one_warning_and_keeps_its_value(names):
    x = np.arange(1.0, 6)
    with pytest.warns(UserWarning, match="cannot tell b: it makes no difference") as caught:
        found = sweep.fit(rig(dict(x=x, y=2 + 0.1 * np.sin(x)), dict.fromkeys(names, WIDE), LINE, dict(c=0)))
    assert len(caught) == 1 and found.b == pytest.approx(1) and np.isinf(found.standard_error_b)


@pytest.mark.parametrize("number", [np.ndarray.item, lambda b: b[0]])
def test_a_stage_may_take_a_fitted_parameter_for_one_number(number):
    gain = sweep.stage("gain", inputs=["b"])(lambda b: np.full(b.shape, np.exp(number(b))))
    product = sweep.stage(sweep.Output("y"))(lambda x, gain: x * gain)
    model = sweep.Model("scalar", [gain, product], [sweep.Parameter("x"), sweep.Parameter("b", default=1)])
    found = sweep.fit(rig(dict(x=[1, 2], y=[5, 10]), dict(b={"from": 0, "to": 3}), model, {}))
    assert found.b == pytest.approx(np.log(5))


def test_a_stage_that_fails_is_named_with_the_trial_values():
    document = rig(dict(x=[1, 2], y=[1, 1]), dict(b={"from": "500 mm", "to": "3000 mm"}), WAVE, {})
    with pytest.raises(
        sweep.RunError, match=r"b = 2\d{3} mm.\nThe stage wave failed: ValueError: too stiff"
    ) as e:
        sweep.fit(document)
    assert "block" not in str(e.value) and isinstance(e.value.__cause__, ValueError)
