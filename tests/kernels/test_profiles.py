import numpy as np
import oracle
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from kernels import friction, profiles


@given(st.floats(2, 12))
@example(5.0)
@example(5.000001)
def test_integrals_agree_with_quadrature(m):
    assert profiles.integrals(m) == pytest.approx(tuple(vars(oracle.integrals(m)).values()), rel=1e-10)


@given(st.floats(2, 12), st.booleans())
def test_layers_follow_from_the_integrals(m, published):
    for surface, layer in (("wall", profiles.wall_layer), ("disk", profiles.disk_layer)):
        expected = tuple(vars(oracle.layer(m, surface, published)).values())
        assert layer(m, published) == pytest.approx(expected, rel=1e-10)


def test_the_exact_laminar_thickness_is_not_the_published_one():
    assert (profiles.wall_layer(2, 0)[0], profiles.disk_layer(2, 0)[0]) == pytest.approx(
        (0.08997, 0.15172), abs=5e-6
    )
    assert (profiles.wall_layer(2, 1)[0], profiles.disk_layer(2, 1)[0]) == pytest.approx((0.13612, 0.27349))


def test_the_exponent_follows_the_papers_table():
    table = [6.662e6, 1.067e7, 1.892e7, 1.947e8, 3.632e8, 6.032e8]
    reynolds = np.geomspace(3e5, 1e10, 200)
    expected = np.interp(np.log(reynolds), np.log(table), [6, 6.5, 7, 8, 9, 10])
    assert profiles.exponent(reynolds) == pytest.approx(expected, rel=1e-13)
    assert profiles.exponent([1.0, np.nextafter(3e5, 0), 3e5]).tolist() == [2, 2, 6]


@pytest.mark.parametrize(
    ("gap", "crossing", "regimes"),
    [
        (0.05, (np.pi / (2 * 0.925 * 0.05**1.1)) ** 2, [1, 2]),
        (0.02, (0.925 * 0.02 ** (0.1 + 1 / 6) / 0.02) ** 4, [2, 3]),
        (0.005, (np.pi / (0.04 * 0.005 ** (5 / 6))) ** (4 / 3), [1, 3]),
        (0.02, (0.02 / 0.0255 / 0.02 ** (0.1 + 1 / 6)) ** 20, [3, 4]),
        (0.2, (0.925 / 0.0255) ** (1 / 0.3), [2, 4]),
    ],
)
def test_daily_and_nece_change_regime_where_their_laws_cross(gap, crossing, regimes):
    moment, regime = friction.daily_nece(crossing * np.array([1 - 1e-9, 1 + 1e-9]), gap)
    assert regime.tolist() == regimes
    assert moment == pytest.approx(oracle.daily_nece(crossing, gap), rel=1e-8)
