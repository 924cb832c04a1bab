import numpy as np
import pytest

from kernels import ring_tables, rings


@pytest.mark.parametrize(
    ("corner", "inner", "gap", "reynolds"),
    [
        ("water", (0.2, 0.5), (4e-3, 3e-2), (3e5, 1e6)),
        ("oil", (0.25, 0.5), (1e-2, 3e-2), (300, 900)),
        ("no gap friction", (0.1, 0.7), (1e-3, 0.2), (np.inf, np.inf)),
        ("a tiny eye", (0.01, 0.02), (4e-3, 2e-2), (3e5, 1e6)),
        ("a thin annulus", (0.85, 0.95), (2e-2, 3e-2), (1e6, 2e6)),
    ],
)
def test_tables_keep_their_limits_at_points_that_they_were_not_built_from(corner, inner, gap, reynolds):
    rng = np.random.default_rng(1)
    x1, ratio, friction = (rng.uniform(*ends, 3000) for ends in (inner, gap, sorted(1 / np.array(reynolds))))
    given = (x1, *rings.groups(ratio, 0.6, 0.385, friction), np.array(256))
    found, exact = ring_tables.tabled(*given), ring_tables.solved(*given)[:4]
    errors = np.abs(found - exact) / np.abs(exact[[0, 0, 2, 3]])
    errors[1, np.isnan(found[1])] = 0
    assert (errors.max(axis=1) < (3e-3, 1e-2, 5e-4, 3e-3)).all() and (errors[0] > 0).mean() > 0.8


def test_impossible_points_have_no_value():
    found = ring_tables.tabled(
        np.array([0.3, np.nan, 1.0, 0.3]), np.array([0.02] * 3 + [np.nan]), 1.0, np.array(64)
    )
    assert np.isnan(found[0]).tolist() == [False, True, True, True]
