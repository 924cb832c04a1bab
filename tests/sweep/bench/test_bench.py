import json
from pathlib import Path

import numpy as np
import pytest
from support import IMPELLER, command

from sweep.bench import engine_races, kernel_races, peers, report
from sweep.engine.graph import run_stages
from sweep.study.source import parse

POINT = ["point", "impeller", *(f"{name}={value}" for name, value in IMPELLER.items())]


def test_the_benchmarks_peers_solve_the_same_problems(monkeypatch):
    # Compiling every kernel afresh, only to time that, would take longer than all the rest.
    monkeypatch.setattr(kernel_races, "compile_seconds", lambda: dict(kernel_races._first_calls()))
    found = json.loads(command("bench", "--quick", "--json").out)
    errors = [timing["error"] for race in found["timings"].values() for timing in race if timing["error"]]
    assert len(errors) >= 24 and max(errors) < 1e-4
    assert len(found["targets"]) == 16 and found["machine"]["vector_bits"] >= 128
    assert not list(Path().iterdir())

    monkeypatch.setattr(peers, "c_march", lambda: None)
    assert [entry.skipped for entry in next(kernel_races.races(64))[1] if not entry.run] == ["no C compiler"]
    found["timings"]["march"][4] |= dict(skipped="no C compiler", ns_per_point=None)
    monkeypatch.setattr(report, "measure", lambda quick: found)
    assert "skipped: no C compiler" in command("bench").out


@pytest.mark.parametrize("stiffness", [30, 1e5])
def test_the_benchmarks_grid_is_as_stiff_as_it_says(stiffness):
    problem = parse(engine_races.cavity_study(40_000, stiffness)).problem
    whole = {name: slice(0, size) for name, size in problem.work.sizes.items()}
    found = run_stages(problem.work.stages, problem.inputs(whole)).values
    z = 2 * np.pi * 1.8 * (found["_c_disk"] + found["_c_wall"]) * 0.7 / abs(found["_driving_flow"])
    assert np.median(z) == pytest.approx(stiffness, rel=0.1)
