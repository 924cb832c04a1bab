"""Both sides of every flag, and that no NaN goes unexplained."""

import numpy as np
import pytest
import xarray as xr
from support import IMPELLER, PUMP

import sweep
from sweep.models import find

DISK = dict(outer_radius=1, gap=0.05)
CAVITY = dict(DISK, inner_radius=0.3, rpm=1000, density=1000)
CANAL = dict(inner_radius=0.03, outer_radius=0.033, width=0.004, circulation=1, viscosity=1e-6, density=1000)
BLOOD = dict(inner_radius=0.006, outer_radius=0.02, gap=5e-4, disks=12, density=1100, viscosity=3.36e-6)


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
            [2, 0],
        ),
        ("axial_gap", dict(CAVITY, Re=[2000, 2200]), [0, 4]),
        ("axial_gap", dict(CAVITY, Re=100, hub_radius=[0.9, 1]), [0, 1]),
        ("impeller", dict(IMPELLER, inner_radius=[0.02, 0.03]), [0, 1]),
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


def test_only_the_stages_that_run_set_flags():
    assert sweep.evaluate("axial_gap", **PUMP).status == 4
    assert sweep.evaluate("axial_gap", outputs=["leakage_flow"], **PUMP).status == 0


@pytest.mark.parametrize(
    ("model", "usual"),
    [
        ("disk_friction", dict(DISK, rpm=1e4, viscosity=1e-6, density=1e3)),
        ("side_cavity", dict(PUMP, through_flow=1e-5)),
        ("impeller", IMPELLER),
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
