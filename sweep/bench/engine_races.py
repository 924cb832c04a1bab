"""Whole runs beside their bare kernels, and beside other ways to sweep a grid into netCDF."""

import functools
import importlib.util
import os
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kernels import march
from sweep.bench import kernel_races, peers
from sweep.bench.timing import Entry
from sweep.engine.graph import run_stages
from sweep.engine.plan import Plan
from sweep.modelling.declarations import Array
from sweep.running import runner
from sweep.running.evaluation import evaluate
from sweep.running.workers import worker_count
from sweep.store.manifest import sync
from sweep.study import bundled
from sweep.study.source import parse

_MARCHED = ("_c_disk", "_c_wall", "m", "_driving_flow", "_inner_ratio", "inlet_swirl", "tolerance")


def _cavity_study(points: int, stiffness: float) -> dict[str, Any]:
    """Every scalar output of a water pump's cavity, where each point has its own march."""
    flow = 0.041 / stiffness * 1000 * 0.05**3  # as c_disk + c_wall is near 5e-3
    return {
        "model": "side_cavity",
        "fixed": {"outer_radius": 0.05, "inner_radius": 0.015, "density": 1000, "rpm": "1000 rad/s"},
        "grid": {
            "Re": {"from": 1.5e6, "to": 3e6, "count": max(points // 10_000, 2)},
            "gap": {"from": 0.002, "to": 0.004, "count": 50},
            "through_flow": [sign * flow * share for sign in (-1, 1) for share in np.linspace(0.85, 1.15, 5)],
            "inlet_swirl": {"from": 0.3, "to": 0.7, "count": 20},
        },
    }


def _whole_run(name: str, document: Any, path: Path, workers: int, error: Any = None) -> Entry:
    """From the study's text to the synced file."""

    def run() -> Path:
        runner.execute(parse(document), path, workers)
        return path

    return Entry(
        name, parse(document).problem.points, run, error, prepare=lambda: path.unlink(missing_ok=True)
    )


def _march_inputs(document: Any) -> list[xr.DataArray]:
    problem = parse(document).problem
    stages, sizes = problem.work.stages, problem.work.sizes
    before = [step for step in stages if len(problem.work.spans[step].axes) < len(sizes)]
    found = run_stages(before, problem.inputs(Plan(sizes, sizes).block(0))).values
    return [xr.DataArray(found[name][..., 0], dims=list(sizes)).squeeze() for name in _MARCHED]


def _five_outputs(*inputs: Any) -> tuple[Array, ...]:
    found = march.march(*inputs)
    k = found.core_ratio
    return found.moment, found.force, k[..., 0], k[..., 1], found.pressure_drop[..., 0]


def _by_apply_ufunc(
    function: Callable[..., Any], inputs: list[xr.DataArray], count: int, path: Path, workers: int
) -> Path:
    inputs = [array.chunk({"Re": 1}) if "Re" in array.dims else array for array in inputs]
    found = xr.apply_ufunc(
        function, *inputs, dask="parallelized", output_core_dims=[[]] * count, output_dtypes=[float] * count
    )
    dataset = xr.Dataset({f"output_{index}": array for index, array in enumerate(found)})
    # Computed first, since a lazy to_netcdf can hang or crawl (xarray#3961, #2912).
    dataset.compute(scheduler="threads", num_workers=workers).to_netcdf(path)
    sync(path)
    return path


def _by_xyzpy(inputs: list[xr.DataArray], path: Path) -> None:
    import xyzpy

    # One call for each Re, on whole arrays: the fastest way to use it.
    def one(Re: int) -> tuple[Array, ...]:
        arrays = xr.broadcast(*(array.isel(Re=Re, missing_dims="ignore") for array in inputs))
        return _five_outputs(*(array.values for array in arrays))

    names, others = [f"output_{index}" for index in range(5)], ["gap", "through_flow", "inlet_swirl"]
    sweeper = xyzpy.Runner(one, var_names=names, var_dims={tuple(names): others})
    sweeper.run_combos({"Re": range(inputs[0].sizes["Re"])}, verbosity=0).to_netcdf(path)
    sync(path)


def _cavities(points: int, folder: Path) -> Iterator[tuple[str, list[Entry]]]:
    document, path = _cavity_study(points, 30), folder / "cavity.nc"
    inputs, loop = _march_inputs(document), kernel_races.cavities(max(points // 200, 256), 30)
    columns = [
        a.values.ravel() if given.ndim else given.item()
        for a, given in zip(xr.broadcast(*inputs), inputs, strict=True)
    ]
    points, has_xyzpy = len(columns[0]), bool(importlib.util.find_spec("xyzpy"))

    def bare() -> None:
        for start in range(0, points, 2**14):
            march.march(*(column[start : start + 2**14] if np.ndim(column) else column for column in columns))

    def fresh() -> None:
        path.unlink(missing_ok=True)

    two = _whole_run("sweep run, two workers", document, path, 2)
    by_xyzpy = functools.partial(_by_xyzpy, inputs, path) if has_xyzpy else None
    entries = [
        _whole_run("sweep run, one worker", document, path, 1),
        two if worker_count(None) > 1 else Entry(two.name, skipped="only one core"),
        _whole_run("sweep run, one worker, z near 1e5", _cavity_study(points, 1e5), path, 1),
        Entry("the bare march", points, bare),
        Entry("plain Numba, 64 steps", loop.shape[1], lambda: peers.numba_march(loop, kernel_races.STEPS)),
        Entry(
            "apply_ufunc around our march",
            points,
            lambda: _by_apply_ufunc(_five_outputs, inputs, 5, path, 1),
            prepare=fresh,
        ),
        Entry(
            "xyzpy around our march",
            points,
            by_xyzpy,
            skipped="" if has_xyzpy else "not installed",
            prepare=fresh,
        ),
    ]
    yield "side_cavity run", entries


def _impeller(quick: bool, folder: Path) -> tuple[str, list[Entry]]:
    document = tomllib.loads(bundled.path("impeller_map").read_text("utf-8"))
    if quick:
        document["grid"]["Re"]["count"] = 4
    settings = {name: setting.values for name, setting in parse(document).problem.settings.items()}
    fixed = [float(settings[name]) for name in ("outer_radius", "inner_radius", "density", "flow")]
    # The peer shares no work between points, so a lattice of them tells its rate on the full grid.
    strides = {"Re": 2 if quick else 19, "m": 2, "gap": 8, "rpm": 2}
    lattice = {name: slice(stride // 2, None, stride) for name, stride in strides.items()}
    axes = [xr.DataArray(settings[name][part], dims=name) for name, part in lattice.items()]
    names, workers = ["efficiency", "friction_power", "leakage_power"], worker_count(None)
    tight = evaluate(
        "impeller", **document["fixed"], **dict[str, Any](zip(lattice, axes, strict=True)), tolerance=1e-10
    )

    def plain(*arrays: Array) -> tuple[Array, ...]:
        points = np.array(np.broadcast_arrays(*arrays))
        found = peers.numba_impeller(points.reshape(4, -1), *fixed, -float(settings["through_flow"]))
        return tuple(found.reshape(3, *points.shape[1:]))

    def error(path: Path) -> float:
        with xr.open_dataset(path) as found:
            ours = "efficiency" in found
            values = (
                [found[name].isel(lattice, missing_dims="ignore") for name in names]
                if ours
                else found.values()
            )
            pairs = zip(values, names, strict=True)
            return max(float(abs(array.variable / tight[name].variable - 1).max()) for array, name in pairs)

    path = folder / "impeller.nc"
    return "impeller_map run", [
        _whole_run("sweep run, all cores", document, path, workers, error),
        Entry(
            "apply_ufunc around plain Numba",
            tight.efficiency.size,
            lambda: _by_apply_ufunc(plain, axes, 3, path, workers),
            error,
            prepare=lambda: path.unlink(missing_ok=True),
        ),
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
    path, chunk = folder / "closed.nc", np.random.default_rng(4).bytes(2**22)
    run = _whole_run("sweep run, one worker", document, path, 1)
    runner.execute(parse(document), path)
    length = path.stat().st_size

    def raw() -> None:
        with path.open("wb", buffering=0) as file:
            for start in range(0, length, len(chunk)):
                file.write(memoryview(chunk)[: length - start])
            os.fsync(file.fileno())

    return "closed-form run", [
        run,
        Entry("the same bytes, written raw", run.points, raw, prepare=run.prepare),
    ]


def _command(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, "-m", "sweep", *words], capture_output=True, check=True)


def races(quick: bool, folder: Path) -> Iterator[tuple[str, list[Entry]]]:
    """Each race's title and entries. Their files go into ``folder``."""
    yield from _cavities(40_000 if quick else 2_000_000, folder)
    yield _impeller(quick, folder)
    yield _closed_form(100_000 if quick else 10_000_000, folder)
    pump = "outer_radius=25mm inner_radius=7.5mm gap=0.2mm rpm=12000 viscosity=1cSt density=1000 flow=60L/min"
    point = _command("point", "impeller", *pump.split(), "through_flow=-0.6L/min")
    yield "start-up", [Entry("sweep --help", 1, _command("--help")), Entry("sweep point", 1, point)]
