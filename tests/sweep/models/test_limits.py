"""The exact limits of the side cavity and the seal, continuity, and the impellers' balances."""

import math

import numpy as np
import oracle
import pytest
import xarray as xr
from support import IMPELLER, PUMP

import sweep

#: On this disk the gap is G, the through-flow is φ, and a pressure is P.
UNIT = dict(outer_radius=1, inner_radius=0.3, rpm="1 rad/s", density=1, tolerance=1e-9)
SEAL = dict(seal_radius=0.03, seal_clearance=1e-4, seal_length=0.02, density=900)
SHROUDED = dict(PUMP, flow=1e-3, seal_clearance=1e-4, seal_length=3e-3, shaft_radius=3e-3)
OF_THE_CAVITY = ["moment_coefficient", "cavity_pressure_drop", "cavity_force"]


def cavity(**point):
    return sweep.evaluate("side_cavity", **UNIT | point)


def test_merged_layers_have_couettes_pressure_and_stress_level():
    found = cavity(outputs=["cavity_pressure", "core_ratio"], Re=1e3, gap=2e-3, casing_radius=1.1)
    assert found.core_ratio.values == pytest.approx(0.5, rel=1e-12)
    assert found.cavity_pressure.values == pytest.approx(0.3 * (found.radius.values**2 - 1) / 2, rel=1e-9)
    full = cavity(Re=1e3, gap=2e-3, inner_radius=0)
    assert full.moment_coefficient == pytest.approx(math.pi / (2 * 2e-3 * 1e3), rel=1e-9)


@pytest.mark.parametrize("flow", [-1e-7, 1e-7])
def test_a_narrow_gap_has_poiseuilles_drop(flow):
    point = dict(outer_radius=0.02, inner_radius=0.006, gap=2e-5, viscosity=1e-4, density=900, rpm=1)
    found = sweep.evaluate("side_cavity", **point, through_flow=flow)
    expected = -6 * 900 * 1e-4 * flow * math.log(0.02 / 0.006) / (math.pi * 2e-5**3)
    # What is left is inertia, 3e-6 of the whole.
    assert found.cavity_pressure_drop == pytest.approx(expected, rel=1e-5)


def test_a_full_closed_disk_has_the_measured_moment_times_the_friction_factor():
    found = cavity(inner_radius=0, Re=[1e3, 3e4, 2e5, 1e6], gap=[0.003, 0.05], m=[2, 6], friction_factor=1.7)
    expected = xr.apply_ufunc(oracle.daily_nece, found.Re, found.gap, vectorize=True)
    assert abs(found.moment_coefficient / expected - 1.7).max() < 1e-8


def bounds_of_the_regimes(name, values, **point):
    """Both sides of each change of Daily and Nece's regime along a parameter."""

    def regime(value):
        return sweep.evaluate("disk_friction", outer_radius=1, **point, **{name: value}).flow_regime.values

    changes = np.flatnonzero(np.diff(regime(values)))
    low, high = values[changes], values[changes + 1]
    for _ in range(3):
        finer = np.linspace(low, high, 300, axis=1)
        at = np.diff(regime(xr.DataArray(finer, dims=("a", "b")))).astype(bool).argmax(axis=1)
        low, high = (finer[np.arange(at.size), at + side] for side in (0, 1))
    return np.c_[low, high]


def jumps(found, names=OF_THE_CAVITY):
    """Along ``side``. A pressure or force, which may pass 0, is held to that of k = 0.5."""
    scales = {name: abs(found[name]).max("side").clip(min=0.1 * ("cavity" in name)) for name in names}
    return max(float((abs(found[name].diff("side")) / scales[name]).max(skipna=False)) for name in names)


def test_nothing_jumps_where_the_regime_changes_with_re_or_with_the_gap():
    flows = [-1e-3, 0, 1e-4]
    pairs = bounds_of_the_regimes("Re", np.geomspace(1e2, 1e9, 100), gap=0.016)
    assert len(pairs) == 3
    pairs = np.r_[pairs, [[1e5 - 1e-4, 1e5 + 1e-4]]]
    assert jumps(cavity(Re=xr.DataArray(pairs, dims=("bound", "side")), gap=0.016, through_flow=flows)) < 1e-6
    pairs = bounds_of_the_regimes("gap", np.geomspace(1e-4, 0.2, 100), Re=1e6)
    assert len(pairs) == 2
    assert jumps(cavity(gap=xr.DataArray(pairs, dims=("bound", "side")), Re=1e6, through_flow=flows)) < 1e-6


def test_the_change_of_family_is_a_small_step():
    point = dict(Re=xr.DataArray([3e5 - 1e-4, 3e5], dims="side"), gap=np.geomspace(5e-4, 0.2, 25))
    assert jumps(cavity(**point, inner_radius=0), ["moment_coefficient", "core_ratio_inner"]) < 1e-8
    found = cavity(**point, through_flow=[-1e-3, -1e-4, 0, 1e-4, 1e-3])
    assert jumps(found, ["moment_coefficient", "cavity_pressure_drop"]) < 0.007
    assert jumps(found, ["cavity_force"]) < 0.017


def test_nothing_jumps_where_the_flow_turns():
    flow = xr.DataArray([-1e-14, 0, 1e-14], dims="side")
    assert jumps(cavity(Re=[1e3, 2e5, 1e8], gap=[3e-3, 0.05], through_flow=flow, inlet_swirl=[0, 1])) < 1e-6


def test_a_creeping_seal_has_poiseuilles_flow_and_petroffs_friction():
    point = dict(SEAL, viscosity=1e-3, pressure_difference=1e5, seal_loss_coefficient=0)
    found = sweep.evaluate("annular_seal", **point, rpm=[0, 600])
    assert found.leakage_flow.values == pytest.approx(
        math.pi * 0.03 * 1e-12 * 1e5 / (6 * 0.9 * 0.02), rel=1e-12, abs=0
    )
    friction = 2 * math.pi * 0.03 * 0.02 * 0.9 * (20 * math.pi * 0.03) ** 2 / 1e-4
    assert found.seal_friction_power.values == pytest.approx([0, friction], rel=1e-12)


def test_a_seal_without_length_is_an_orifice():
    point = dict(SEAL, seal_length=1e-9, viscosity=1e-6, rpm=3000, pressure_difference=1e6)
    expected = 2 * math.pi * 0.03 * 1e-4 * math.sqrt(2e6 / (1.1 * 900))
    assert sweep.evaluate("annular_seal", **point).leakage_flow == pytest.approx(expected, rel=1e-6)


def test_a_seals_leakage_rises_from_nothing_without_a_step():
    pressure = np.r_[0, np.geomspace(1, 1e8, 2000)]
    found = sweep.evaluate(
        "annular_seal", **SEAL, viscosity=1e-6, rpm=[0, 3000], pressure_difference=pressure
    )
    flow = found.leakage_flow.transpose(..., "pressure_difference").values
    assert (flow[:, 0] == 0).all() and not found.status.any()
    # From laminar, with the exponent 1, to rough, with 1/2.
    exponent = np.diff(np.log(flow[:, 1:])) / np.diff(np.log(pressure[1:]))
    assert 0.5 - 1e-9 < exponent.min() < 0.51 and 0.999 < exponent.max() < 1 + 1e-9


@pytest.mark.parametrize(
    ("model", "point", "losses"),
    [
        ("impeller", IMPELLER, "seal_power"),
        ("shrouded_impeller", dict(SHROUDED, balance_area=2e-5), "seal_friction_power"),
    ],
)
def test_the_power_balance_closes(model, point, losses):
    blades = dict(blade_angle=30, outlet_width=3e-3)
    found = sweep.evaluate(model, **point, **blades, mechanical_power=7, hydraulic_efficiency=0.9)
    parts = f"useful_power hydraulic_loss friction_power front_friction_power leakage_power {losses}".split()
    assert sum(found[name] for name in parts) + 7 == pytest.approx(float(found.shaft_torque) * 400 * math.pi)
    assert found.pressure_rise * 1e-3 == pytest.approx(float(found.efficiency * found.shaft_power))
    assert found.pump_head * 9806.65 == pytest.approx(float(found.pressure_rise))


def test_blades_at_right_angles_are_radial_and_the_others_tilt_the_curve():
    blades = dict(blade_angle=[30, 90, 150], outlet_width=3e-3)
    rise = sweep.evaluate("impeller", **IMPELLER, **blades).pressure_rise.values
    radial = float(sweep.evaluate("impeller", **IMPELLER).pressure_rise)
    assert rise[0] < rise[1] and [rise[1], rise.mean()] == pytest.approx([radial, radial], rel=1e-12)


def test_only_an_open_face_can_beat_hydraulic_times_volumetric_efficiency():
    for model, point, beats in (("impeller", IMPELLER, True), ("shrouded_impeller", SHROUDED, False)):
        found = sweep.evaluate(model, **point)
        assert (found.efficiency > 0.8 * found.volumetric_efficiency) == beats


def test_the_front_leak_uses_up_the_tips_pressure_in_the_two_models_that_it_joins():
    pump = sweep.evaluate("shrouded_impeller", **SHROUDED)
    flow, tip = float(pump.front_leakage_flow), float(pump.pressure_rise) * (1 - 0.5 / 1.3)
    side = sweep.evaluate("side_cavity", **PUMP, through_flow=-flow, rim_pressure=tip, tolerance=1e-8)
    ring = {name: SHROUDED[name] for name in ("seal_clearance", "seal_length", "rpm", "viscosity", "density")}
    left = tip - float(side.cavity_pressure_drop)
    seal = sweep.evaluate("annular_seal", **ring, seal_radius=0.0075, pressure_difference=left)
    assert [seal.leakage_flow, side.cavity_force] == pytest.approx([flow, float(pump.front_force)], rel=1e-6)


@pytest.mark.parametrize("shaft_radius", [0, 3e-3])
def test_the_balance_area_can_be_swept_through_none(shaft_radius):
    point, areas = SHROUDED | dict(shaft_radius=shaft_radius), [1e-4, 0, 1e-9, 1e-6]
    found = sweep.evaluate("shrouded_impeller", **point, balance_area=areas)
    given = {name: value for name, value in point.items() if name != "viscosity"} | dict(Re=float(found.Re))
    for area in areas:
        expected = oracle.shrouded_impeller(**given, balance_area=area)
        at = found.sel(balance_area=area)
        assert {name: float(at[name]) for name in expected} == pytest.approx(expected, rel=1e-5, abs=0)
    assert not found.status.any()
