"""Short names with two meanings, exact ratios, and the advice that shows a formula."""

from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.inputs.units import conversion, values
from sweep.models import find
from sweep.models.parts import fluids
from sweep.results.reading import selection

PARAMETERS = find("shrouded_impeller").parameters | find("impeller").parameters
INCH, POUND, GRAVITY = Fraction("0.0254"), Fraction("0.45359237"), Fraction("9.80665")
RATIOS = {
    ("m^3/s", Fraction(1, 3600)): ["m3/h", "m3/hs", "cbm/h", "mt3/h"],
    ("m^3/s", Fraction(1, 60000)): ["L/min"],
    ("m^3/s", Fraction(1000, 86400)): ["Ml/d", "ML/d", "ML/DAY", "MLD", "Ml per day"],
    ("m^3/s", Fraction(1, 86400 * 10**6)): ["ml/d", "mL/day"],
    ("m^3/s", 231 * INCH**3 / 3600): ["gph"],
    ("m", Fraction(1, 1000)): ["mm", "Mm"],
    ("Pa", POUND * GRAVITY / INCH**2): ["psi"],
    ("rpm", Fraction(1, 6)): ["deg/s"],
    ("kg/m^3", Fraction(1000)): ["t/m3", "MT/m3", "mt/m3", "Mg/m3", "gr/cm3", "gm/cc", "kgr/l"],
    ("N m", POUND / 16 * GRAVITY * INCH): ["oz-in", "oz·in", "oz.in.", "in-oz", "OZ-IN", "ozin", "ozf in"],
    ("N m", GRAVITY / 100): ["kg-cm", "kg.cm", "Kg cm", "kgcm", "kgf·cm", "kgfcm", "кг·см"],
    ("N m", GRAVITY / 10**5): ["g-cm", "gf.cm", "gcm", "gm-cm"],
    ("N m", GRAVITY): ["kg-m", "kgm", "kpm"],
    ("N m", POUND * GRAVITY * INCH): ["lb-in", "in-lbs", "inlb"],
    ("N", Fraction(1000)): ["KN", "kN"],
    ("W", 550 * 12 * INCH * POUND * GRAVITY): ["hp", "hhp"],
    ("W", 75 * GRAVITY): ["mhp", "PS"],
    ("s", Fraction(1, 1000)): ["Ms"],
}


@given(st.sampled_from(list(RATIOS)), st.integers(-(10**9), 10**9), st.integers(-9, 2))
def test_a_value_is_the_float_nearest_to_its_exact_size(key, digits, exponent):
    (target, ratio), text = key, f"{digits}e{exponent}"
    for number in (float(text), np.array([float(text)])):
        assert conversion.convert(number, RATIOS[key][0], target) == float(Fraction(text) * ratio)


@given(st.floats(), st.sampled_from([("m3/h", "m^3/s"), ("°F", "K"), ("rad/s", "rpm")]))
def test_any_number_has_the_same_bits_alone_as_in_an_array(number, units):
    np.testing.assert_equal(
        conversion.convert(number, *units), conversion.convert(np.array([number]), *units)
    )


@pytest.mark.parametrize(("target", "ratio"), RATIOS)
def test_each_spelling(target, ratio):
    found = {unit: conversion.convert(20.0, unit, target).item() for unit in RATIOS[target, ratio]}
    assert found == dict.fromkeys(found, float(20 * ratio))


@given(st.integers(-45967, 10**5))
def test_temperatures_are_exact_too(hundredths):
    exact = (Fraction(hundredths, 100) + Fraction("459.67")) * Fraction(5, 9)
    assert conversion.convert(np.array([hundredths / 100, -459.67]), "°F", "K").tolist() == [float(exact), 0]


def test_a_value_that_an_earlier_release_rounded_is_still_selected():
    flow = ("flow", [0.000666666666666667, 0.00555555555555556], dict(units="m^3/s"))
    old = xr.Dataset(dict(head=("flow", [1.0, 2.0])), dict(flow=flow))
    for choice, head in (("20 m3/h", 2), ("40 L/min", 1), ("10 m3/h:20 m3/h", 2), (":40 L/min", 1)):
        found, notes = selection.select(old, [f"flow={choice}"], ["head"])
        assert (found["head"].item(), notes) == (head, [])


def test_computed_numbers_and_extremes():
    assert conversion.convert(np.array([0.1 + 0.2, 0, 1e308, 1e-300]), "mm", "m").tolist() == pytest.approx(
        [3e-4, 0, 1e305, 1e-303], rel=1e-15, abs=0
    )
    assert (conversion.convert(0.1 + 0.2, "mm", "m"), conversion.convert(1 / 3, "ft", "m")) == (3e-4, 0.1016)
    table = np.arange(20000.0).reshape(100, 200).T
    assert (conversion.convert(table, "m3/h", "m^3/s") == table / 3600).all()


@pytest.mark.parametrize(
    ("target", "units"),
    [
        ("m^3/s", "Ml/min Ml/h Nm3/h NM3/H Am3/h Nl/min Mm3/d km3/h Gl/min ncc/min"),
        ("kg/m^3", "ton/m3 tons/m3 TON/M3 cwt/ft3 Mg/ml"),
        ("kg/s", "ton/h Mlb/h"),
        ("degree", "grad GRAD"),
        ("m", "Nm"),
        ("Pa", "ba mba"),
        ("W", "php MBtu/h"),
        ("rpm", "counts/s MHZ kdb"),
    ],
)
def test_a_name_with_two_meanings_is_refused(target, units):
    assert [unit for unit in units.split() if conversion.suits(unit, target)] == []


def test_a_doubtful_name_serves_where_a_users_parameter_has_it_too():
    assert conversion.convert(1.0, "Nm3/min", "Nm3/h") == 60
    assert conversion.convert(1.0, "short_ton/m3", "kg/m^3") == float(2000 * POUND)


def test_without_a_parameter_a_unit_has_its_usual_meaning():
    torque, measure = dict(kg=1, m=2, s=-2), conversion.measure
    assert [measure(unit).dimensions for unit in ("oz-in", "kg-cm", "Nm", "ft lb")] == [torque] * 4
    assert [measure(unit).dimensions for unit in ("kg m", "kg/m^2", "lb/min", "nm")] == [
        dict(kg=1, m=1), dict(kg=1, m=-2), dict(kg=1, s=-1), dict(m=1)
    ]  # fmt: skip


@pytest.mark.parametrize("word", ["MEA 30%", "mea-30 wt%", "MMA 40%", "MCA 20%"])
def test_coolprops_code_for_another_liquid_needs_its_prefix(word):
    with pytest.raises(sweep.InputError, match="may mean") as refusal:
        fluids.identify(word)
    assert fluids.identify(str(refusal.value).split('"')[1]).name == word[:3].upper()


@pytest.mark.parametrize(
    ("name", "raw", "formula"),
    [
        ("diameter", 1, 'outer_radius = "diameter / 2"'),
        ("eye_diameter", 1, 'inner_radius = "eye_diameter / 2"'),
        ("inlet_dia", 1, 'inner_radius = "inlet_dia / 2"'),
        ("D1", 1, 'inner_radius = "D1 / 2"'),
        ("D2", 1, 'outer_radius = "D2 / 2"'),
        ("diameter_2", 1, 'outer_radius = "diameter_2 / 2"'),
        ("tip_diameter", 1, 'outer_radius = "tip_diameter / 2"'),
        ("wear_ring_diameter", 1, ' seal_radius = "wear_ring_diameter / 2"'),
        ("back_seal_diameter", 1, 'back_seal_radius = "back_seal_diameter / 2"'),
        ("shaft_diameter", 1, 'shaft_radius = "shaft_diameter / 2"'),
        ("pipe_diameter", 1, "takes radii"),
        ("mass_flow", 1, 'flow = "mass_flow / density"'),
        ("dynamic_viscosity", 1, 'viscosity = "dynamic_viscosity / density"'),
        ("through_flow", "2 lb/min", 'through_flow = "mass_flow / density"'),
        ("viscosity", "1.2 cP", 'viscosity = "dynamic_viscosity / density"'),
    ],
)
def test_a_refusal_shows_the_formula_that_takes_the_value(name, raw, formula):
    with pytest.raises(sweep.InputError, match=formula):
        values.read(values.lookup(name, PARAMETERS), raw)
