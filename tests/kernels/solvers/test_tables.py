import numpy as np

from kernels.solvers import patches, tables


def functions(a, b, corner):
    values = np.array([np.log(a) * b, 1 / (a + b), np.abs(a - corner) + 0 * b, np.sqrt(a * b)])
    return values, np.full(values.shape, 1e-6)


def draw(count, octaves=4):
    return 2 ** np.random.default_rng(0).uniform(-octaves, octaves, (2, count))


def test_a_polynomial_of_the_fifth_degree_is_fitted_exactly_and_one_of_the_sixth_is_noticed():
    u, v = patches.PLACES
    _, errors = patches.fitted(np.array([(u - 2 * v + 0.3) ** 5, u**6]))
    assert errors[0].max() < 1e-12 and errors[1, :36].max() < 1e-12 and errors[1, 36:].max() > 0.03


def test_points_at_a_corner_are_left_to_the_caller_and_all_others_are_right():
    a, b = draw(20_000, 1)
    corner = np.array([[0.7], [1.3]])
    values, left = tables.Tables(functions).read(a, b, corner)
    error = np.abs(values - functions(a + 0 * corner, b, corner)[0]).reshape(4, -1)
    assert np.delete(error, left, axis=1).max() < 1e-6
    assert 0 < left.size < 0.05 * 40_000 and np.abs(a - corner).ravel()[left].max() < 1 / 32


def test_a_value_does_not_depend_on_what_was_read_before_or_on_a_new_start(monkeypatch):
    a, b = draw(3000)
    whole, left = tables.Tables(functions).read(a, b, np.array(99.0))
    monkeypatch.setattr(tables, "CAPACITY", 256)
    monkeypatch.setattr(tables, "_BATCH", 32)
    small = tables.Tables(functions)
    small.read(b, a, np.array(1.1))
    backward, _ = small.read(a[::-1], b[::-1], np.array(99.0))
    assert not left.size and (backward[:, ::-1] == whole).all()
