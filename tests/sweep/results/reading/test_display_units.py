"""The units that people are shown."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA

import sweep
from sweep.inputs.units import conversion
from sweep.results.reading import display_units

TYPED = dict(
    gap="mm", outer_radius="in", flow="L/min", temperature="degF", pressure="bar", slip="%", width=""
)


@pytest.mark.parametrize(
    ("name", "stored", "value", "text", "shown"),
    [
        ("best_gap", "m", 3e-4, "mm", 0.3),
        ("back_gap", "m", 3e-4, "mm", 0.3),
        ("worst_gap_offset", "m", -3e-5, "mm", -0.03),
        ("station_radius", "m", 0.0254, "in", 1),
        ("separation_radius", "m", 0.0254, "in", 1),
        ("momentum_thickness", "m", 0.002, "mm", 2),
        ("width", "m", 0.004, "m", 0.004),
        ("npsh_required", "m", 2, "m", 2),
        ("actual_head", "m", 2, "m", 2),
        ("leakage_flow", "m^3/s", 1e-3, "L/min", 60),
        ("residual_leakage_flow", "m^3/s", 1e-3, "L/min", 60),
        ("worst_temperature", "K", 373.15, "°F", 212),
        ("measured_outlet_temperature", "K", 373.15, "°F", 212),
        ("residual_outlet_temperature", "K", 5, "°F", 9),
        ("temperature_offset", "K", 5, "°F", 9),
        ("temperature_rise", "K", 5, "°F", 9),
        ("subcooling", "K", 5, "K", 5),
        ("pressure_rise", "Pa", 2e5, "bar", 2),
        ("disk_stress", "Pa", 20, "Pa", 20),
        ("slip", "1", 0.3, "%", 30),
        ("efficiency", "1", 0.3, "", 0.3),
        ("loss_power", "W", 2e5, "W", 2e5),
    ],
)
def test_a_quantity_takes_the_typed_unit_of_its_own_kind(name, stored, value, text, shown):
    unit = display_units.choose({name: stored}, TYPED, frozenset())[name]
    assert (unit.text, unit(value)) == (text, shown)


@given(
    st.sampled_from([("°C", "K"), ("°F", "K"), ("gpm", "m^3/s"), ("L/min", "m^3/s"), ("psi", "Pa")]),
    st.integers(-(10**6), 10**6),
    st.integers(0, 5),
)
def test_a_typed_number_comes_back_to_the_bit(pair, digits, places):
    number, (text, stored) = float(f"{digits}e-{places}"), pair
    unit = display_units.choose({"x": stored}, {"x": text}, frozenset())["x"]
    assert unit(conversion.convert(np.float64(number), text, stored)) == number


def test_a_released_file_has_its_units_in_its_study():
    with sweep.open(DATA / "format_1" / "reduction.nc") as dataset:
        found = display_units.of(dataset)
    expected = dict(best_gap="mm", back_gap="mm", flow="L/min", density="kg/m^3", rpm="rpm", efficiency="")
    assert {name: found[name].text for name in expected} == expected
