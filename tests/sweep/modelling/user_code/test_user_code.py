import time
from pathlib import Path

import numba
import numpy as np
import pint
import pytest
from support import IMPELLER, assert_same, command, python, run, span, stop_after, write

import sweep
from sweep.engine import plan
from sweep.study.source import parse

X, Y = sweep.Parameter("x", "m", at_least=0), sweep.Output("y", "m^2")
SOURCE = """
import numba, numpy as np, sweep
TABLE = np.array([1.0, 2.0])
class Settings:
    offset = 5.0
@numba.njit
def helper(x):
    return 3.0 * x
@sweep.stage(sweep.Output("y"))
def y(x):
    return helper(x) * TABLE[1] + Settings.offset
model = sweep.Model("mine", [y], [sweep.Parameter("x")])
"""


def alone(function, **options):
    return sweep.Model("mine", [sweep.stage(Y, **options)(function)], [X])


@pytest.mark.parametrize("compile_it", [lambda f: f, numba.njit, numba.vectorize(["f8(f8)"])])
def test_numpy_and_numba_functions_are_swept_with_units(compile_it):
    found = run(dict(model=alone(compile_it(lambda x: x * x)), grid=dict(x=["10 cm", "2 m"])))
    assert (found.y.values, found.y.units) == (pytest.approx([0.01, 4]), "m^2")


def test_a_stage_may_feed_one_of_our_parameters_and_cannot_spoil_its_inputs():
    @sweep.stage("gap")
    def worn(hours):
        hours *= 1e-6
        return hours

    model = sweep.Model("worn", [worn], [sweep.Parameter("hours", "h")], base="impeller")
    found = sweep.evaluate(
        model, hours=[500], **{name: value for name, value in IMPELLER.items() if name != "gap"}
    )
    assert found.hours == 500
    assert found.efficiency == pytest.approx(float(sweep.evaluate("impeller", **IMPELLER).efficiency))


def test_a_stage_replaces_a_derived_default_and_is_held_to_the_parameters_range():
    model = sweep.Model(
        "mine", [sweep.stage("back_gap", "m")(lambda gap: (10 * gap, gap * 14e3))], base="impeller"
    )
    found = sweep.evaluate(model, **IMPELLER | dict(gap=[5e-4, 1e-3]))
    expected = sweep.evaluate("impeller", **IMPELLER, back_gap=5e-3, m=7)
    assert found.efficiency[0] == pytest.approx(float(expected.efficiency), rel=1e-12)
    assert found.efficiency[1].isnull() and found.status[1] & 1
    thick = sweep.Model("mine", [sweep.stage("viscosity")(lambda x: x)], [X], base="disk_friction")
    with pytest.raises(sweep.InputError, match="Re, rpm and viscosity are all given"):
        sweep.evaluate(thick, Re=1e6, rpm=1e3, x=1)


def test_a_users_names_do_not_meet_our_working_values():
    head = sweep.stage(sweep.Output("head", "m"))(
        lambda useful_power, density, flow, g: useful_power / (density * flow * g)
    )
    model = sweep.Model("mine", [head], [sweep.Parameter("g", "m/s^2", default=9.81)], base="impeller")
    found = sweep.evaluate(model, **IMPELLER)
    assert found.efficiency == sweep.evaluate("impeller", **IMPELLER).efficiency
    assert found["head"] == pytest.approx(0.8 * (10 * np.pi) ** 2 / 1.3 / 9.81)
    with pytest.raises(sweep.InputError, match='unknown input "phi"'):
        sweep.Model("mine", [sweep.stage(Y)(lambda phi: phi)], base="impeller")


def test_a_value_that_is_not_finite_is_nan_and_flagged():
    found = sweep.evaluate(alone(lambda x: np.sqrt(x - 1) / (x - 2)), x=[0, 2, 5])
    assert (found.y.isnull().values.tolist(), found.status.values.tolist()) == (
        [True, True, False],
        [1, 1, 0],
    )
    single = run(dict(model=alone(lambda x: x**10), grid=dict(x=[1, 1e10]), storage=dict(float32=True)))
    assert single.y[1].isnull() and single.status.values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x.sum(), "one real number a point"),
        (lambda x: None, "NoneType"),
        (lambda x: x[9], "IndexError.*line"),
        (lambda x: x or 1, "numba.vectorize"),
    ],
)
def test_a_faulty_function_is_named(function, message):
    with pytest.raises(sweep.RunError, match=message):
        sweep.evaluate(alone(function), x=[1, 2])


def test_faulty_declarations_are_refused():
    with pytest.raises(sweep.InputError, match='unknown input "loss_pwer". Did you mean "loss_power"'):
        sweep.Model("mine", [sweep.stage(Y)(lambda loss_pwer: 0)], base="impeller")
    with pytest.raises(sweep.InputError, match="name is taken"):
        sweep.Model("mine", [sweep.stage(sweep.Output("efficiency"))(lambda gap: 0)], base="impeller")
    with pytest.raises(sweep.InputError, match="cannot name"):
        sweep.Output("a/b")
    Path("broken.py").write_text("import sweep\n1 / 0\n")
    assert "ZeroDivisionError: division by zero (broken.py, line 2)" in command("models", "broken.py").err


def test_a_slow_function_gets_short_blocks():
    def slow(x):
        time.sleep(1e-3 * len(x))
        return x

    problem = parse(dict(model=alone(slow), grid=dict(x=span(0, 1, 10**6)))).problem
    assert plan.choose(problem).shape["x"] <= 500


def test_a_users_run_resumes_in_another_process_but_not_after_an_edit():
    Path("mine.py").write_text(SOURCE)
    name = write(dict(model="mine.py:model", grid=dict(x=span(0, 1, 9))))
    stop_after(2, name, shape=dict(x=2))
    for old, new in [("3.0 * x", "4.0 * x"), ("2.0]", "2.5]"), ("5.0", "6.0")]:
        Path("mine.py").write_text(SOURCE.replace(old, new))
        with pytest.raises(sweep.InputError, match="the code that gives y was"):
            run(name)
    Path("mine.py").write_text(f"# A remark moves every line.\n{SOURCE}")
    python("import sweep; sweep.run('study.toml', 'out.nc')")
    assert_same(run(name), run(name, "unbroken.nc"))


def test_a_users_stage_has_profiles_a_cost_and_checks_as_ours_do():
    @sweep.stage(sweep.Output("core_speed", "rpm", along="radius"), sweep.Output("top"), flat=False, cost=2)
    def speeds(core_ratio, rpm):
        return core_ratio * rpm, core_ratio.max(axis=-1, keepdims=True)

    depth = sweep.Along("depth", "layers", sweep.Output("layer_depth", "m"))
    narrow = sweep.Check("extrapolated", "gap is below 1 mm")

    @sweep.stage(sweep.Output("shear", "1/s", along=depth), "layer_depth", narrow, flat=False, per="layers")
    def shear(gap, layers):
        places = gap * np.linspace(0, 1, layers.item())
        return 2 * places, places, gap < 1e-3

    layers = sweep.Parameter("layers", default=3, kind=int)
    model = sweep.Model("mine", [speeds, shear], [layers], base="impeller")
    fixed = {name: value for name, value in IMPELLER.items() if name != "gap"}
    outputs = ["core_speed", "core_ratio", "top", "shear"]
    found = run(dict(model=model, outputs=outputs, fixed=fixed, grid=dict(gap=[5e-4, 2e-3])))
    assert (found.core_speed == 12000 * found.core_ratio).all()
    assert (found.top == found.core_ratio.max("radius")).all()
    assert found.shear.dims == ("gap", "depth") and found.shear[1].values.tolist() == [0, 2e-3, 4e-3]
    assert (found.layer_depth[0, -1], found.status.values.tolist()) == (5e-4, [8, 0])


def test_masked_values_are_nan_and_flagged():
    found = sweep.evaluate(alone(lambda x: np.ma.masked_less(x - 1, 0)), x=[0, 3])
    assert (found.y.fillna(-9).values.tolist(), found.status.values.tolist()) == ([-9, 2], [1, 0])


def test_a_pint_result_is_converted_to_the_declared_unit():
    units = pint.UnitRegistry()
    assert sweep.evaluate(alone(lambda x: x * units("cm^2")), x=5).y == pytest.approx(5e-4)
    with pytest.raises(sweep.RunError, match="another unit"):
        sweep.evaluate(alone(lambda x: x * units.kg), x=5)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda n: n * n, 3.6e9),
        (lambda n: n**5, 6e4**5),
        (numba.njit(lambda n: n * n * n * n * n), 6e4**5),
        (lambda n: np.arange(1e5)[n] * n * n, 6e4**3),
        (lambda n: (n >> 1) * n * n, 6e4**3 / 2),
        (numba.vectorize(["f8(i4)"])(lambda n: 1.0 * n), 6e4),
    ],
)
def test_whole_numbers_do_not_wrap_around_and_still_serve_as_indices(function, expected):
    model = sweep.Model("mine", [sweep.stage(Y)(function)], [sweep.Parameter("n", kind=int)])
    assert sweep.evaluate(model, n=60000).y == pytest.approx(expected, rel=1e-15)
