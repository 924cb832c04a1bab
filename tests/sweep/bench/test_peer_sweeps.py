import importlib.util
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import run

from sweep.bench import design_races, peer_sweeps, whole_runs
from sweep.bench.timing import race

STUDY = design_races.over_radii("impeller", 3**4)


@pytest.mark.parametrize("peer", [0, 1], ids=["apply_ufunc", "xyzpy"])
def test_a_peer_finds_the_same_best_gaps(peer):
    entry = peer_sweeps.entries(STUDY, Path("peer.nc"))[peer]
    if entry.skipped:
        pytest.skip(f"{entry.name}: {entry.skipped}")
    ours, theirs = run(STUDY), xr.load_dataset(entry.run())
    np.testing.assert_allclose(theirs.efficiency.transpose(*ours.efficiency.dims), ours.efficiency, rtol=1e-5)
    np.testing.assert_array_equal(theirs.best_gap.transpose(*ours.efficiency.dims), ours.best_gap)


def test_a_peer_that_is_not_installed_is_skipped(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    (timing,) = race(peer_sweeps.entries(STUDY, Path("peer.nc"))[1:], 1)
    assert (timing.skipped, timing.ns_per_point) == ("not installed", None)


@pytest.mark.parametrize(("factor", "error"), [(1.01, 0.01), (np.nan, np.nan)])
def test_the_error_column_sees_one_wrong_point(factor, error):
    found = run(STUDY)
    found.efficiency[1, 2, 0] *= factor
    found[["efficiency"]].to_netcdf("wrong.nc")
    assert whole_runs.error(STUDY, Path("wrong.nc")) == pytest.approx(error, rel=1e-4, nan_ok=True)
