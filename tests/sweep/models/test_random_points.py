"""Each model against SciPy, on seeded random points over the whole range."""

import numpy as np
import oracle
import pytest

import sweep


def assert_matches(found, expected, tolerance):
    """A profile is held to a share of its largest value."""
    for name, value in expected.items():
        floor = 1.0 if name.startswith("core_ratio") else np.abs(value).max()
        np.testing.assert_allclose(
            found[name], value, rtol=0, atol=tolerance * np.nan_to_num(floor), err_msg=name
        )


def decades(rng, low, high):
    return 10 ** rng.uniform(low, high)


def random_face(rng):
    radius = rng.uniform(0.01, 0.15)
    return dict(
        outer_radius=radius,
        inner_radius=radius * rng.uniform(0.15, 0.8),
        gap=radius * decades(rng, -3.3, -0.7),
        density=rng.uniform(70, 1300),
        rpm=decades(rng, 3.4, 5),
        Re=decades(rng, 3, 9) if rng.random() < 0.75 else rng.uniform(0.9e5, 3.3e5),
    )


def unit_flow(face):
    return face["rpm"] * np.pi / 30 * face["outer_radius"] ** 3


def some(rng, **choices):
    """Each of these is left at its default one time in three."""
    return {name: value for name, value in choices.items() if rng.random() > 1 / 3}


def random_closure(rng, face):
    m, m_wall = rng.uniform(*[(2, 5), (5.1, 12)][rng.integers(2)], 2)
    return [{}, dict(m=m), dict(m=m, m_wall=m_wall)][rng.integers(3)] | some(
        rng,
        inlet_swirl=rng.uniform(0, 1),
        casing_radius=face["outer_radius"] * rng.uniform(1, 1.3),
        friction_factor=rng.uniform(0.5, 3),
    )


def random_cavity(rng):
    point = random_face(rng)
    flow = rng.choice([-1, 0, 1], p=[0.45, 0.1, 0.45]) * decades(rng, -7, -2) * unit_flow(point)
    closure = "published" if rng.random() < 0.25 else "calibrated"
    return point | random_closure(rng, point) | dict(through_flow=flow, closure=closure)


def random_duty(rng, face):
    blades = dict(
        blade_angle=rng.uniform(20, 130), outlet_width=face["outer_radius"] * rng.uniform(0.06, 0.2)
    )
    return (
        (blades if rng.random() < 0.6 else {})
        | dict(flow=decades(rng, -3, -1) * unit_flow(face))
        | some(
            rng,
            slip=rng.uniform(0.1, 0.5),
            hydraulic_efficiency=rng.uniform(0.7, 0.95),
            mechanical_power=rng.uniform(0, 100),
            shaft_radius=face["inner_radius"] * rng.uniform(0.1, 0.7),
            suction_coefficient=rng.uniform(0.1, 0.4),
            back_gap=face["outer_radius"] * decades(rng, -3, -0.7),
        )
    )


def random_ring(rng, radius):
    clearance = radius * decades(rng, -3.3, -1.7)
    return dict(
        seal_clearance=clearance,
        seal_length=radius * rng.uniform(0.05, 1),
        seal_roughness=rng.choice([0, 1, 1]) * clearance * decades(rng, -3, -0.61),
    ) | some(rng, seal_loss_coefficient=rng.uniform(0, 2))


def random_impeller(rng):
    point = random_cavity(rng)
    return point | random_duty(rng, point) | some(rng, head_factor=rng.uniform(1, 2))


def random_seal(rng):
    radius = rng.uniform(0.005, 0.12)
    return random_ring(rng, radius) | dict(
        seal_radius=radius,
        rpm=rng.choice([0, 1, 1, 1]) * decades(rng, 2, 5),
        pressure_difference=decades(rng, 2, 7.5),
        viscosity=decades(rng, -7, -3),
        density=rng.uniform(70, 1300),
    )


def random_shrouded(rng):
    point = random_face(rng)
    radius, eye = point["outer_radius"], point["inner_radius"]
    point |= random_closure(rng, point) | random_duty(rng, point) | random_ring(rng, eye)
    return point | some(
        rng,
        seal_radius=eye * rng.uniform(1, 1.2),
        back_seal_radius=eye * rng.uniform(0.75, 1.2),
        balance_area=radius**2 * decades(rng, -4, -1),
    )


@pytest.mark.parametrize("seed", range(24))
def test_side_cavity_and_its_profiles(seed):
    point = random_cavity(np.random.default_rng(seed)) | dict(rim_pressure=-1e4, stations=9)
    expected = oracle.side_cavity(**point)
    found = sweep.evaluate("side_cavity", outputs=list(expected), tolerance=1e-7, **point)
    assert_matches(found, expected, 1e-5)
    assert found.radius.values == pytest.approx(np.linspace(point["inner_radius"], point["outer_radius"], 9))


@pytest.mark.parametrize("seed", range(12))
def test_axial_gap_and_its_profiles(seed):
    rng = np.random.default_rng(seed)
    point = random_face(rng) | dict(gap_friction=seed % 2 == 0, rings=int(rng.integers(20, 300)))
    point |= dict(
        slip=rng.uniform(0, 0.5), head_factor=rng.uniform(1, 2), discharge_coefficient=rng.uniform(0.4, 1)
    )
    expected = oracle.axial_gap(**point)
    assert_matches(
        sweep.evaluate("axial_gap", outputs=set(expected) - {"ring_radius"}, **point), expected, 1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_impeller(seed):
    point = random_impeller(np.random.default_rng(seed))
    assert_matches(sweep.evaluate("impeller", **point), oracle.impeller(**point), 1e-5)


@pytest.mark.parametrize("seed", range(24))
def test_annular_seal(seed):
    point = random_seal(np.random.default_rng(seed))
    assert_matches(sweep.evaluate("annular_seal", **point), oracle.annular_seal(**point), 1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_shrouded_impeller(seed):
    point = random_shrouded(np.random.default_rng(seed))
    assert_matches(sweep.evaluate("shrouded_impeller", **point), oracle.shrouded_impeller(**point), 1e-5)


def test_canal_attached_and_separated():
    rng, separated = np.random.default_rng(0), 0
    for law in ["constant", "coupled"] * 20:
        point = dict(inner_radius=0.03, outer_radius=rng.uniform(0.031, 0.045), width=rng.uniform(1e-3, 1e-2))
        point |= dict(circulation=rng.uniform(0.6, 1.8), viscosity=10 ** rng.uniform(-7, -4), density=900)
        point |= dict(m=rng.uniform(6, 11), skew=rng.uniform(0.6, 1.6), skew_law=law)
        found, expected = sweep.evaluate("canal", **point), oracle.canal(**point)
        assert_matches(found, expected, 1e-6)
        assert bool(found.status & 16) == np.isnan(expected["canal_moment"])
        separated += bool(found.status & 16)
    assert 3 < separated < 20
