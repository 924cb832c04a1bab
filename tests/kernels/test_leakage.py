import numpy as np
import pytest

from kernels import leakage, march_tables
from kernels.seal import Seal


@pytest.mark.parametrize("swirl", [0.3, 0.5, 1.5])
def test_the_secants_find_the_root_that_the_bracket_finds(swirl, monkeypatch):
    rng = np.random.default_rng(3)

    def spread(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), 1500))

    c_disk, inner, gap, viscosity = (
        spread(2e-4, 5e-2),
        spread(0.1, 0.9),
        spread(3e-3, 0.2),
        spread(1e-8, 1e-2),
    )
    closure = (1.5, 1.1, (2 * np.pi * gap) ** -2, 2 * viscosity / gap**3)
    side = leakage.Cavity(c_disk, c_disk * spread(0.9, 2), 6.0, inner, swirl, 3e-7, *closure)
    ring = Seal(inner, spread(5e-4, 3e-2), spread(0.02, 0.5), 1e-4, 1.1, viscosity)
    given = (
        spread(0.05, 0.5),
        side,
        ring,
        spread(1e-3, 1e4),
        lambda *x: march_tables.marched(*x[:6], 1e-10)[2],
    )
    with np.errstate(all="ignore"):
        found, stalled = leakage.inflow(*given)
        monkeypatch.setattr(leakage, "_SECANTS", 0)
        exact, _ = leakage.inflow(given[0], side._replace(tolerance=1e-10), *given[2:])
    assert 0 < stalled.mean() < 0.5 and (np.isnan(found) == stalled).all()
    assert np.nanmax(np.abs(found / exact - 1)) < 1e-6
