"""The units that people are shown."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, command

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


def result(study, **coordinates):
    outputs = dict(pump_head="m", npsh_required="m", shaft_power="W", casing_loss="W", leakage_flow="m^3/s")
    outputs |= dict(lowest_pump_head="m", best_gap="m", momentum_thickness="m")
    return xr.Dataset(
        {name: ((), 1.0, dict(units=unit)) for name, unit in outputs.items()},
        {name: ((), value, about) for name, (value, about) in coordinates.items()},
        dict(sweep_study=study, sweep_format_version=1),
    )


def texts(dataset, *names):
    found = display_units.of(dataset)
    return [found[name].text for name in names]


def test_a_choice_reaches_related_names_and_its_kind_and_the_command_line_comes_first():
    study = '[grid]\ngap = ["1 mm"]\n[units]\npump_head = "ft"\nshaft_power = "kW"\nflow = "gpm"'
    names = ("lowest_pump_head", "npsh_required", "casing_loss", "leakage_flow", "best_gap")
    assert texts(result(study), *names) == ["ft", "ft", "kW", "gpm", "mm"]
    asked = display_units.with_units(result(study), ["shaft_power=hp", "gap=thou"])
    assert texts(asked, *names, "momentum_thickness") == ["ft", "ft", "hp", "gpm", "thou", "thou"]
    assert display_units.of(asked)["casing_loss"](745.69987158227) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize(("radius", "drawn"), [('"65 mm"', ["mm", "mm^2"]), ("0.065", ["m", "m^2"])])
def test_drawn_dimensions_go_by_the_radius_and_a_copy_by_what_it_follows(radius, drawn):
    pump = result(
        f'[fixed]\nouter_radius = {radius}\ngap = "80 um"\nflow = "9 L/min"',
        outlet_width=(0.005, dict(units="m")),
        throat_area=(4e-4, dict(units="m^2")),
        back_gap=(8e-5, dict(units="m", follows="gap")),
        design_flow=(1.5e-4, dict(units="m^3/s", follows="flow")),
    )
    assert texts(pump, "outlet_width", "throat_area", "back_gap", "design_flow") == [*drawn, "µm", "L/min"]


def test_in_a_released_file_a_default_goes_by_the_length_that_it_copies():
    lengths = dict(outer_radius=0.0254, inner_radius=0.007, hub_radius=0.007, casing_radius=0.0254)
    lengths |= dict(shaft_radius=0.0, seal_roughness=4e-6)
    old = result(
        '[fixed]\nouter_radius = "1 in"\ninner_radius = "7 mm"',
        **{name: (value, dict(units="m")) for name, value in lengths.items()},
    )
    assert texts(old, *lengths) == ["in", "mm", "mm", "in", "m", "m"]


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("pump_hed=ft", 'Did you mean "pump_head"'),
        ("gap=gpm", "cannot be converted"),
        ("gap=", "give a unit"),
    ],
)
def test_a_bad_choice_is_refused(word, message):
    with pytest.raises(sweep.InputError, match=f"--unit: .*{message}"):
        display_units.with_units(result(""), [word])


def test_csv_stays_in_si_until_the_command_asks_for_a_unit():
    result('[units]\npump_head = "ft"').to_netcdf("r.nc")
    words = ("export", "r.nc", "pump_head,shaft_power", "-o", "-")
    assert command(*words).out.startswith("pump_head [m],shaft_power [W],status\r\n1.0,1.0,")
    assert "\n3.280839895013,0.001," in command(*words, "--unit", "shaft_power=kW").out
