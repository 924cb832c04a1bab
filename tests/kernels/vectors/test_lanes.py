import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import friction
from kernels.vectors import powers
from kernels.vectors.compiler import formula
from kernels.vectors.tiles import pointwise


@formula
def _functions(x, y):
    raised = powers.fifths_power(x, x > 0.0), powers.fifths_power(x, x < 0.0), powers.power(x, y)
    return (powers.log(x), powers.log1p(x), powers.exp(y), *raised)


functions, reynolds_root = pointwise(_functions, 6), pointwise(powers.inverse_fifth_root)


def test_the_fifth_root_is_good_to_round_off_over_its_whole_range():
    x = np.geomspace(1e-37, 1e38, 1_000_003)
    exact = x.astype(np.longdouble) ** (np.longdouble(-1) / 5)
    assert np.abs(reynolds_root(x) / exact - 1).max() < 1e-14


def test_logarithms_and_powers_agree_with_numpy():
    x, y = np.geomspace(1e-30, 1e30, 100_001), np.random.default_rng(0).uniform(-3, 3, 100_001)
    expected = np.log(x), np.log1p(x), np.exp(y), x**0.6, x**0.8, x**y
    for found, exact in zip(functions(x, y), expected, strict=True):
        np.testing.assert_allclose(found, exact, rtol=1e-13, atol=1e-300)


def test_zero_gives_zero_and_nan_gives_nan():
    assert [value.item() for value in functions(0.0, 1.8)[3:]] == [0, 0, 0]
    assert np.isnan(functions(np.nan, np.nan)).all()


@given(st.integers(0, 3 * powers.WIDTH), st.integers(0, 2**32))
def test_any_number_of_points_gives_what_each_gives_alone(count, seed):
    reynolds = 10 ** np.random.default_rng(seed).uniform(2, 9, count)
    alone = [friction.daily_nece(value, 0.05)[0] for value in reynolds]
    np.testing.assert_array_equal(friction.daily_nece(reynolds, 0.05)[0], alone)


def test_inputs_broadcast_in_any_layout():
    reynolds, gap = np.geomspace(1e3, 1e7, 40)[::-2, None], np.asfortranarray(np.full((20, 3), 0.1))
    assert friction.couette(reynolds, gap) == pytest.approx(np.pi / (2 * gap * reynolds), rel=1e-15)
