"""A range holds the very floats that its values give when they are typed singly."""

import decimal
from decimal import Decimal

import numpy as np
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import PUMP, run, span

import sweep
from sweep.inputs import ranges
from sweep.inputs.units import scaling, spacing, values

UNITS = {"m^3/s": ["L/min", "gpm", "m3/h", ""], "K": ["°C", "°F"], "m": ["in", "mm"], "rpm": ["rad/s", "Hz"]}
PAIRS = st.sampled_from([(sweep.Parameter("x", target), unit) for target in UNITS for unit in UNITS[target]])


def singly(parameter, numbers, unit):
    return [values.read(parameter, f"{number} {unit}").item() for number in numbers]


@given(
    PAIRS, st.integers(-300, 300), st.integers(-99, 99).filter(bool), st.integers(-4, 2), st.integers(2, 30)
)
def test_linear_ranges(pair, first, stride, exponent, count):
    parameter, unit = pair
    numbers = [Decimal(first + stride * n).scaleb(exponent) for n in range(count)]
    ends = {"from": f"{numbers[0]} {unit}", "to": f"{numbers[-1]} {unit}"}
    for way in (dict(count=count), dict(step=f"{Decimal(abs(stride)).scaleb(exponent)} {unit}")):
        assert ranges.axis(parameter, ends | way).tolist() == singly(parameter, numbers, unit)


@given(
    PAIRS, st.integers(-99, 99).filter(bool), st.sampled_from(["2", "10", "0.5", "1.5"]), st.integers(1, 9)
)
def test_logarithmic_ranges(pair, first, ratio, between):
    parameter, unit = pair
    if parameter.unit != "K":
        numbers = [Decimal(first) / 10 * Decimal(ratio) ** n for n in range(5)]
        found = ranges.axis(
            parameter, span(f"{numbers[0]} {unit}", f"{numbers[-1]} {unit}", 4 * between + 1, "log")
        )
        assert found[::between].tolist() == singly(parameter, numbers, unit)


@pytest.mark.parametrize(
    ("target", "raw", "numbers", "unit"),
    [
        ("m^3/s", span(0, "30 L/min", 4), [0, 10, 20, 30], "L/min"),
        ("m^3/s", span("10 L/min", "3.6 m3/h", 6), [10, 20, 30, 40, 50, 60], "L/min"),
        ("m^3/s", span("1 L/min", "6 m3/h", 3, "log"), [1, 10, 100], "L/min"),
        ("m^3/s", {"from": 0, "to": 6e-4, "step": "10 L/min"}, [0, 10, 20, 30], "L/min"),
        ("m", span('1/32"', '1/8"', 4), ["1/32", "1/16", "3/32", "1/8"], "in"),
        ("m", span("1/3 in", "1 in", 3), ["1/3", "2/3", 1], "in"),
        ("m", span(0, 0.1 + 0.2, 4), [0, 0.1, 0.2, 0.1 + 0.2], ""),
        ("K", {"from": "-40 °F", "to": "0 °C", "step": "10 K"}, [-40, -30, -20, -10, 0], "°C"),
        ("K", span("-173.15 °C", "126.85 °C", 3, "log"), [100, 200, 400], "K"),
        ("m", span(1e-300, 1e300, 3, "log"), [1e-300, 1, 1e300], ""),
        ("m", span(1e-30, 3e-30, 3), [1e-30, 2e-30, 3e-30], ""),
        ("m", span(2, 2, 1, "log"), [2], ""),
        ("m", {"from": 2, "to": 2, "step": 1}, [2], ""),
    ],
)
def test_mixed_units_fractions_and_extremes(target, raw, numbers, unit):
    parameter = sweep.Parameter("x", target)
    assert ranges.axis(parameter, raw).tolist() == singly(parameter, numbers, unit)


def test_arrays_and_quantities_give_the_same_bits():
    flow, numbers, registry = sweep.Parameter("x", "m^3/s"), np.arange(10, 101, 10), pint.UnitRegistry()
    unit = registry("L/min")
    for raw in (
        numbers * unit,
        xr.DataArray(numbers, attrs=dict(units="L/min")),
        span(10 * unit, 100 * unit, 10),
    ):
        assert ranges.axis(flow, raw).tolist() == singly(flow, numbers, "L/min")


def test_a_limit_admits_the_value_of_the_range_that_it_names():
    found = run(
        dict(
            model="impeller",
            fixed=PUMP,
            grid=dict(flow={"from": "10 L/min", "to": "100 L/min", "step": "10 L/min"}),
            reduce=dict(maximize="efficiency", limits=dict(flow=dict(max="40 L/min"))),
        )
    )
    assert found.best_flow == 40 / 60000


def test_a_logarithmic_axis_is_correctly_rounded_and_so_the_same_everywhere():
    found = ranges.axis(sweep.Parameter("x"), span(3e5, 4e6, 1001, "log"))
    with decimal.localcontext(prec=40):
        assert found.tolist() == [
            float(300_000 * (Decimal(40) / 3) ** (Decimal(n) / 1000)) for n in range(1001)
        ]


def test_the_bits_of_a_logarithmic_sample():
    shares = np.array([0, 0.1, 0.37, 0.5, 0.93])
    found = spacing.between(2e-5, 1e-3, True, shares)
    assert found == pytest.approx(2e-5 * 50**shares, rel=1e-15, abs=0)
    assert [x.hex() for x in found] == [
        "0x1.4f8b588e368f1p-16",
        "0x1.f03050529cf9ep-16",
        "0x1.64b4659cfb0a3p-14",
        "0x1.2895033329279p-13",
        "0x1.8eb23567c8045p-11",
    ]


@given(st.integers(1, 10**14), st.integers(-8, 0))
def test_tidying_takes_round_off_away(digits, exponent):
    exact = float(f"{digits}e{exponent}")
    assert scaling.tidy(np.nextafter(exact, [0, np.inf])).tolist() == [exact, exact]
