"""Whole runs, from a study's text to its synced file, beside what they are compared with."""

import os
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from sweep.bench import design_races, kernel_races, peers
from sweep.bench.timing import Entry
from sweep.bench.whole_runs import NO_TABLES, ONE_WORKER, Document, span, whole_run
from sweep.inputs import documents
from sweep.running.workers import worker_count
from sweep.study import bundled

TWO_WORKERS = "sweep run, two workers"
STIFF, PLAIN, RAW = f"{ONE_WORKER}, z near 1e5", "plain Numba, 64 steps", "the same bytes, written raw"
WHOLE = "sweep run, with its start"


def cavity_study(points: int, stiffness: float) -> Document:
    """Two outputs of a water pump's cavity, with flows of both signs and twenty swirls."""
    flow = 0.041 / stiffness * 1000 * 0.05**3  # as c_disk + c_wall is near 5e-3
    return {
        "model": "side_cavity",
        "outputs": ["friction_power", "cavity_pressure_drop"],
        "fixed": {"outer_radius": 0.05, "inner_radius": 0.015, "density": 1000, "rpm": "1000 rad/s"},
        "grid": {
            "Re": span(1.5e6, 3e6, points // 10_000),
            "gap": span(0.002, 0.004, 50),
            "through_flow": [sign * flow * share for sign in (-1, 1) for share in np.linspace(0.85, 1.15, 5)],
            "inlet_swirl": span(0.3, 0.7, 20),
        },
    }


def _shrouded_study(points: int) -> Document:
    """A water pump with balance holes, so that both seals are solved."""
    pump = {"outer_radius": 0.05, "inner_radius": 0.018, "shaft_radius": 0.006, "balance_area": 1e-4}
    return {
        "model": "shrouded_impeller",
        "outputs": ["efficiency", "axial_thrust"],
        "fixed": {**pump, "seal_length": 0.008, "density": 1000, "viscosity": 1e-6, "flow": 5e-3},
        "grid": {
            "rpm": span(6000, 12000, points // 2000),
            "gap": span(0.001, 0.004, 40),
            "seal_clearance": span(1e-4, 4e-4, 50),
        },
    }


def _raw_write(run: Entry, path: Path) -> Entry:
    """As many bytes as a run writes there."""
    assert run.run
    run.run()
    length, chunk = path.stat().st_size, np.random.default_rng(4).bytes(2**22)

    def raw() -> None:
        with path.open("wb", buffering=0) as file:
            for start in range(0, length, len(chunk)):
                file.write(memoryview(chunk)[: length - start])
            os.fsync(file.fileno())

    return Entry(RAW, run.points, raw, prepare=run.prepare)


def _cavities(points: int, folder: Path) -> tuple[str, list[Entry]]:
    path, loop = folder / "cavity.nc", kernel_races.cavities(max(points // 1000, 256), 30)
    return "side_cavity run", [
        whole_run(ONE_WORKER, cavity_study(points, 30), path, judged=True),
        whole_run(STIFF, cavity_study(points, 1e5), path, judged=True),
        whole_run(NO_TABLES, cavity_study(points // 40, 30) | {"tables": False}, path, judged=True),
        Entry(PLAIN, loop.shape[1], lambda: peers.numba_march(loop, kernel_races.STEPS)),
    ]


def _shrouded(points: int, folder: Path) -> tuple[str, list[Entry]]:
    path = folder / "shrouded.nc"
    return "shrouded_impeller run", [
        whole_run(ONE_WORKER, _shrouded_study(points), path, judged=True),
        whole_run(NO_TABLES, _shrouded_study(points // 50) | {"tables": False}, path, judged=True),
    ]


def _bundled(name: str, quick: bool) -> Document:
    document = tomllib.loads(bundled.path(name).read_text("utf-8"))
    if quick:
        document["grid"]["Re"]["count"] = 2
    return document


def _reduced(quick: bool, folder: Path) -> tuple[str, list[Entry]]:
    document, path = _bundled("overnight_best_gap", quick), folder / "reduced.nc"
    two = whole_run(TWO_WORKERS, document, path, 2)
    return "overnight_best_gap run", [
        whole_run(ONE_WORKER, document, path),
        two if worker_count(None) > 1 else Entry(two.name, skipped="only one core"),
    ]


def _main_job(quick: bool, folder: Path) -> tuple[str, list[Entry]]:
    document, path, study = _bundled("coolant_map", quick), folder / "coolant.nc", folder / "coolant.toml"
    study.write_text(documents.dumps(document), "utf-8")
    inside = whole_run("sweep run, all cores", document, path, worker_count(None))
    whole = Entry(WHOLE, inside.points, _command("run", str(study), "-o", str(path)), prepare=inside.prepare)
    pump = "outer_radius=20mm inner_radius=6mm gap=0.2mm rpm=6000 viscosity=5cSt density=1050 flow=12L/min"
    point = _command("point", "impeller", *pump.split(), "through_flow=-0.02L/min")
    return "coolant_map run", [
        inside,
        whole,
        _raw_write(inside, path),
        Entry("sweep point", inside.points, point),
    ]


def _closed_form(points: int, folder: Path) -> tuple[str, list[Entry]]:
    document = {
        "model": "disk_friction",
        "fixed": {"outer_radius": 0.05, "density": 1000, "rpm": 10_000, "gap": 0.0025},
        "grid": {
            "Re": {"from": 1e5, "to": 1e9, "count": max(points // 1000, 2), "spacing": "log"},
            "m": {"from": 6, "to": 11, "count": 1000},
        },
    }
    path = folder / "closed.nc"
    run = whole_run(ONE_WORKER, document, path)
    return "closed-form run", [run, _raw_write(run, path)]


def _command(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-m", "sweep", *words], capture_output=True, check=True)


def races(quick: bool, folder: Path) -> Iterator[tuple[str, list[Entry]]]:
    """Each race's title and entries. Their files go into ``folder``."""
    yield _cavities(500_000 if quick else 20_000_000, folder)
    yield _shrouded(40_000 if quick else 2_000_000, folder)
    yield from design_races.races(quick, folder)
    yield _reduced(quick, folder)
    yield _main_job(quick, folder)
    yield _closed_form(100_000 if quick else 10_000_000, folder)
    yield "start-up", [Entry("sweep --help", 1, _command("--help"))]
