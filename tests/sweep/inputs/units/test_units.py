import math

import numpy as np
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.inputs import ranges
from sweep.inputs.units import values
from sweep.models import find

PARAMETERS = find("impeller").parameters | find("side_cavity").parameters
GALLON, POUND, PSI = 3.785411784e-3, 0.45359237, 6894.757293168
SPELLINGS = {
    ("gap", 3e-4): ["0.3 mm", "0,3mm", "0.3 MM", ".3 Millimetres", "300 µm", "300 μm", "300um",
        "300 microns", "3e-4", "3·10⁻⁴ m", "3 x 10^-4 m", "3,0E-04", " +0.03\u00a0cm ", "０.３ ㎜"],
    ("gap", 7.9375e-4): ['1/32"', "1/32 in", "0.03125 inches", "31.25 mil", "31.25 thou", "0.03125″"],
    ("outer_radius", 0.0381): ["1 1/2 in", "1-1/2 IN", "1½ in", "0.125 ft"],
    ("rpm", 3000): ["3000", "3000 RPM", "3 000 rpm", "3'000 r/min", "3000 rev/min", "50 Hz", "50 HZ",
        "50 1/s", "50/s", "50 s^-1", "50 s-1", "3000 min⁻¹", "3000 1/min", "3000 per minute",
        "3000 U/min", "50 rps",
        "3000 Umin-1", "3000 об/мин", "3000 cpm", "3 krpm", "3000 r.p.m.", "3,000.0",
        "3.000,0 rpm", "18000 deg/s",
        "18000 °/s", f"{100 * math.pi} rad/s", "0.05 kHz", "3000 revolutions per minute"],
    ("through_flow", -1e-4): ["−6 L/min", "–6 l/min", "- 6 lpm", "-6 LPM", "-0,36 m³/h", "-0.36 m3/hr",
        "-100 cm^3/s", "-100 cc/s", "-100 mL/s", "-6000 ML/MIN", "-6 litres per minute", "-1e-4 m3 s-1",
        "-1e-4 m**3/s", "-6 l·min⁻¹", "-0.36 cubic metres per hour", "-360 L / h"],
    ("flow", GALLON / 60): ["1 gpm", "1 GPM", "1 gal/min", "1 US gal/min", "60 gph", "231 cu in/min"],
    ("flow", 42 * GALLON / 86400): ["1 bbl/d", "1 barrel/day", "1 bpd", "42 gpd"],
    ("flow", 1e-3): ["60 l/m", "3.6 cu.m/h", "60 л/мин"],
    ("viscosity", 1e-6): ["1x10-6 m2/s", "1 centistoke", "1 cS"],
    ("flow", 4.54609e-3 / 60): ["1 imperial gallons per minute", "1 igpm", "1 imp gal/min", "1 UK gpm"],
    ("viscosity", 1.2e-6): ["1.2 cSt", "1,2 CST", "1.2 mm²/s", "1.2 mm2/s", "0.012 St", "1.2 centistokes",
        "1.2e-6 m^2/s"],
    ("density", 998): ["998 kg/m³", "998 KG/M3", "0.998 g/cm3", "0.998 g/cc", "0,998 kg/L", "998 kg.m-3",
        "998 kg m^-3"],
    ("density", 62.4 * POUND / 0.3048**3): ["62.4 lb/ft³", "62.4 lbm/ft3", "62.4 lbs/cu ft"],
    ("rim_pressure", 2e5): ["2 bar", "2 BAR", "200 kPa", "200 kpa", "0.2 MPa", "0.2 MPA", "0.2 Mpa",
        "0.2 N/mm²", "2000 mbar", "2 bar a", "2 bar(a)", "2e8 mPa"],
    ("rim_pressure", PSI): ["1 psi", "1 PSI", "1 psia", "1 lb/in²", "1 lbf/in^2"],
    ("rim_pressure", 133.322387415): ["1 mmHg", "1 mm Hg", "1 MMHG"],
    ("rim_pressure", 9806.65): ["1 mH2O", "1 mWS", "0.1 kg/cm2", "0.1 kgf/cm²"],
    ("temperature", 293.15): ["20 °C", "20°c", "20 C", "20 degC", "20 deg C", "20 ℃", "20 Celsius",
        "68 °F", "293.15 k", "20 degrees Celsius", "527.67 °R"],
    ("mechanical_power", 1500): ["1.5 kW", "1.5 KW", "1500 w", "1500 J/s",
        f"{1500 / 745.6998715822701} HP"],
    ("hydraulic_efficiency", 0.8): ["80 %", "80%", "0,8", "80 percent"],
    ("Re", 1.5e6): ["1,500,000", "1.500.000", "1 500 000", "1_500_000", "1.5×10⁶", "1,5e6"],
}  # fmt: skip


@pytest.mark.parametrize(("name", "expected"), SPELLINGS)
def test_spellings(name, expected):
    found = {text: values.read(PARAMETERS[name], text).item() for text in SPELLINGS[name, expected]}
    assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-11)


@pytest.mark.parametrize(
    ("name", "raw", "message"),
    [
        ("rpm", "12,000", "could mean 12000 or 12"),
        ("rpm", "15.000 U/min", "could mean 15000 or 15. "),
        ("density", "1.000 kg/m3", "could mean 1000 or 1. "),
        ("gap", "1,125 mm", "could mean 1125 or 1.1250. "),
        ("gap", [0.1, 0.2, "0.5 mm"], 'as in "0.1 mm"'),
        ("rim_pressure", "2 bar g", "gauge"),
        ("rim_pressure", "2 mpa", "could mean"),
        ("flow", "2 ML/min", "could mean"),
        ("viscosity", "1.2 cP", "dynamic viscosity.*cSt"),
        ("viscosity", "1.2 mPa·s", "dynamic viscosity"),
        ("viscosity", "0.001 kg/m·s", "dynamic viscosity"),
        ("flow", "2 kg/s", "mass flow"),
        ("gap", "2 kg", "cannot be converted to m"),
        ("gap", "2 furlongish", "unknown unit"),
        ("gap", "2 mm 3", "unknown unit"),
        ("gap", "1.2.3 mm", "not a number"),
        ("gap", "mm", "not a number"),
        ("gap", "-1 mm", "must be positive, not -0.001 m"),
        ("gap", True, "not a number"),
        ("gap", None, "not a number"),
        ("gap", math.nan, "not a finite"),
        ("gap", 10**400, "not a finite"),
        ("gap", [1, 10**400], "not a finite"),
        ("gap", np.ma.masked_equal([1.0, 2.0], 2), "masked"),
        ("m", 20, "from 2 to 12, not 20"),
        ("m", "7 mm", "plain number"),
        ("slip", "3 deg", "plain number"),
        ("rings", 2.5, "whole number"),
        ("closure", "publshed", 'Did you mean "published"'),
        ("gap_friction", "maybe", "neither true nor false"),
    ],
)
def test_refusals(name, raw, message):
    with pytest.raises(sweep.InputError, match=message):
        values.read(PARAMETERS[name], raw)


@given(
    st.sampled_from(["gap", "rpm", "temperature"]),
    st.text("0123456789.,-+eE /*^()°%'\"mskCµ²⁻¹x", max_size=12),
)
def test_any_text_gives_a_number_in_range_or_an_input_error(name, text):
    try:
        assert PARAMETERS[name].admits(values.read(PARAMETERS[name], f"1{text}"))
    except sweep.InputError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("unit", "text", "expected"),
    [("J/(kg K)", "2 kJ/kgK", 2000), ("N m", "2 kNm", 2000), ("Hz", "60 rpm", 1), ("delta_degC", "9 °F", 5)],
)
def test_the_units_of_a_users_own_parameters(unit, text, expected):
    assert values.read(sweep.Parameter("x", unit), text) == pytest.approx(expected)


def test_quantities_and_arrays_carry_their_units():
    units = pint.UnitRegistry()
    assert values.read(PARAMETERS["gap"], units.Quantity([0.3, 1], "mm")).tolist() == [3e-4, 1e-3]
    assert values.read(PARAMETERS["gap"], [3 * units.mm, "1 in", 0.5]).tolist() == [3e-3, 0.0254, 0.5]
    assert values.read(PARAMETERS["gap"], xr.DataArray([0.3], attrs={"units": "mm"})).tolist() == [3e-4]
    series = xr.DataArray([0.3]).to_series()
    series.attrs["units"] = "mm"
    assert values.read(PARAMETERS["gap"], series).tolist() == [3e-4]
    assert values.read(PARAMETERS["temperature"], units.Quantity(20, "degC")) == 293.15
    for speed in (50 * units.Hz, 3000 / units.minute, 3000 * units.rpm, 100 * math.pi * units("rad/s")):
        assert values.read(PARAMETERS["rpm"], speed) == pytest.approx(3000)


@pytest.mark.parametrize(
    ("name", "raw", "expected"),
    [
        ("gap", {"from": "0.1 mm", "to": "0.4 mm", "count": 4}, [1e-4, 2e-4, 3e-4, 4e-4]),
        ("gap", {"from": "0.4 mm", "to": "0.1 mm", "step": "0.1 mm"}, [4e-4, 3e-4, 2e-4, 1e-4]),
        ("gap", {"from": 1e-5, "to": 1e-2, "count": 4, "spacing": "log"}, [1e-5, 1e-4, 1e-3, 1e-2]),
        ("rpm", {"from": 1000, "to": 2000, "step": 400}, [1000, 1400, 1800]),
        ("through_flow", {"from": -3e-5, "to": 1e-5, "count": 5}, [-3e-5, -2e-5, -1e-5, 0, 1e-5]),
        ("through_flow", {"from": -1e-3, "to": -1e-5, "count": 3, "spacing": "log"}, [-1e-3, -1e-4, -1e-5]),
        ("temperature", {"from": "10 °C", "to": "20 °C", "step": "9 °F"}, [283.15, 288.15, 293.15]),
        ("rings", {"from": 16, "to": 256, "count": 5, "spacing": "log"}, [16, 32, 64, 128, 256]),
    ],
)
def test_ranges_hold_exactly_the_numbers_that_one_would_type(name, raw, expected):
    assert ranges.axis(PARAMETERS[name], raw).tolist() == expected
