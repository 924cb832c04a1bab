"""What formulas compute, against plain Python with pint, and what they refuse."""

import math
import operator

import numpy as np
import pint
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import sweep
from sweep.inputs.formulas import syntax

Q = pint.UnitRegistry().Quantity
NAMES = dict(a=Q(3.0, "mm"), b=Q(-2.5, "inch"), p=Q(1.2, "bar"), q=Q(7.0, "L/min"), k=Q(0.7), t=Q(4.0, "s"))
#: Its parameters are not in SI, and its working value has a name that a formula may want.
MODEL = sweep.Model(
    "mine",
    [sweep.stage("g")(lambda a: 2 * a), sweep.stage(sweep.Output("y", "mm"))(lambda g: g)],
    [sweep.Parameter("a", "mm", above=0), sweep.Parameter("crates", "crates_of_24", default=2)],
)
PUMP = dict(
    outer_radius=0.025, inner_radius=0.0075, gap=2e-4, flow=2e-4, rpm=6000, viscosity=1e-6, density=1000
)
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS = {
    "abs": abs,
    "sqrt": lambda x: Q(math.sqrt(x.m), x.u**0.5),
    "log": lambda x: Q(math.log(x.m_as(""))),
    "exp": lambda x: Q(math.exp(x.m_as(""))),
    "-": operator.neg,
}


def leaf(text, value):
    return text, lambda: value


def grown(parts):
    """Each part is a formula's text, and a function that works it out with pint."""
    return st.one_of(
        st.builds(
            lambda sign, x, y: (f"({x[0]} {sign} {y[0]})", lambda: BINARY[sign](x[1](), y[1]())),
            *(st.sampled_from("+-**//"), parts, parts),
        ),
        st.builds(
            lambda f, x, y: (f"{f.__name__}({x[0]}, {y[0]})", lambda: f(x[1](), y[1]())),
            *(st.sampled_from([min, max]), parts, parts),
        ),
        st.builds(
            lambda f, x: (f"({f}({x[0]}))", lambda: FUNCTIONS[f](x[1]())),
            st.sampled_from([*FUNCTIONS]),
            parts,
        ),
        st.builds(
            lambda x, n: (f"({x[0]})^{n}", lambda: x[1]() ** n), parts, st.integers(-2, 4).filter(bool)
        ),
    )


LEAVES = st.sampled_from([leaf(*item) for item in NAMES.items()]) | st.builds(
    lambda n, unit: leaf(f"{n} [{unit}]" if unit else str(n), Q(n, unit)),
    st.sampled_from([0.31, 2.0, 17.0]),
    st.sampled_from(["", "", "ft", "psi", "m^3/h", "kg"]),
)


def value(text, model=MODEL, **given):
    return sweep.evaluate(model, formulas={"z": text}, outputs="z", **given).z


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.recursive(LEAVES, grown, max_leaves=6))
def test_a_formula_gives_what_pint_gives_or_both_refuse_it(formula):
    text, with_pint = formula
    used = {name: f"{NAMES[name]:~}" for name in syntax.names(syntax.parse(text))}
    try:
        expected = with_pint()
    except pint.DimensionalityError:
        assume(" - " not in text)  # x - x is 0, which pint lets pass for anything
        with pytest.raises(sweep.InputError, match="clash|plain number"):
            value(text, **used)
    except (ArithmeticError, ValueError):
        assume(False)
    else:
        found = value(text, **used)
        assert found.item() == pytest.approx(expected.m_as(found.units), rel=1e-9, abs=1e-300)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.sampled_from(["+", "-", "*", "/", "**", "*-", "**-"]), st.sampled_from("k23")),
        max_size=4,
    )
)
@example([("**", "2"), ("**", "3")])
def test_precedence_is_pythons(steps):
    text = "-k" + "".join(map("".join, steps))
    assume(text.count("**") < 3)
    assert value(text, k=1.3) == pytest.approx(eval(text, {"k": 1.3}), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "expected", "unit"),
    [
        ("omega * outer_radius", 200 * math.pi * 0.025, "m/s"),
        ("rpm / 3000 [rpm] + rpm / 3 [krpm] + rpm / 3000 [U/min]", 6, "1"),
        ("omega / 100 [rad/s]", 2 * math.pi, "1"),
        ("2 [bar/krpm^2] * rpm²", 72e5, "Pa"),
        ("sin(30 [deg]) + cos(pi * 1 [rad]) + tan(45 [°])", 0.5, "1"),
        ("atan(gap / 0.2 [mm])", 45, "degree"),
        ("log10(flow / 2 [cc/s]) * 50 [%]", 1, "1"),
        ("(outer_radius^3)^(1/3) + max(-gap, 0)", 0.025, "m"),
        ("-10 [°C] - -40 [°F]", 30, "K"),
        ("density * flow × 9.81 [m/s²] * 1 [m]", 1.962, "W"),
    ],
)
def test_speeds_angles_and_temperatures(text, expected, unit):
    found = value(text, "impeller", **PUMP)
    assert (found.item(), found.units) == (pytest.approx(expected, rel=1e-12), unit)


def test_a_users_units_and_working_values():
    found = sweep.evaluate(MODEL, g="1 cm", formulas=dict(a="g / 2", z="y + g", more="crates * 2"))
    assert (found.a, found.y, found.z, found.more.units) == (5, 10, pytest.approx(0.02), "crates_of_24")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gap + flow", '"gap" is in m, but "flow" is in m\\^3/s'),
        ("gap + 1", '"1" is a plain number'),
        ("sin(slip)", "takes an angle"),
        ("exp(gap)", "takes a plain number"),
        ("gap^slip", "must be a constant"),
        ("2^gap", "must be a plain number"),
        ("temperature + 5 [°C]", r"as in 5 \[K\]"),
        ("4180 [J/kg/K] * 9 [°F]", r"as in 5 \[K\]"),
        ("temperature - 20 [°C] - 5 [°C]", "only a difference"),
        ("outer_radus", 'Did you mean "outer_radius"'),
        ("ln(slip)", 'Did you mean "log"'),
        ("fluid", "no number"),
        ("core_ratio", "a profile"),
        ("12 mm", "square brackets"),
        ("0,3 * gap", "with a point"),
        ("max(slip, 0,5)", "one value or two"),
        ("gap [mm]", "follows a number"),
        ("1 [furlongs per blip]", "unknown unit"),
        ("min(gap)", "two or more"),
        ("(gap", "closing bracket"),
        ("", "empty"),
        (3, r"under \[fixed\]"),
        ("gap > 0", "A formula has numbers"),
        ("gap.real", "A formula has numbers"),
        ("__import__('os').mkdir('ran')", "A formula has numbers"),
        ("open('ran', 'w')", "unknown function"),
        ("9^9^9^9", "no finite value"),
        ("1e999 * gap", "no finite value"),
        ("((gap^9)^9)^9", "power above 100"),
        ("(" * 33 + "1" + ")" * 33, "more than 32 deep"),
        ("-" * 1000 + "1", "more than 32 deep"),
        ("2^" * 900 + "1", "more than 32 deep"),
        ("gap+" * 500 + "gap", "the limit is 2,000"),
    ],
    ids=lambda item: str(item)[:20],
)
def test_a_bad_formula_is_refused_with_its_place_and_cause(text, message):
    with pytest.raises(sweep.InputError, match=rf"^\[formulas\] z: .*{message}"):
        sweep.Study(dict(model="impeller", fixed=PUMP, formulas=dict(z=text)))


def test_the_limits_themselves_are_taken():
    assert value("(" * 32 + "k" + ")" * 32, k=2) == 2 and value("+".join("k" * 1000), k=2) == 2000
    chain = {f"z{n}": f"z{n - 1} + 1" for n in range(200, 0, -1)}
    assert sweep.evaluate(MODEL, formulas=chain, z0=0, outputs="z200").z200 == 200
    with pytest.raises(sweep.InputError, match="the limit is 200"):
        sweep.evaluate(MODEL, formulas=chain | dict(z0="0"))


def test_no_value_or_one_out_of_range_is_nan_and_flagged():
    found = sweep.evaluate(MODEL, k=[-1, 0, 1, 4], formulas=dict(a="(k - 0.5) * 1 [mm]", z="1 / sqrt(4 - k)"))
    np.testing.assert_allclose(found.y, [np.nan, np.nan, 1, 7])
    assert np.isnan(found.z[3]) and found.status.values.tolist() == [1, 1, 0, 1]
