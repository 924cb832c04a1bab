import json
from pathlib import Path

import numpy as np
import pytest
from support import IMPELLER, command, python

import sweep
from sweep import bundled
from sweep.bench import engine_races, peers
from sweep.models import NAMES, side_cavity
from sweep.validation import comparisons

POINT = ["point", "impeller", *(f"{name}={value}" for name, value in IMPELLER.items())]


def test_point_as_text_and_as_json():
    expected = sweep.evaluate("impeller", **IMPELLER, m=12)
    found = json.loads(command(*POINT, "m=12", "--json").out)
    assert {name: found[name] for name in expected} == {
        name: value.item() for name, value in expected.items()
    }
    assert (found["flags"], found["units"]["loss_power"]) == (["extrapolated"], "W")
    assert f"{expected.efficiency:.6g}" in command(*POINT, "m=12").out
    assert (
        len(
            command(*POINT, "stations=5", "--outputs", "core_ratio")
            .out.partition("core_ratio")[2]
            .split("\n")
        )
        == 7
    )


def test_json_has_null_for_nan():
    assert json.loads(command(*POINT, "m_wall=3", "--json").out)["efficiency"] is None


@pytest.mark.parametrize(
    ("word", "message"),
    [("mm", "not NAME=VALUE"), ("gap=1", "twice"), ("slp=1", '"slip"'), ("m=20", "from 2 to 12")],
)
def test_a_bad_point(word, message):
    done = command(*POINT, word)
    assert (done.status, message in done.err) == (2, True)


def test_models_and_studies_are_listed():
    assert [line.split()[0] for line in command("models").out.splitlines()] == list(NAMES)
    assert all(word in command("models", "canal").out for word in ("circulation", "m^2/s", "canal_moment"))
    assert [line.split()[0] for line in command("studies").out.splitlines()] == list(bundled.studies())


@pytest.mark.parametrize(("words", "heavy"), [(["--help"], {"numpy"}), (POINT, {"xarray", "dask", "pint"})])
def test_quick_commands_do_without_heavy_imports(words, heavy):
    code = f"import sys, sweep.cli; sweep.cli.app({words}, standalone_mode=False); print(*sys.modules)"
    assert not heavy & set(python(code).splitlines()[-1].split())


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
