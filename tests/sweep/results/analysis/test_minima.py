import numpy as np
import pytest
import xarray as xr
from scipy import optimize
from support import PUMP, run

import sweep


def minima(x, y):
    return sweep.local_minima(xr.Dataset({"y": ("x", np.asarray(y, float))}, {"x": x}), "y", "x")


def test_the_best_gap_is_refined_between_grid_points():
    found = sweep.local_minima(run("loss_against_gap").thin(gap=8), "loss_power", "gap")
    assert found.gap.dims == ("viscosity", "gap_friction", "minimum") and found.gap.units == "m"

    def loss(log_gap):
        return float(sweep.evaluate("axial_gap", **PUMP | dict(rpm=6000, gap=np.exp(log_gap))).loss_power)

    exact = optimize.minimize_scalar(loss, bounds=(-12, -7))
    best = found.sel(viscosity=1e-6, gap_friction=True).isel(minimum=0)
    # The grid's points lie 24 % apart.
    assert best.gap == pytest.approx(np.exp(exact.x), rel=0.01)
    assert best.loss_power == pytest.approx(exact.fun, rel=1e-3)
    assert found.refined.all() and not found.at_edge.any()


def test_every_minimum_is_found_best_first_and_padded():
    x, tilt = xr.DataArray(np.linspace(-2, 2, 201), dims="x"), xr.DataArray([0.3, -0.3, 3, 99], dims="tilt")
    found = sweep.local_minima(
        xr.Dataset({"y": (x**2 - 1) ** 2 + tilt * x}, {"x": x, "tilt": tilt}), "y", "x"
    )
    left, _, right = np.sort(np.roots([4, 0, -4, 0.3]))
    assert found.x[:2].values == pytest.approx(np.array([[left, right], [-left, -right]]), abs=0.02**2)
    assert found.y.notnull().sum("minimum").values.tolist() == [2, 2, 1, 0]
    assert found.at_edge.values.tolist() == [False, False, False, True]


def test_a_parabola_is_exact_on_an_uneven_unordered_axis():
    x = np.array([4, 0, 1.7, -1, 0.9])
    found = minima(x, (x - 1.2) ** 2 + 3)
    assert (found.x.item(), found.y.item()) == pytest.approx((1.2, 3))


@pytest.mark.parametrize(
    ("y", "places", "at_edge"),
    [
        ([3, 1, 1, 3], [1.5], False),
        ([3, 1, 1, 1, 3], [2], False),
        ([3, 2, 2, 1, 3, 3], [3], False),
        ([0, 3, 2, 3], [2], True),
        ([3, 1, np.nan, 2, 3], [], True),
        ([1, 1, 1], [], True),
        ([np.nan] * 3, [], False),
        ([1], [], True),
    ],
)
def test_level_stretches_edges_and_gaps(y, places, at_edge):
    found = minima(np.arange(len(y)), y)
    assert (found.x.dropna("minimum").values.tolist(), found.at_edge.item()) == (
        pytest.approx(places),
        at_edge,
    )


def test_a_valley_that_the_grid_does_not_resolve_keeps_its_grid_point():
    losses = sweep.evaluate("axial_gap", **PUMP | dict(gap=np.linspace(2e-6, 1e-3, 11)))
    found = sweep.local_minima(losses, "loss_power", "gap")
    assert (found.loss_power.item(), found.refined.item()) == (losses.loss_power.min(), False)


def test_a_wrong_axis_is_refused():
    with pytest.raises(sweep.InputError, match="does not lie along rpm"):
        sweep.local_minima(run("loss_against_gap"), "loss_power", "rpm")
