"""Both sides of every flag, and that no NaN goes unexplained."""

import math

import numpy as np
import oracle
import pytest
import xarray as xr
from support import IMPELLER, PUMP

import sweep
from sweep.models import find

DISK = dict(outer_radius=1, gap=0.05)
CAVITY = dict(DISK, inner_radius=0.3, rpm=1000, density=1000)
CANAL = dict(inner_radius=0.03, outer_radius=0.033, width=0.004, circulation=1, viscosity=1e-6, density=1000)
BLOOD = dict(inner_radius=0.006, outer_radius=0.02, gap=5e-4, disks=12, density=1100, viscosity=3.36e-6)
SEAL = dict(seal_radius=0.03, seal_clearance=1e-4, seal_length=0.02, rpm=3000, viscosity=1e-6, density=1000)
SEAL |= dict(pressure_difference=1e5)
SHROUDED = dict(PUMP, flow=1e-3, seal_clearance=1e-4, seal_length=3e-3)
PUMPS = {"impeller": IMPELLER, "shrouded_impeller": SHROUDED}
OMEGA = 400 * math.pi


def around(bound):
    return [bound * (1 - 1e-4), bound * (1 + 1e-4)]


def flow_at(specific_speed):
    return (specific_speed / 12000) ** 2 * (0.8 / 1.3 * (OMEGA * 0.025) ** 2 / 9.80665) ** 1.5


#: Half the rim's speed at CAVITY's inner edge, and the Re at which its layers part.
FASTEST = 0.5 * (1000 * math.pi / 30) * 2 * math.pi * 0.3 * 0.05
PARTING = (math.pi / (2 * 0.925 * 0.05**1.1)) ** 2
#: The angle at which blades 1 mm wide leave the liquid no swirl.
FLATTEST = math.degrees(math.atan(1e-3 / (2 * math.pi * 0.025**2 * 1e-3 * OMEGA)))
OF_BOTH_PUMPS = [
    (dict(blade_angle=around(FLATTEST), outlet_width=1e-3, outputs=["euler_power"]), [1, 128]),
    (dict(inner_radius=0.022, flow=around(flow_at(100))), [8, 8 | 128]),
    (dict(shaft_radius=0.005, flow=around(OMEGA * 0.0075 * math.pi * (0.0075**2 - 0.005**2))), [0, 128]),
    (dict(flow=0, shaft_radius=[0.00749, 0.0075]), [0, 1]),
    (dict(casing_radius=[0.02499, 0.025, 0.03, 0.03001]), [1, 0, 0, 8]),
]


@pytest.mark.parametrize(
    ("model", "point", "expected"),
    [
        ("disk_friction", dict(m=5, Re=[3e5, 3.0001e5]), [0, 4]),
        ("disk_friction", dict(m=6, Re=[0.9999e5, 1e5]), [4, 0]),
        ("disk_friction", dict(Re=[2.9999e5, 3e5]), [0, 0]),
        ("disk_friction", dict(Re=2e5, m=[2, 5, 5.001, 5.999, 6, 11, 11.001]), [0, 0, 8, 8, 0, 0, 8]),
        ("disk_friction", dict(Re=2e5, m=7, m_wall=[5, 5.5, 6, 12]), [1, 8, 0, 8]),
        ("disk_friction", dict(DISK, Re=[1e7, 1.0001e7]), [0, 8]),
        ("disk_friction", dict(DISK, gap=0.2, Re=[999, 1e3]), [8, 0]),
        ("disk_friction", dict(DISK, Re=1e6, gap=[0.01269, 0.0127, 0.217, 0.2171]), [8, 0, 0, 8]),
        ("disk_friction", dict(DISK, gap=0.001, Re=[10, 1e5, 1e6]), [0, 0, 8]),
        ("side_cavity", dict(CAVITY, Re=1e8, closure=["calibrated", "published"]), [8, 0]),
        ("side_cavity", dict(CAVITY, Re=1e6, m=[5, 6]), [4, 0]),
        ("side_cavity", dict(CAVITY, Re=1e6, inner_radius=[0, 0.999, 1, 2]), [0, 0, 1, 1]),
        ("side_cavity", dict(CAVITY, Re=1e6, inner_radius=0, through_flow=[0, 1e-9]), [0, 1]),
        (
            "side_cavity",
            dict(CAVITY, Re=1e6, inner_radius=1e-3, through_flow=-1e3, tolerance=[1e-12, 1e-2]),
            [2 | 8, 8],
        ),
        ("side_cavity", dict(CAVITY, Re=1e6, through_flow=around(FASTEST) + around(-FASTEST)), [0, 8, 0, 8]),
        ("side_cavity", dict(CAVITY, Re=1e6, through_flow=around(FASTEST), closure="published"), [0, 0]),
        ("side_cavity", dict(CAVITY, Re=around(PARTING), closure="published"), [4, 0]),
        ("side_cavity", dict(CAVITY, Re=around(PARTING)), [0, 0]),
        ("side_cavity", dict(CAVITY, Re=1e6, casing_radius=[0.9999, 1, 1.2, 1.2001]), [1, 0, 0, 8]),
        ("side_cavity", dict(CAVITY, Re=1e6, casing_radius=[0.9999, 2], closure="published"), [1, 0]),
        *((model, PUMPS[model] | point, flags) for model in PUMPS for point, flags in OF_BOTH_PUMPS),
        ("annular_seal", dict(SEAL, seal_roughness=[0, 2.5e-5, 2.501e-5]), [0, 0, 1]),
        ("annular_seal", dict(SEAL, rpm=0, pressure_difference=[0, 1e5]), [0, 0]),
        ("shrouded_impeller", dict(SHROUDED, seal_roughness=[2.5e-5, 2.501e-5]), [0, 1]),
        ("shrouded_impeller", dict(SHROUDED, seal_radius=[0.00749, 0.0075, 0.0249, 0.025]), [1, 0, 0, 1]),
        (
            "shrouded_impeller",
            dict(
                SHROUDED,
                balance_area=1e-5,
                shaft_radius=0.003,
                back_seal_radius=[0.003, 0.00301, 0.0249, 0.025],
            ),
            [1, 0, 0, 1],
        ),
        ("shrouded_impeller", dict(SHROUDED, back_gap=[5e-4, 0.01]), [0, 8]),
        ("axial_gap", dict(CAVITY, Re=[2000, 2200]), [0, 4]),
        ("axial_gap", dict(CAVITY, Re=100, hub_radius=[0.9, 1]), [0, 1]),
        ("impeller", dict(IMPELLER, inner_radius=[0.01875, 0.01876, 0.03]), [0, 8, 1]),
        ("impeller", dict(IMPELLER, back_gap=[5e-4, 0.01]), [0, 8]),
        ("canal", dict(CANAL, m=[5.5, 7]), [8, 0]),
        ("canal", dict(CANAL, outer_radius=[0.02, 0.033, 0.05]), [1, 0, 8]),
        ("canal", dict(CANAL, skew_law="coupled", outer_radius=[0.031, 0.05]), [0, 16]),
        ("canal", dict(CANAL, skew_law="coupled", skew=[0.04, 1.5]), [16, 0]),
        ("disk_pump", dict(BLOOD, rpm=[345, 346, 10543, 10544]), [8, 0, 0, 8]),
        ("disk_pump", dict(BLOOD, rpm=3500, flow=[1.148e-4, 1.149e-4]), [0, 8]),
    ],
)
def test_flags(model, point, expected):
    assert sweep.evaluate(model, **point).status.values.tolist() == expected


def test_a_clash_is_nan_and_a_warning_is_not():
    found = sweep.evaluate("impeller", **IMPELLER | dict(inner_radius=[0.01, 0.03]), m=12)
    assert found.efficiency.isnull().values.tolist() == [False, True]
    curve = sweep.evaluate("disk_pump", **BLOOD, rpm=3500, flow=[1e-4, 2e-4])
    assert curve.pressure_rise.isnull().values.tolist() == [False, True]


def test_an_inflow_that_the_blades_cannot_drive_is_implausible_and_keeps_its_values():
    flows = np.linspace(-2e-5, 2e-5, 401)
    found = sweep.evaluate("impeller", **IMPELLER | dict(through_flow=flows), back_gap=4e-5)
    undriven = (found.cavity_pressure_drop > 1000 * (OMEGA * 0.025) ** 2 / (1.3 * 2)) & (flows < 0)
    assert 0 < undriven.sum() < 200 and (found.status & 128 == 128 * undriven).all()
    assert found.to_dataarray().notnull().all()


@pytest.mark.parametrize("side", ["front", "back"])
def test_a_leak_that_has_no_solution_is_nan_and_flagged(side):
    """The low hydraulic efficiency leaves the tip no more pressure than the swirl takes."""
    radii = dict(
        seal_radius=0.0075 if side == "front" else 0.02, back_seal_radius=0.02 if side == "front" else 0.0075
    )
    face = {name: value for name, value in PUMP.items() if name != "viscosity"}
    drop = oracle.side_cavity(**face, Re=OMEGA * 0.025**2 / 1e-6)["cavity_pressure_drop"]
    least = drop / (1000 * (OMEGA * 0.025) ** 2 / 1.3 * (1 - 0.5 / 1.3))
    point = dict(SHROUDED, **radii, flow=1e-4, balance_area=1e-5, hydraulic_efficiency=around(least))
    found = sweep.evaluate("shrouded_impeller", **point)
    assert found.status.values.tolist() == [1, 0]
    for name in (f"{side}_leakage_flow", f"{side}_force", "efficiency", "axial_thrust"):
        assert found[name].isnull().values.tolist() == [True, False]
    assert 0 < found[f"{side}_leakage_flow"][1] < 1e-7


@pytest.mark.parametrize(
    ("model", "point", "flags"), [(m, p, f) for m in PUMPS for p, f in OF_BOTH_PUMPS[1:]]
)
def test_a_pump_is_nan_where_it_is_invalid_and_nowhere_else(model, point, flags):
    found = sweep.evaluate(model, **PUMPS[model] | point).to_dataarray()
    assert found.isnull().any("variable").values.tolist() == [flag == 1 for flag in flags]


@pytest.mark.parametrize("model", PUMPS)
def test_a_blade_angle_needs_an_outlet_width_and_a_width_alone_is_harmless(model):
    with pytest.raises(sweep.InputError, match="outlet_width is missing"):
        sweep.evaluate(model, **PUMPS[model], blade_angle=30)
    radial = sweep.evaluate(model, **PUMPS[model])
    assert sweep.evaluate(model, **PUMPS[model], outlet_width=3e-3).efficiency == radial.efficiency


def test_only_the_stages_that_run_set_flags():
    assert sweep.evaluate("axial_gap", **PUMP).status == 4
    assert sweep.evaluate("axial_gap", outputs=["leakage_flow"], **PUMP).status == 0


@pytest.mark.parametrize(
    ("model", "usual"),
    [
        ("disk_friction", dict(DISK, rpm=1e4, viscosity=1e-6, density=1e3)),
        ("side_cavity", dict(PUMP, through_flow=1e-5)),
        ("impeller", IMPELLER),
        ("impeller", dict(IMPELLER, blade_angle=60, outlet_width=5e-3, friction_factor=1, shaft_radius=1e-3)),
        ("annular_seal", dict(SEAL, seal_roughness=4e-6, seal_loss_coefficient=1.1)),
        ("shrouded_impeller", dict(SHROUDED, balance_area=1e-5)),
        ("canal", CANAL),
        ("disk_pump", dict(BLOOD, rpm=3500, flow=1e-5)),
    ],
)
def test_every_nan_has_a_flag_and_nothing_is_infinite_however_wild_the_input(model, usual):
    rng, parameters = np.random.default_rng(0), find(model).parameters
    wild = {}
    for name, value in usual.items():
        decades = rng.uniform(-1, 1, 1500) * rng.choice([1, 4, 200], 1500, p=[0.6, 0.35, 0.05])
        values = (value * 10.0**decades).clip(parameters[name].at_least, parameters[name].at_most)
        wild[name] = xr.DataArray(
            values if parameters[name].kind is float else np.full(1500, value), dims="point"
        )
    found = sweep.evaluate(model, **wild).drop_vars("separation_radius", errors="ignore")
    for name, values in found.items():
        assert not np.isinf(values).any()
        assert (found.status[values.isnull()] & (27 if name == "pressure_rise" else 19)).all(), name
    assert found.to_dataarray().notnull().all("variable").mean() > 0.1
