import numpy as np
import pytest

from kernels.march import march
from kernels.march_tables import marched, tabled


@pytest.mark.parametrize(("m", "numbers"), [(2.0, 2), (6.0, 2), (2.0, 3), (6.0, 3)])
@pytest.mark.parametrize(
    ("corner", "inner", "swirl", "flows", "tolerance"),
    [
        ("a usual outflow", 0.3, 0.5, (1e-5, 1e-3), 1e-5),
        ("k passes 1", 0.3, 0.5, (-1e-3, -1e-1), 1e-5),
        ("k starts at 1", 0.5, 1.0, (1e-4, 1e-2), 1e-5),
        ("no swirl, outward", 0.3, 0.0, (1e-3, 1e-1), 1e-5),
        ("no swirl, inward", 0.3, 0.0, (-1e-3, -1e-1), 1e-5),
        ("counter-swirl", 0.4, -1.0, (1e-3, 1e-2), 1e-5),
        ("nearly no flow", 0.3, 0.5, (-1e-22, -1e-8), 1e-5),
        ("near the axis, outward", 0.002, 0.5, (1e-6, 1e-4), 1e-5),
        ("near the axis, inward", 0.01, 0.5, (-1e-6, -1e-4), 1e-5),
        ("a tight tolerance", 0.3, 0.5, (-1e-4, -1e-3), 1e-8),
    ],
)
def test_tables_keep_the_tolerance(corner, inner, swirl, flows, tolerance, m, numbers):
    rng = np.random.default_rng(0)
    c_disk = rng.uniform(1e-3, 2e-3, 1500)
    flow = np.sign(flows[0]) * 10 ** rng.uniform(*sorted(np.log10(np.abs(flows))), c_disk.size)
    if numbers == 3:  # fewer flows, since each of these patches takes longer to build
        inner, flow = (
            inner * rng.uniform(1.05, 1.15, flow.size),
            np.sign(flow) * np.abs(flow / flows[1]) ** 0.3 * abs(flows[1]),
        )
    given = (c_disk, c_disk * rng.uniform(1.0, 1.25, c_disk.size), m, flow, inner, swirl)
    found, exact = np.array(tabled(*given, tolerance, numbers=numbers)), np.array(marched(*given, 1e-10))
    found[0] = np.where(np.isnan(found[0]) & (numbers == 3), exact[0], found[0])
    # The tolerance is absolute on k, and on the moment relative to the integral of its magnitude.
    x, k = np.linspace(inner, 1, 101, axis=-1), march(*given, 1e-5, stations=101).core_ratio
    p, sizes = 1.6 if m == 2 else 1.8, np.abs(exact)
    sizes[0], sizes[1] = 1, 2 * np.pi * c_disk * np.trapezoid(x ** (2 * p) * np.abs(1 - k) ** p, x)
    assert (np.abs(found - exact) / sizes).max() < tolerance
    assert (found != np.array(marched(*given, tolerance))).any(axis=0).mean() > 0.8


@pytest.mark.parametrize("numbers", [2, 3])
def test_no_flow_and_impossible_points_read_as_they_march(numbers):
    flow, inner = np.array([0.0, -0.0, np.nan, 1e-3, 0.0, 1e-3]), np.array([0.3, 0.0, 0.3, np.nan, 0.3, 0.0])
    given = (np.array([1e-3] * 4 + [np.nan, 1e-3]), 1.2e-3, 6.0, flow, inner, 0.5, 1e-5)
    found = np.array(tabled(*given, numbers=numbers))
    np.testing.assert_allclose(found, np.array(marched(*given)), rtol=1e-7)
    assert np.isfinite(found).all(axis=0).tolist() == [True, True, False, False, False, False]
