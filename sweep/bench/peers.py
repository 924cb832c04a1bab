"""The same physics as a skilled user would write it without this package: the benchmarks' rivals.

A march takes c_disk, c_wall, φ, x1 and the inlet's k for each point, is turbulent, and gives the
outlet's k and the moment. Every form evaluates x^1.6 only twice a step.
"""

import ctypes
import functools
import math
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from scipy.integrate import solve_ivp

from sweep.modelling.declarations import Array

_plain: Any = numba.njit(nogil=True, error_model="numpy")


def _rk4(
    c_disk: Array, c_wall: Array, flow: Array, inner: Array, k: Array, steps: int
) -> tuple[Array, Array]:
    """For numbers and for arrays alike."""
    disk, wall = 2 * math.pi * c_disk / flow, 2 * math.pi * c_wall / flow
    x, h = inner + (flow < 0) * (1 - inner), np.sign(flow) * (1 - inner) / steps
    x_q, moment = x**1.6, 0 * k

    def slopes(x: Array, x_q: Array, k: Array) -> tuple[Array, Array]:
        drive = np.copysign(np.abs(1 - k) ** 1.8, 1 - k)
        return x_q * (disk * drive - wall * np.copysign(np.abs(k) ** 1.8, k)) - 2 * k / x, x_q * x * x * drive

    for _ in range(steps):
        middle, end = x + 0.5 * h, x + h
        middle_q, end_q = middle**1.6, end**1.6
        k1, m1 = slopes(x, x_q, k)
        k2, m2 = slopes(middle, middle_q, k + 0.5 * h * k1)
        k3, m3 = slopes(middle, middle_q, k + 0.5 * h * k2)
        k4, m4 = slopes(end, end_q, k + h * k3)
        k, moment = k + h / 6 * (k1 + 2 * (k2 + k3) + k4), moment + h / 6 * (m1 + 2 * (m2 + m3) + m4)
        x, x_q = end, end_q
    return k, np.abs(moment) * 2 * math.pi * c_disk


numba_point = _plain(_rk4)


@_plain
def numba_march(points: Array, steps: int) -> Array:
    found = np.empty((2, points.shape[1]))
    for i in range(points.shape[1]):
        found[0, i], found[1, i] = numba_point(
            points[0, i], points[1, i], points[2, i], points[3, i], points[4, i], steps
        )
    return found


def numpy_march(points: Array, steps: int) -> Array:
    """In parts that stay in the processor's cache."""
    parts = np.array_split(points, max(points.shape[1] // 4096, 1), axis=1)
    return np.hstack([_rk4(part[0], part[1], part[2], part[3], part[4], steps) for part in parts])


def scipy_march(points: Array, method: str, tolerance: float) -> Array:
    def one(c_disk: float, c_wall: float, flow: float, inner: float, swirl: float) -> tuple[float, float]:
        def slopes(x: float, y: Array) -> tuple[float, float]:
            k, scale = float(y[0]), 2 * math.pi * x**1.6
            drive, drag = math.copysign(abs(1 - k) ** 1.8, 1 - k), math.copysign(abs(k) ** 1.8, k)
            return scale * (c_disk * drive - c_wall * drag) / flow - 2 * k / x, scale * x * x * drive

        span = (inner, 1) if flow > 0 else (1, inner)
        k, moment = solve_ivp(slopes, span, [swirl, 0], method, rtol=tolerance, atol=tolerance / 10).y[:, -1]
        return k, abs(moment) * c_disk

    return np.transpose([one(*point) for point in points.T.tolist()])


@functools.cache
def c_march() -> Callable[[Array, int], Array] | None:
    """The march in C, if a compiler is found and can build it."""
    compiler = next(filter(None, map(shutil.which, ("gcc", "cc", "clang"))), None)
    if compiler is None:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        flags = [
            "-O3",
            "-ffast-math",
            "-march=native",
            "-fPIC",
            "-c",
            str(Path(__file__).with_name("march.c")),
        ]
        try:
            for wide in (["-mprefer-vector-width=512"], []):
                if not subprocess.run([compiler, *flags, *wide], cwd=folder, capture_output=True).returncode:
                    break
            # Linked without -ffast-math, which would change this whole process's handling of tiny numbers.
            link = [compiler, "-shared", "march.o", "-o", "march.so", "-lm"]
            subprocess.run(link, cwd=folder, capture_output=True, check=True)
            library = ctypes.CDLL(str(Path(folder, "march.so")))
        except (OSError, subprocess.CalledProcessError):
            return None
    table = np.ctypeslib.ndpointer(np.float64, flags="C")
    library.march.argtypes = [table, table, ctypes.c_long, ctypes.c_int]

    def march(points: Array, steps: int) -> Array:
        found = np.empty((2, points.shape[1]))
        library.march(points, found, points.shape[1], steps)
        return found

    return march


@_plain
def numba_rings(inner: float, g: float, viscous: float, work: Array, converged: float) -> tuple[float, float]:
    """Leakage and its power, by the same Newton method from the same start as `kernels.rings`."""
    rings = work.shape[1]
    orifice, blade, inertia, friction, flow, gap_flow, alone, share = work
    before = inner
    for i in range(rings):
        low, high = inner + (1 - inner) * (i / rings) ** 3, inner + (1 - inner) * ((i + 1) / rings) ** 3
        x = 0.5 * (low + high)
        orifice[i], blade[i], flow[i] = (
            1 / (x * (high - low)) ** 2,
            x * x - before * before,
            x * x * (high - low),
        )
        inertia[i], friction[i], before = blade[i] / (g * x * before) ** 2, viscous * math.log(x / before), x
    through = 2 / (friction.sum() + math.sqrt(friction.sum() ** 2 + 4 * inertia.sum()))
    scale, total = through / (through + flow.sum()), 0.0
    for i in range(rings - 1, -1, -1):
        total = gap_flow[i] = total + scale * flow[i]
    for _ in range(100):
        shortfall, resistance = inner * inner, 0.0
        for i in range(rings):
            along, across = inertia[i] * abs(gap_flow[i]), orifice[i] * abs(flow[i])
            shortfall, resistance = (
                shortfall + (blade[i] + along * gap_flow[i]),
                resistance + (2 * along + friction[i]),
            )
            conductance = 1 / (2 * across + resistance)
            alone[i], share[i] = (shortfall + across * flow[i]) * conductance, resistance * conductance
            shortfall, resistance = across * (2 * alone[i] - flow[i]), 2 * across * share[i]
        total = moved = size = 0.0
        for i in range(rings - 1, -1, -1):
            new = alone[i] - share[i] * total
            total, moved, size = total + new, moved + abs(new - flow[i]), size + abs(new)
            flow[i], gap_flow[i] = new, total
        if moved <= converged * size:
            break
    power, pressure = 0.0, inner * inner
    for i in range(rings):
        pressure += blade[i]
        power += flow[i] * pressure
    return total, power


@_plain
def numba_leakage(points: Array, rings: int, converged: float) -> Array:
    found, work = np.empty((2, points.shape[1])), np.empty((8, rings))
    for i in range(points.shape[1]):
        found[0, i], found[1, i] = numba_rings(points[0, i], points[1, i], points[2, i], work, converged)
    return found


def numpy_daily_nece(reynolds: Array, gap_ratio: Array) -> Array:
    tenth, root = gap_ratio**0.1, np.sqrt(reynolds)
    laminar = np.maximum(math.pi / (2 * gap_ratio * reynolds), 0.925 * tenth / root)
    turbulent = np.maximum(0.02 * gap_ratio ** (-1 / 6) / np.sqrt(root), 0.0255 * tenth * reynolds**-0.2)
    return np.asarray(np.maximum(laminar, turbulent))


def numpy_similarity(inner: Array, gap_ratio: Array, reynolds: Array) -> Array:
    shape = (inner / (1 - inner)) ** 0.32 * (gap_ratio / (1 - inner)) ** 0.22
    return np.asarray(shape * np.sqrt(reynolds * gap_ratio))


def scipy_canal(points: Array, tolerance: float) -> Array:
    """The outer thickness at m = 7 and a constant skew of 1, from C/ν, the length and the first thickness."""

    def one(reynolds: float, length: float, thickness: float) -> float:
        def slope(r: float, y: Array) -> float:
            return float(5.65 * 0.01256 * (reynolds * y[0] / r) ** -0.25 + y[0] / r * (20 / 7 - 1))

        return float(
            solve_ivp(slope, (1, 1 + length), [thickness], "DOP853", rtol=tolerance, atol=0).y[0, -1]
        )

    return np.array([one(*point) for point in points.T.tolist()])
