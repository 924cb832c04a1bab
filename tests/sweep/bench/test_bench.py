import json
from pathlib import Path

import numpy as np
import pytest
from support import IMPELLER, command

from sweep.bench import engine_races, peers

POINT = ["point", "impeller", *(f"{name}={value}" for name, value in IMPELLER.items())]


def test_the_benchmarks_peers_solve_the_same_problems(monkeypatch):
    found = json.loads(command("bench", "--quick", "--json").out)
    errors = [timing["error"] for race in found["timings"].values() for timing in race if timing["error"]]
    assert len(errors) >= 17 and max(errors) < 1e-4
    assert len(found["targets"]) == 11 and found["machine"]["vector_bits"] >= 128
    assert not list(Path().iterdir())

    from sweep.bench import kernel_races, report

    monkeypatch.setattr(peers, "c_march", lambda: None)
    assert [entry.skipped for entry in next(kernel_races.races(64))[1] if not entry.run] == ["no C compiler"]
    found["timings"]["march"][4] |= dict(skipped="no C compiler", ns_per_point=None)
    monkeypatch.setattr(report, "measure", lambda quick: found)
    assert "skipped: no C compiler" in command("bench").out


@pytest.mark.parametrize("stiffness", [30, 1e5])
def test_the_benchmarks_grid_is_as_stiff_as_it_says(stiffness):
    c_disk, c_wall, _, phi, inner, *_ = engine_races._march_inputs(
        engine_races._cavity_study(40_000, stiffness)
    )
    assert float((2 * np.pi * 1.8 * (c_disk + c_wall) * (1 - inner) / abs(phi)).median()) == pytest.approx(
        stiffness, rel=0.1
    )
