"""A pump's chart, panels by unit, one point's losses, and the ranges of a reduction."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from support import IMPELLER, command

import sweep
from sweep.results.showing import curves, losses, plotting, view

LITRES = 6e4


def quantity(array, unit, **about):
    return array.assign_attrs(units=unit, long_name="What it means", **about)


@pytest.fixture
def pump():
    """At n times the first speed, its head runs out at 10·n L/min, and it is best at half that."""
    flow, rpm = xr.DataArray(np.arange(31.0), dims="flow"), xr.DataArray([1000.0, 2000], dims="rpm")
    share = flow / (rpm / 100)
    head = (rpm / 1000) ** 2 * 8 * (1 - share**2)
    outputs = dict(
        efficiency=quantity(3 * share * (1 - share), "1", optimum="highest"),
        shaft_power=quantity(50 + flow * rpm / 100, "W"),
        pressure_rise=quantity(1e4 * head, "Pa"),
        pump_head=quantity(head, "m"),
        npsh_required=quantity(1 + share, "m"),
        axial_thrust=quantity(100 * (1.2 - share), "N"),
        system=quantity(2 + flow**2, "m"),
    )
    inputs = dict(flow=quantity(flow / LITRES, "m^3/s"), rpm=quantity(rpm, "rpm"))
    about = dict(sweep_format_version=1, sweep_typed_units='{"flow": "L/min"}')
    return xr.Dataset(outputs, inputs | dict(npsh_available=quantity(xr.DataArray(5.0), "m")), about)


def panels(dataset, *names, **options):
    return curves.draw(curves.choose(dataset, names, **options)[0]).axes


def drawn(axes, marker="None"):
    """The points of each line with that marker."""
    found = (line.get_xydata() for line in axes.lines if line.get_marker() == marker)
    return [points[~np.isnan(points[:, 1])] for points in found]


def test_a_pumps_curves_end_at_run_out_and_are_starred_at_the_best_efficiency(pump):
    head, efficiency, power, suction = all_axes = panels(pump)
    assert [axes.get_ylabel() for axes in (efficiency, power, suction)] == [
        "Efficiency",
        "Shaft power [W]",
        "NPSH [m]",
    ]
    for axes in all_axes:
        assert [line[-1, 0] for line in drawn(axes)[:2]] == [9, 19]
        assert drawn(axes, "*")[0][:, 0].tolist() == [5, 10] and axes.get_ylim()[0] == 0
    assert drawn(head, "*")[0][:, 1].tolist() == [6, 24]
    assert drawn(head)[2].tolist() == [[flow, 2 + flow**2] for flow in range(20)] and head.get_ylim()[1] == 40
    assert {*drawn(suction)[2][:, 1]} == {5}


def test_a_system_curve_in_pascals_is_drawn_with_the_pressure_and_in_its_unit(pump):
    pump["system"] = quantity(1e4 * pump.system, "Pa")
    pump.attrs["sweep_study"] = '[units]\npressure_rise = "bar"'
    _, pressure, *others = panels(pump)
    assert [line[0, 1] for line in drawn(pressure)] == [0.8, 3.2, 0.2] and len(others) == 3


def test_named_variables_get_a_panel_for_each_unit(pump):
    heads, power = panels(pump, "pump_head", "shaft_power", "npsh_required", choices=["rpm=2000"])
    assert [line[0, 1] for line in drawn(heads)] == [32, 1] and len(drawn(power)) == 1
    assert "rpm = 2000" in heads.get_title() and power.get_xlabel() == "Flow [L/min]"


def test_a_star_that_is_asked_for_lies_on_the_curves(pump):
    assert drawn(panels(pump, sense="lowest")[0], "*")[0][:, 0].tolist() == [9, 19]


def test_the_duty_is_marked_on_a_callers_figure(pump):
    curves.draw_chart(figure := Figure(), pump.sel(rpm=1000), duty=4.5 / LITRES)
    assert drawn(figure.axes[2], "o")[0].tolist() == [[4.5, pytest.approx(95)]]


def test_only_one_pump_along_flow_gets_the_chart(pump):
    assert curves.is_charted(pump) and not curves.is_charted(pump.isel(flow=3))
    assert not curves.is_charted(pump.assign_coords(design_flow=pump.flow))
    assert not curves.is_charted(pump.assign_attrs(sweep_difference="b less a"))


def test_the_command_draws_the_chart_in_a_chosen_unit(pump):
    pump.to_netcdf("r.nc")
    assert command("plot", "r.nc", "--unit", "pump_head=ft", "-o", "a.svg").status == 0
    assert "NPSH [ft]" in Path("a.svg").read_text("utf-8")
    assert "map of one variable" in command("plot", "r.nc", "system,pump_head", "-y", "rpm").err


@pytest.mark.parametrize(("sense", "rpm"), [("", 2000), ("lowest", 1000)])
def test_a_star_on_thrust_marks_its_smallest_size(pump, sense, rpm):
    chosen, _ = view.choose(pump, "axial_thrust", ["flow=22 L/min"], "", "", "", sense)  # -100 N and 10 N
    assert (chosen.optimum.rpm, chosen.sense) == (rpm, sense or "smallest")


def test_a_title_leads_with_the_name_and_a_range_is_a_band(pump):
    pump = pump.isel(flow=5)
    for end, factor in (("lowest", 0.5), ("highest", 2)):
        pump[f"{end}_shaft_power"] = quantity(factor * pump.shaft_power, "W", range_of="shaft_power")
    axes = plotting.draw(view.choose(pump, "shaft_power", [], "", "", "", "")[0]).axes[0]
    assert axes.get_title() == "Shaft power\nWhat it means"
    assert {*axes.collections[0].get_paths()[0].vertices[:, 1]} == {50, 200, 75, 300}
    pump.to_netcdf("r.nc")
    assert "\n  shaft_power  50 to 75 W   200 to 300 W\n" in command("show", "r.nc").out


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("impeller", IMPELLER),
        ("shrouded_pump", {}),
        ("semi_open_pump", dict(gap_law="jansen")),
    ],
)
def test_the_losses_add_up_to_the_shafts_power(model, given):
    duty = dict(outer_radius=0.065, rpm=2900, flow=4e-3, density=998, viscosity=1e-6, mechanical_power=7)
    point = sweep.evaluate(model, **duty | given)
    parts = losses.split(point)
    assert sum(parts.values()) == pytest.approx(point.shaft_power.item(), rel=1e-12)
    assert "other_losses" not in parts and parts["mechanical_power"] == 7
    few = losses.split(point[["efficiency", "shaft_power", "friction_power"]])
    assert few["other_losses"] == pytest.approx(sum(v for name, v in parts.items() if name not in few))


def test_a_users_own_casing_loss_is_no_part_of_an_impellers_power():
    point = sweep.evaluate("impeller", **IMPELLER)
    assert losses.split(point.assign(casing_loss=1.0)) == losses.split(point)


def test_one_point_is_drawn_as_its_losses_or_points_to_the_sheet(pump):
    point = pump.isel(flow=5, rpm=0)
    point.to_netcdf("bare.nc")
    assert "sweep sheet" in command("plot", "bare.nc", "-o", "a.svg").out
    point.assign(casing_loss=quantity(xr.DataArray(20.0), "W")).to_netcdf("r.nc")
    assert command("plot", "r.nc", "-o", "a.svg").status == 0
    picture = Path("a.svg").read_text("utf-8")
    assert all(text in picture for text in ("75 W, 75.0 %", "Casing loss", "20 W, 20.0 %", ">5 W, 5.0 %"))
