"""Typed units, the star, thinning, and one output against another."""

import json
import re
from unittest import mock

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import command, run, span

import sweep
from sweep.results.reading import thinning
from sweep.results.showing import plotting, view

FIXED = dict(
    outer_radius="25 mm",
    inner_radius="7.5 mm",
    density=1000,
    flow="12 L/min",
    rpm=6000,
    gap="0.1 mm",
    viscosity="1 cSt",
)
GAPS, OILS = span("0.005 mm", "1 mm", 14, "log"), ["1 cSt", "10 cSt", "30 cSt"]


def gaps(**grid):
    fixed = {name: value for name, value in FIXED.items() if name not in grid}
    return run(dict(model="axial_gap", fixed=fixed, grid=grid), force=True)


def drawn(dataset, name="loss_power", choices=(), x="", lines="", sense=""):
    chosen, notes = view.choose(dataset, name, choices, x, "", lines, sense)
    return chosen, plotting.draw(chosen).axes[0], notes


def test_a_study_in_celsius_is_drawn_and_shown_in_celsius_and_selected_in_si():
    @sweep.stage(sweep.Output("outlet_temperature", "K"), sweep.Output("temperature_rise", "K"))
    def warm(temperature):
        return temperature + 5, 0 * temperature + 5

    model = sweep.Model("warm", [warm], [sweep.Parameter("temperature", "K")])
    found = run(dict(model=model, grid=dict(temperature=["20 °C", "60 °C"])))
    _, axes, _ = drawn(found, "outlet_temperature")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Temperature [°C]", "Outlet temperature [°C]")
    assert axes.lines[0].get_xydata().tolist() == [[20, 25], [60, 65]]
    assert re.search(r"temperature_rise +\(temperature\) +5 °C", command("show", "out.nc").out)
    assert "\n333.15,338.15," in command("export", "out.nc", "temperature=330", "-o", "-").out
    assert "20 to 60 °C (a bare number is in K)" in command("export", "out.nc", "temperature=60").out


def test_an_offset_is_selected_as_a_difference():
    offsets = xr.Variable("temperature_offset", [-5.0, 0, 5], dict(units="K"))
    dataset = xr.Dataset(dict(y=("temperature_offset", [1.0, 2, 3])), dict(temperature_offset=offsets))
    assert drawn(dataset, "y", ["temperature_offset=-5°C"])[0].values == 1


def test_a_point_is_in_typed_units_and_its_json_in_si():
    words = ["point", "axial_gap", *(f"{name}={value}" for name, value in FIXED.items())]
    leakage = json.loads(command(*words, "--json").out)["leakage_flow"]
    assert re.search(rf"leakage_flow +{leakage * 6e4:.6g} +L/min", command(*words).out)
    assert "ring_radius [mm]" in command(*words, "rings=3", "--outputs", "gap_pressure").out


@pytest.mark.parametrize("x", ["gap", "viscosity"])
@pytest.mark.parametrize("oils", [OILS, span("1 cSt", "30 cSt", 12)], ids=["lines", "map"])
def test_the_star_is_the_best_gap_for_each_viscosity(x, oils):
    found = gaps(gap=GAPS, viscosity=oils)
    chosen, axes, _ = drawn(found, x=x)
    np.testing.assert_array_equal(chosen.optimum.gap, found.loss_power.idxmin("gap"))
    np.testing.assert_array_equal(chosen.optimum, found.loss_power.min("gap"))
    assert axes.lines[-1].get_label() == "lowest loss_power: the best gap for each viscosity"


def test_a_condition_alone_has_no_star_unless_one_is_asked_for():
    found = gaps(viscosity=OILS, density=[800, 1000])
    assert drawn(found)[0].optimum is None
    assert drawn(found, sense="highest")[0].optimum == found.loss_power.max()


def test_one_output_against_another():
    found = gaps(gap=GAPS, viscosity=OILS)
    chosen, axes, notes = drawn(found, x="leakage_flow")
    dots = np.concatenate([dots.get_offsets() for dots in axes.collections])
    expected = np.c_[6e4 * found.leakage_flow.values.ravel(), found.loss_power.values.ravel()]
    np.testing.assert_allclose(sorted(dots.tolist()), sorted(expected.tolist()), rtol=1e-12)
    assert (axes.get_xlabel(), chosen.second, notes) == ("Leakage flow [L/min]", "gap", [])
    with mock.patch.object(view, "_MOST_DOTS", 20):
        chosen, axes, notes = drawn(found, x="leakage_flow")
    assert notes == ["18 of 42 points are drawn."] and "18 of 42" in axes.get_title()
    assert {*chosen.values.gap.values} >= {5e-6, 1e-3}


@given(st.data(), st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(1, 60), st.integers(0, 9))
def test_reading_a_part_gives_what_numpy_picks(data, shape, most, gap):
    values = np.arange(np.prod(shape)).reshape(shape)
    places = [np.array(data.draw(st.lists(st.integers(0, n - 1), min_size=1, max_size=5))) for n in shape]
    with mock.patch.multiple(thinning, _MOST_AT_ONCE=most, _WORTH_A_CALL=gap):
        found = thinning.read(
            xr.Variable(list("abcd")[: len(shape)], values), dict(zip("abcd", places, strict=False))
        )
    np.testing.assert_array_equal(found, values[np.ix_(*places)])
