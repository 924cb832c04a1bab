"""Each kernel beside its peers, on the same points."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from kernels import canal, disk_pump, friction, march, march_tables, rings
from sweep.bench import machine, peers
from sweep.bench.timing import Entry, against
from sweep.modelling.declarations import Array

STEPS = 64
_CHECKED = 12


def cavities(count: int, stiffness: float) -> Array:
    """Turbulent cavities with a stiffness z within a quarter of the given one, half of them with inflow."""
    draw = np.random.default_rng(1).uniform
    c_disk, inner = draw(8e-4, 2e-3, count), draw(0.25, 0.4, count)
    c_wall = c_disk * draw(1.0, 1.4, count)
    flow = 2 * math.pi * 1.8 * (c_disk + c_wall) * (1 - inner) / (stiffness * draw(0.8, 1.25, count))
    return np.array([c_disk, c_wall, flow * np.resize([1, -1], count), inner, draw(0.3, 0.7, count)])


def _adaptive(points: Array) -> tuple[Array, Array]:
    found = march.march(points[0], points[1], 7.0, points[2], points[3], points[4], 1e-5)
    return np.where(points[2] > 0, found.core_ratio[:, 1], found.core_ratio[:, 0]), found.moment


def _even(points: Array) -> Array:
    return march.march_evenly(points[0], points[1], 7.0, points[2], points[3], points[4], STEPS)


def _marches(count: int) -> Iterator[tuple[str, list[Entry]]]:
    points, in_c = cavities(count, 30), peers.c_march()
    few, error = points[:, :_CHECKED], against(peers.scipy_march(points[:, :_CHECKED], "Radau", 1e-11))
    entries = [
        Entry("pumpsweep, 64 steps", count, lambda: _even(points), error),
        Entry("pumpsweep, default tolerance", count, lambda: _adaptive(points), error),
        Entry("plain Numba, 64 steps", count, lambda: peers.numba_march(points, STEPS), error),
        Entry("NumPy, 64 steps", count, lambda: peers.numpy_march(points, STEPS), error),
        Entry(
            "C, 64 steps",
            count,
            in_c and (lambda: in_c(points, STEPS)),
            error,
            "" if in_c else "no C compiler",
        ),
        Entry("SciPy LSODA, rtol 1e-6", _CHECKED, lambda: peers.scipy_march(few, "LSODA", 1e-6), error),
        machine.peak(100 * count),
    ]
    yield "march", entries
    stiff = cavities(count, 1e5)
    error = against(peers.scipy_march(stiff[:, :_CHECKED], "Radau", 1e-10))
    entries = [
        Entry("pumpsweep, default tolerance", count, lambda: _adaptive(stiff), error),
        Entry(
            "SciPy LSODA, rtol 1e-6",
            _CHECKED,
            lambda: peers.scipy_march(stiff[:, :_CHECKED], "LSODA", 1e-6),
            error,
        ),
    ]
    yield "stiff march", entries


def _gaps(count: int) -> Array:
    draw = np.random.default_rng(2).uniform
    gap_ratio, reynolds = 10 ** draw(-3, -1.3, count), 10 ** draw(4, 7, count)
    return np.array([draw(0.25, 0.4, count), *rings.groups(gap_ratio, 0.6, 1 / 2.6, 1 / reynolds)])


def _leakage(points: Array) -> tuple[Array, Array]:
    found = rings.solve(*points)
    return found.flow, found.power


def _thickness(points: Array) -> Array:
    return canal.march(points[0], 7.0, points[1], points[2], 1.0, 0.0).thickness[:, -1]


def races(count: int) -> Iterator[tuple[str, list[Entry]]]:
    """Each race's title and entries."""
    yield from _marches(count)
    gaps = _gaps(count // 8)
    error = against(peers.numba_leakage(gaps[:, :64].copy(), 256, 1e-13))
    entries = [
        Entry("pumpsweep", count // 8, lambda: _leakage(gaps), error),
        Entry("plain Numba", count // 8, lambda: peers.numba_leakage(gaps, 256, rings.CONVERGED), error),
    ]
    yield "256 rings", entries
    draw = np.random.default_rng(3).uniform
    canals = np.array([draw(6e5, 2e6, count), draw(0.1, 0.3, count), draw(0.004, 0.01, count)])
    error = against(peers.scipy_canal(canals[:, :_CHECKED], 1e-13))
    entries = [
        Entry("pumpsweep", count, lambda: _thickness(canals), error),
        Entry(
            "SciPy DOP853, rtol 1e-7", _CHECKED, lambda: peers.scipy_canal(canals[:, :_CHECKED], 1e-7), error
        ),
    ]
    yield "canal", entries
    inner, gap_ratio, reynolds = draw(0.3, 0.6, count), draw(0.01, 0.2, count), 10 ** draw(3, 8, count)
    yield (
        "Daily and Nece",
        _closed(lambda *x: friction.daily_nece(*x)[0], peers.numpy_daily_nece, reynolds, gap_ratio),
    )
    yield "disk pump", _closed(disk_pump.similarity, peers.numpy_similarity, inner, gap_ratio, reynolds)


def _closed(ours: Callable[..., Any], theirs: Callable[..., Any], *columns: Array) -> list[Entry]:
    count, error = (
        len(columns[0]),
        against(theirs(*(column[:256].astype(np.longdouble) for column in columns))),
    )
    return [
        Entry("pumpsweep", count, lambda: ours(*columns), error),
        Entry("NumPy", count, lambda: theirs(*columns), error),
    ]


def compile_seconds() -> dict[str, float]:
    """Each kernel's first call, in a new process with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}
        found = subprocess.run(
            [sys.executable, "-m", __name__], env=environment, capture_output=True, check=True
        )
    return dict(json.loads(found.stdout))


def _first_calls() -> Iterator[tuple[str, float]]:
    ones = np.ones((5, 1)) * 0.5
    calls: dict[str, Callable[[], object]] = {
        "Daily and Nece": lambda: friction.daily_nece(1e6, 0.05),
        "disk pump": lambda: disk_pump.similarity(0.5, 0.05, 1e4),
        "march": lambda: _adaptive(ones),
        "tables": lambda: march_tables.tabled(*np.array([[1e-3], [1e-3], [6], [1e-3], [0.3], [0.5], [1e-5]])),
        "rings": lambda: _leakage(ones[:3]),
        "canal": lambda: _thickness(ones),
    }
    for name, call in calls.items():
        began = time.perf_counter()
        call()
        yield name, time.perf_counter() - began


if __name__ == "__main__":
    print(json.dumps(dict(_first_calls())))
