from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kernels import march_tables, ring_tables
from kernels.solvers import lattice, patches, tables

SQUARES, CUBES = march_tables.TABLES[2].lattice, ring_tables.TABLES.lattice


def functions(a, b, corner):
    values = np.array([np.log(a) * b, 1 / (a + b), np.abs(a - corner) + 0 * b, np.sqrt(a * b)])
    return values, np.full(values.shape, 1e-6)


def draw(count, octaves=4):
    return 2 ** np.random.default_rng(0).uniform(-octaves, octaves, (2, count))


@pytest.mark.parametrize("scheme", [patches.square(), patches.cube(4, 26), patches.cube(5, 21)])
def test_a_polynomial_of_the_schemes_degree_is_fitted_exactly_and_one_of_the_next_is_noticed(scheme):
    u, v, w = scheme.places[[0, 1, -1]]
    _, errors = scheme.fitted(
        np.array([(u - 2 * v + 0.7 * w + 0.3) ** scheme.degree, u ** (scheme.degree + 1)])
    )
    assert errors[0].max() < 1e-10 and errors[1, len(scheme.nodes) :].max() > 0.03
    assert len({tuple(place) for place in scheme.places.T}) == len(scheme.nodes) + len(scheme.checks)


def test_points_at_a_corner_are_left_to_the_caller_and_all_others_are_right():
    a, b = draw(20_000, 1)
    corner = np.array([[0.7], [1.3]])
    values, left = tables.Tables(functions, SQUARES).read([a, b], [corner])
    error = np.abs(values - functions(a + 0 * corner, b, corner)[0]).reshape(4, -1)
    assert np.delete(error, left, axis=1).max() < 1e-6
    assert 0 < left.size < 0.05 * 40_000 and np.abs(a - corner).ravel()[left].max() < 1 / 32


def test_a_spare_value_is_nan_at_its_corner_and_leaves_no_point():
    (a, b), corner = draw(5000, 1), np.array(0.7)
    values, left = tables.Tables(functions, SQUARES, spare=2).read([a, b], [corner])
    assert not left.size and (np.isnan(values[2]) == ((a >= 0.625) & (a < 0.75))).all()
    whole = tables.made_whole(values[2], values[0], lambda a: np.abs(a - corner), a)
    assert whole == pytest.approx(np.abs(a - corner), abs=1e-12)


def test_a_value_does_not_depend_on_what_was_read_before_on_a_new_start_or_on_other_threads(monkeypatch):
    (a, b), far = draw(3000), [np.array(99.0)]
    whole, left = tables.Tables(functions, SQUARES).read([a, b], far)
    monkeypatch.setattr(tables, "CAPACITY", 256)
    monkeypatch.setattr(tables, "_BATCH", 32)
    small = tables.Tables(functions, SQUARES)
    small.read([b, a], [np.array(1.1)])
    orders = [np.random.default_rng(seed).permutation(len(a)) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda order: small.read([a[order], b[order]], far)[0], orders))
    assert not left.size and all(
        (got == whole[:, order]).all() for got, order in zip(found, orders, strict=True)
    )


def test_one_read_may_need_more_tables_than_a_key_can_number():
    def lines(a, b, c, slope):
        return np.array([a * slope, b + slope, c * a, a * b * c]), 1e-6

    slope = np.arange(2.0 * lattice.MOST_TABLES + 5)
    numbers = [np.full(len(slope), x) for x in (0.3, 1.7, -5.0)]
    values, left = tables.Tables(lines, CUBES).read(numbers, [slope])
    assert not left.size and values == pytest.approx(lines(*numbers, slope)[0], abs=1e-8)
