import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import rings


@given(st.floats(0.05, 0.95), st.floats(-3, 1), st.sampled_from([0, 1e-2, 1e3, 1e8]))
def test_mass_balances_and_each_ring_obeys_its_orifice_law(inner, log_g, viscous):
    found = rings.solve(inner, 10**log_g, viscous, profiles=True)
    x, width = rings.mid_radii(inner, 256), (1 - inner) * np.diff(np.linspace(0, 1, 257) ** 3)
    q = found.ring_flow
    assert found.flow == pytest.approx(q.sum(), rel=1e-9)
    assert found.flow + found.backflow == pytest.approx(q[q > 0].sum(), rel=1e-9)
    assert q * np.abs(q) / (x * width) ** 2 == pytest.approx(x * x - found.gap_pressure, abs=1e-8)


@pytest.mark.parametrize(("g", "viscous"), [(2, 0), (10, 0), (3, 0.5)])
def test_newton_agrees_with_the_papers_iteration_where_that_converges(g, viscous):
    newton = rings.solve(0.3, g, viscous, profiles=True).ring_flow
    assert newton == pytest.approx(rings.plain_iteration(0.3, g, viscous), rel=1e-9)


def test_the_papers_iteration_says_when_it_diverges():
    with pytest.raises(ArithmeticError, match="does not converge"):
        rings.plain_iteration(0.3, 0.01)


@pytest.mark.parametrize(("count", "points"), [(1, 2000), (256, 20_000), (16_384, 64)])
def test_newton_converges_far_beyond_real_pumps(count, points):
    draw = np.random.default_rng(0).uniform
    viscous = np.where(draw(size=points) < 0.2, 0, 10 ** draw(-6, 16, points))
    assert (
        rings.solve(draw(0.01, 0.99, points), 10 ** draw(-7, 3, points), viscous, rings=count).flow > 0
    ).all()


def test_a_wide_gap_leaks_as_free_orifices_do():
    assert rings.solve(0.3, 1e6, 0).flow == pytest.approx((1 - 0.3**3) / 3, rel=1e-4)


def test_a_point_does_not_depend_on_its_neighbours():
    g = np.geomspace(1e-3, 10, 70)
    np.testing.assert_array_equal(
        rings.solve(0.3, g, 1.0).power, [rings.solve(0.3, one, 1.0).power for one in g]
    )
