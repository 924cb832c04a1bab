import numpy as np
import pytest
from scipy import optimize

from kernels.solvers import roots

ROUND_OFF = np.array([2e-16])


def find(function, low, high, *arguments):
    calls = []

    def counted(x, *columns):
        calls.append(len(x))
        return function(x, *columns)

    low, high = (np.full(len(arguments[0]), float(x)) for x in (low, high))
    ends = (roots.Point(x, function(x, *arguments)) for x in (low, high))
    return roots.find(counted, *ends, arguments, np.zeros(1), ROUND_OFF), calls


@pytest.mark.parametrize(
    "function", [lambda x, c: x**5 - c, lambda x, c: c - np.exp(x) + 1, lambda x, c: np.cbrt(x - c / 10)]
)
def test_roots_are_brents_and_do_not_depend_on_their_neighbours(function):
    constants = np.random.default_rng(0).uniform(1e-6, 30, 100)
    found, _ = find(function, 0, 4, constants)
    expected = [optimize.brentq(function, 0, 4, (c,), xtol=1e-300, maxiter=999) for c in constants]
    np.testing.assert_allclose(found.x, expected, rtol=1e-10)
    assert find(function, 0, 4, constants[7:8])[0].x == found.x[7]


def test_a_smooth_root_takes_few_steps():
    _, calls = find(lambda x, c: x * x - c, 0, 4, np.linspace(1, 15, 100))
    assert sum(calls) < 100 * 11


def test_no_sign_change_or_a_nan_gives_nan_and_an_end_may_be_the_root():
    found, _ = find(lambda x, c: np.where(x == 2, np.nan, x - c), 0, 4, np.array([5.0, np.nan, 1, 0, 4]))
    np.testing.assert_array_equal(found.x, [np.nan, np.nan, np.nan, 0, 4])


def test_a_jump_ends_in_bounded_time_and_shows_in_the_residual():
    found, calls = find(lambda x, c: np.where(x < c, -1.0, 2.0), -1, 3, np.array([0.7, 1e-300]))
    assert (found.x[0], found.residual[0]) == (pytest.approx(0.7, rel=1e-15), -1)
    assert abs(found.x[1]) < 1e-30 and len(calls) < roots.MOST_STEPS
