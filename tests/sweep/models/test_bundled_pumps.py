"""The bundled pumps are believable, and right."""

import tomllib

import numpy as np
import oracle
import pytest
from support import run

import sweep
from sweep.study import bundled


def test_the_coolant_map_read_from_tables_agrees_with_an_independent_solution():
    document = tomllib.loads(bundled.path("coolant_map").read_text("utf-8"))
    document["grid"]["Re"]["count"] = 20
    document["grid"]["rpm"]["step"] = 3500
    found = run(document)
    assert found.sweep_path == "tables"
    assert 0.05 < (found.status > 0).mean() < 0.15
    best = found.efficiency.idxmax("gap").mean(["m", "rpm"])
    assert best.values[[0, -1]] == pytest.approx([0.66e-3, 0.12e-3], rel=0.03)
    rng = np.random.default_rng(0)
    for _ in range(25):
        point = found.isel({name: rng.integers(size) for name, size in found.sizes.items()})
        expected = oracle.impeller(**{name: float(point[name]) for name in (*document["fixed"], *found.dims)})
        assert {name: float(point[name]) for name in expected} == pytest.approx(expected, rel=2e-4)


def test_balance_holes_trade_the_oxygen_stages_efficiency_for_its_thrust():
    with sweep.run("oxygen_stage", "stage.nc") as found:
        closed, drilled = (found.isel(balance_area=index) for index in (0, 1))
        assert (found.status == 8).all()
        assert 0.6 < found.efficiency.min() < found.efficiency.max() < 0.8
        assert (found.efficiency.diff("seal_clearance") < 0).all()
        assert (drilled.efficiency < closed.efficiency).all()
        assert (abs(drilled.axial_thrust) < 0.15 * closed.axial_thrust).all()
