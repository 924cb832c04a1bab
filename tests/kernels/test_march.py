import functools

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from kernels.march import march, march_evenly


def cavities(count, seed, lowest=-2, highest=8):
    """Both families and directions, with stiffnesses between two powers of ten."""
    rng = np.random.default_rng(seed)
    x1, c_disk = rng.uniform(0.05, 0.97, count), 10 ** rng.uniform(-4, -1, count)
    c_wall = c_disk * np.where(
        rng.random(count) < 0.8, rng.uniform(0.85, 3, count), rng.uniform(3, 50, count)
    )
    z = rng.choice([-1, 1], count) * 10 ** rng.uniform(lowest, highest, count)
    swirl = np.where(rng.random(count) < 0.3, rng.integers(0, 2, count), rng.uniform(-0.5, 1.5, count))
    return np.array(
        [c_disk, c_wall, rng.choice([3, 7], count), 11 * (c_disk + c_wall) * (1 - x1) / z, x1, swirl]
    )


@functools.cache
def solved_by_radau():
    points = np.hstack([cavities(30, 1, -2, 3), cavities(15, 2, 3, 8)])
    return points, [oracle.march(*point, stations=5) for point in points.T]


def test_each_tolerance_is_met_against_radau():
    points, solutions = solved_by_radau()
    for tolerance in (1e-3, 1e-5, 1e-7):
        for stations in (2, 5):
            found, at = march(*points, tolerance, stations=stations), slice(None, None, 4 // (stations - 1))
            for index, exact in enumerate(solutions):
                assert np.abs(found.core_ratio[index] - exact.k[at]).max() < tolerance
                assert abs(found.moment[index] - exact.moment) < tolerance * exact.magnitude
                assert np.abs(found.pressure_drop[index] - exact.drop[at]).max() < tolerance * exact.drop[0]
                assert found.force[index] == pytest.approx(exact.force, rel=tolerance)


def test_the_default_tolerance_holds_on_many_points_against_a_tight_one():
    points = cavities(40_000, 3, -3, 18)
    found, tight = march(*points, 1e-5), march(*points, 1e-9)
    assert np.abs(found.core_ratio - tight.core_ratio).max() < 1e-5
    assert np.abs(found.force / tight.force - 1).max() < 1e-5
    assert np.abs(found.pressure_drop[:, 0] / tight.pressure_drop[:, 0] - 1).max() < 1e-5
    one_sign = tight.core_ratio.max(axis=1) < 1
    assert np.abs(found.moment / tight.moment - 1)[one_sign].max() < 1e-5


def test_a_thin_inlet_layer_is_resolved_beside_a_much_rougher_wall():
    point = (2e-3, 0.011, 3, -2.3e-5, 0.866, 0.29)
    assert march(*point, 1e-5).force == pytest.approx(oracle.march(*point).force, rel=1e-5)


def test_rk4_is_of_fourth_order():
    point = (1e-3, 1.2e-3, 7, 4e-3, 0.3, 0.4)
    exact = march(*point, 1e-12)
    errors = np.array([march_evenly(*point, n) - [exact.core_ratio[1], exact.moment] for n in (32, 64, 128)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(4, abs=0.15)


@given(st.integers(0, 2**32))
def test_the_flow_carries_off_the_angular_momentum_that_the_walls_put_in(seed):
    c_disk, c_wall, m, phi, x1, swirl = cavities(1, seed, -1, 1.5)[:, 0]
    found, x = march(c_disk, c_wall, m, phi, x1, swirl, 1e-9, stations=4001), np.linspace(x1, 1, 4001)
    p, k = 1.6 if m <= 5 else 1.8, found.core_ratio
    on_wall = 2 * np.pi * c_wall * integrate.simpson(x ** (2 * p) * oracle.signed(k, p), x=x)
    carried = phi * (k[-1] - k[0] * x1**2)
    assert found.moment - on_wall == pytest.approx(carried, abs=1e-7 * (c_disk + c_wall))


def test_a_strong_inflow_is_a_free_vortex_and_passes_the_disks_speed():
    assert march(1e-3, 1e-3, 7, -1e9, 0.1, 0.5, 1e-8).core_ratio == pytest.approx([50, 0.5], abs=1e-7)


@pytest.mark.parametrize("flow", [1e-12, -1e-12, 1e-18, -1e-22, 1e-300, -5e-324])
def test_a_vanishing_flow_tends_to_no_flow(flow):
    still, found = (march(1e-3, 1.3e-3, 7, phi, 0.3, 0.9, 1e-7) for phi in (0, flow))
    assert still.core_ratio == pytest.approx(1 / (1 + 1.3 ** (1 / 1.8)), rel=1e-14)
    assert found.core_ratio[:: 1 if flow > 0 else -1] == pytest.approx([0.9, still.core_ratio[0]], abs=1e-7)
    assert (found.moment, found.force) == pytest.approx((still.moment, still.force), rel=1e-7)


def test_a_point_does_not_depend_on_its_neighbours():
    points, order = cavities(500, 4, -2, 20), np.random.default_rng(0).permutation(500)
    points[3, ::7], points[0, ::11] = 0, np.nan
    for together, shuffled in zip(march(*points, 1e-5), march(*points[:, order], 1e-5), strict=True):
        np.testing.assert_array_equal(together[order], shuffled)


def test_a_tolerance_below_round_off_gives_nan_and_not_a_wrong_number():
    assert np.isnan(march(1e-3, 1e-3, 7, -1e3, 1e-3, 1.0, 1e-12).moment)
