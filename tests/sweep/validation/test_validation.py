from pathlib import Path

import numpy as np
from support import IMPELLER, command

from sweep.models import side_cavity
from sweep.validation import comparisons

POINT = ["point", "impeller", *(f"{name}={value}" for name, value in IMPELLER.items())]


def test_validate_keeps_three_things_apart_and_reports_misses():
    done = command("validate", "--figures", ".")
    assert done.status == 0
    assert all(
        title in done.out
        for title in ("Reproduces a paper", "True by calibration", "independent measurement")
    )
    assert all(figure in done.out for figure in ("8.3%", "3.59 6.55 8.24 2.04 2.02 1.95", "-23%"))
    assert len(list(Path().glob("*.png"))) == 3


def test_validate_fails_when_the_physics_is_wrong(monkeypatch):
    real = side_cavity.cavity.closure
    monkeypatch.setattr(side_cavity.cavity, "closure", lambda *inputs: 1.2 * np.array(real(*inputs)))
    monkeypatch.setattr(comparisons, "outflow", comparisons.outflow.__wrapped__)
    done = command("validate")
    assert (done.status, "MISS" in done.out) == (1, True)
