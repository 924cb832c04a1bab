import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import sweep
from sweep import validation
from sweep.validation import whole_pumps
from sweep.validation.comparisons import MM_HG


def test_the_errors_against_the_fda_curves_are_the_manuals():
    points = whole_pumps.fda_points()
    error = abs(points[["pump", "impeller"]] - points.measured) / MM_HG
    assert points.sizes["point"] == 29
    assert error.pump.mean("point", skipna=False).values == pytest.approx([11, 13], abs=0.5)
    assert error.pump.max("point").values == pytest.approx([29, 40], abs=0.5)
    assert float(error.impeller.mean(skipna=False)) == pytest.approx(120, abs=0.5)


def test_a_pump_with_other_losses_misses_the_fda_bound(monkeypatch):
    monkeypatch.setitem(whole_pumps.FDA_PUMP, "loss_factor", 0.8)
    monkeypatch.setattr(whole_pumps, "fda_points", whole_pumps.fda_points.__wrapped__)
    assert next(validation._whole_pumps()).passed is False


def test_the_viscous_factors_are_those_of_a_search_for_each_best_point():
    def best(viscosity):
        def at(flow):
            pump = dict(outer_radius=0.065, rpm=2900, density=998, design_flow=15 / 3600)
            return sweep.evaluate("shrouded_pump", **pump, viscosity=viscosity, flow=flow / 3600)

        flow = minimize_scalar(lambda q: -float(at(q).efficiency), bounds=(5, 20), options=dict(xatol=0.01)).x
        return np.array([flow, at(flow).pump_head, at(flow).efficiency])

    found = whole_pumps.viscous_factors().sel(pump="130 mm", B=10)
    water, cst = best(1e-6), 1e6 * float(found.viscosity)
    # Each search finds the flow to about a thousandth.
    assert found.sel(by="model").to_dataarray().values == pytest.approx(best(cst / 1e6) / water, abs=2e-3)
    assert 16.5 * cst**0.5 * water[1] ** 0.0625 / (water[0] ** 0.375 * 2900**0.25) == pytest.approx(
        10, rel=1e-3
    )
    # At B = 10, log10 B is 1.
    assert found.sel(by="standard").to_dataarray().values == pytest.approx([0.8483, 0.8483, 0.5396], abs=1e-4)


def test_the_errors_against_the_standard_and_the_gaps_costs_are_the_manuals():
    factors = whole_pumps.viscous_factors()
    error = abs(factors.sel(by="model") - factors.sel(by="standard")).mean(skipna=False)
    assert error.to_dataarray().values == pytest.approx([0.03, 0.02, 0.07], abs=5e-3)
    cost = whole_pumps.gap_laws().cost.sel(gap_over_width=0.1).transpose("gap_law", "pump")
    assert 100 * cost.values.ravel() == pytest.approx([22, 21.9, 31.4, 23.5, 2.6, 3.5, 2, 2.5], abs=0.05)
