"""Each model against reference rows, and against what follows from its equations."""

import json

import numpy as np
import oracle
import pytest
from support import DATA, IMPELLER, PUMP

import sweep
from sweep.models import NAMES


@pytest.mark.parametrize("rows", [*NAMES, "impeller_with_blades"])
def test_the_reference_rows(rows):
    for row in json.loads((DATA / f"{rows}.json").read_text()):
        found = sweep.evaluate(rows.removesuffix("_with_blades"), **row["given"])
        assert {name: float(found[name]) for name in row["expected"]} == pytest.approx(
            row["expected"], rel=1e-5
        )


def test_the_canals_profiles_start_as_given_and_end_at_separation():
    point = dict(inner_radius=0.03, outer_radius=0.06, width=0.004, circulation=1, viscosity=1e-6)
    outputs = ["thickness_profile", "skew_profile", "separation_radius"]
    found = sweep.evaluate(
        "canal", outputs=outputs, **point, initial_thickness=1e-4, skew=1.2, skew_law="coupled"
    )
    assert (found.thickness_profile[0], found.skew_profile[0]) == pytest.approx((1e-4, 1.2))
    assert (found.skew_profile.isnull() == (found.radius > found.separation_radius)).all()
    assert (found.skew_profile.dropna("radius") > 0.05).all()


def test_the_reference_correlations_and_powers():
    found = sweep.evaluate(
        "disk_friction", Re=[1e4, 1e7], rpm="100 rad/s", outer_radius=0.1, gap=0.005, density=800
    )
    assert found.cm_schultz_grunow.values == pytest.approx([0.6675 / 100, 0.01555 / 1e7**0.2])
    assert found.cm_free_disk.values == pytest.approx([0.9675 / 100, 0.0365 / 1e7**0.2])
    assert found.cm_dorfman.values == pytest.approx(0.0195 / found.Re.values**0.2)
    assert found.cm_couette.values == pytest.approx(np.pi / (0.1 * found.Re.values))
    assert found.power_published.values == pytest.approx(8000 * found.cm_published.values)
    assert found.power_daily_nece.values == pytest.approx(8000 * found.cm_daily_nece.values)


def test_the_wall_has_its_own_exponent():
    mixed, even = (sweep.evaluate("disk_friction", Re=1e7, m=m, m_wall=7) for m in (10, 7))
    assert mixed.cf_wall == even.cf_wall
    assert mixed.cf_disk == sweep.evaluate("disk_friction", Re=1e7, m=10).cf_disk


def test_couette_power_counts_from_the_hub_on_each_disk():
    found = sweep.evaluate("axial_gap", **PUMP, hub_radius=[0, 0.01], disks=2)
    expected = (
        2 * np.pi * 1000 * 1e-6 * (400 * np.pi) ** 2 * (0.025**4 - np.array([0, 0.01]) ** 4) / (2 * 5e-4)
    )
    assert found.couette_power.values == pytest.approx(expected, rel=1e-13)


def test_leakage_without_friction_grows_in_proportion_to_speed():
    flow = sweep.evaluate("axial_gap", **PUMP | dict(rpm=[3000, 9000]), gap_friction=False).leakage_flow
    assert flow[1] / flow[0] == pytest.approx(3, rel=1e-12)


def test_rings_can_be_swept_and_converge():
    flow = sweep.evaluate("axial_gap", **PUMP, rings=[4096, 16, 256]).leakage_flow
    error = abs(flow / flow[0] - 1)
    assert 0 < error[2] < 1e-3 < error[1]


def test_the_impellers_back_face_is_a_side_cavity():
    found = sweep.evaluate("impeller", **IMPELLER, back_gap=2e-3)
    back = sweep.evaluate("side_cavity", **PUMP | dict(gap=2e-3), through_flow=-1e-5)
    assert found.friction_power == back.friction_power


def test_zero_flow_everywhere():
    found = sweep.evaluate("impeller", **PUMP, flow=0, through_flow=0)
    assert [found[name] for name in ("efficiency", "volumetric_efficiency", "seal_power", "status")] == [
        0
    ] * 4
    assert found.core_ratio_inner == found.core_ratio_outer
    pump = sweep.evaluate("disk_pump", **PUMP | dict(rpm=2000), disks=12, flow=0)
    assert (pump.pressure_rise, pump.throttle_published) == (pump.shutoff_pressure, 0.51)
    full = sweep.evaluate(
        "side_cavity", outputs=["disk_stress", "disk_radial_stress"], **PUMP | dict(inner_radius=0)
    )
    assert (full.disk_stress[0], full.disk_radial_stress[0], full.status) == (0, 0, 0)


def test_the_frozen_closed_form_is_the_papers_and_suits_a_thin_annulus_only():
    common = dict(rpm="1000 rad/s", viscosity=1e-6, through_flow=2e-4, inner_radius=0.03, m=8)
    outer = np.array([0.03001, 0.05])
    found = sweep.frozen_core_change(**common, outer_radius=outer, core_ratio=0.3).core_speed_change.values
    torque = oracle.layer(8, "disk", True).a * 700**1.8 - oracle.layer(8, "wall", True).a * 300**1.8
    expected = (
        -600 * np.log(outer / 0.03) + 2 * np.pi / 2e-4 * 1e-6**0.2 * (outer**2.6 - 0.03**2.6) / 2.6 * torque
    )
    assert found == pytest.approx(expected, rel=1e-9)
    cavity = dict(
        outer_radius=outer, gap=1e-3, density=1, inlet_swirl=0.3, closure="published", tolerance=1e-10
    )
    ratio = found / (1000 * (sweep.evaluate("side_cavity", **common, **cavity).core_ratio_outer.values - 0.3))
    assert ratio[0] == pytest.approx(1, abs=0.01)
    assert abs(ratio[1] - 1) > 0.1
