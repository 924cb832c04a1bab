"""A sweep of `impeller` with the tools that a user would pick instead of this package.

They get every advantage that such a user could take. The physics covers only the raced case, a turbulent
inflow at m = 6 with the defaults. It checks no input, sets no flag, and solves only to about 3e-5.
Its two Numba kernels run on arrays that broadcast, so each runs only over the axes that it depends on.
"""

import functools
import importlib.util
import math
from pathlib import Path
from typing import Any

import numba
import numpy as np
import xarray as xr

from kernels.closure import anchor_stresses
from sweep.bench import peers, whole_runs
from sweep.bench.timing import Entry
from sweep.bench.whole_runs import Document
from sweep.modelling.declarations import Array
from sweep.store.durable import sync

APPLY_UFUNC, XYZPY = "xarray's apply_ufunc on Dask, plain Numba", "xyzpy, plain Numba"
_PSI, _HYDRAULIC_EFFICIENCY, _DISCHARGE, _HEAD_FACTOR, _SWIRL = 1 / 1.3, 0.8, 0.6, 2, 0.5


@numba.vectorize
def _moment(c_disk: Any, c_wall: Any, flow: Any, inner: Any) -> Any:  # noqa: ANN401 (Numba's)
    # As few steps as are stable.
    steps = max(12, int(math.pi * 1.8 * (c_disk + c_wall) * (1 - inner) / -flow))
    return peers.numba_point(c_disk, c_wall, flow, inner, _SWIRL, steps)[1]


@numba.vectorize
def _leakage_power(inner: Any, g: Any, viscous: Any) -> Any:  # noqa: ANN401
    return peers.numba_rings(inner, g, viscous, np.empty((8, 256)), 1e-2)[1]


def efficiency(
    outer_radius: Array,
    inner_radius: Array,
    gap: Array,
    rpm: Array,
    viscosity: Array,
    flow: Array,
    through_flow: Array,
    **_: Array,
) -> Array:
    """That of `impeller`, with powers over ρω³R⁵."""
    omega, inner, ratio = rpm * math.pi / 30, inner_radius / outer_radius, gap / outer_radius
    reynolds, unit_flow = omega * outer_radius**2 / viscosity, omega * outer_radius**3
    measured = peers.numpy_daily_nece(reynolds, ratio)
    merged = (math.pi / (2 * ratio * reynolds) / measured) ** 3
    layered = 1 / (1 + ((1 + 4.6 * ratio) * anchor_stresses(np.array(6.0))[1]) ** (1 / 1.8))
    core, level = merged / 2 + (1 - merged) * layered, measured * 4.6 / (2 * math.pi)
    back = _moment(level / (1 - core) ** 1.8, level / core**1.8, through_flow / unit_flow, inner)
    head = _PSI / _HEAD_FACTOR
    jet = math.sqrt(2 * head)
    leakage = _leakage_power(inner, ratio / _DISCHARGE, 24 * _DISCHARGE / (reynolds * ratio**3 * jet))
    loss = back + measured * (1 - inner**4) + leakage * 2 * math.pi * _DISCHARGE * head * jet
    return np.asarray(_HYDRAULIC_EFFICIENCY * flow / (flow - through_flow + loss * unit_flow / _PSI))


def _by_apply_ufunc(fixed: Document, axes: dict[str, Array]) -> xr.DataArray:
    arrays = [xr.DataArray(values, {name: values}) for name, values in axes.items()]
    arrays[0] = arrays[0].chunk(1)

    def block(*values: Array) -> Array:
        return efficiency(**fixed, **dict(zip(axes, values, strict=True)))

    found: xr.DataArray = xr.apply_ufunc(block, *arrays, dask="parallelized", output_dtypes=[float])
    return found.compute(scheduler="threads", num_workers=1)


def _by_xyzpy(fixed: Document, axes: dict[str, Array]) -> xr.DataArray:
    import xyzpy

    # A call for each value of the first axis, on arrays of the others: far quicker than one for each point.
    first, *others = axes
    arrays = dict(zip(others, np.ix_(*(axes[name] for name in others)), strict=True))
    sweeper = xyzpy.Runner(
        functools.partial(efficiency, **fixed, **arrays),
        var_names="efficiency",
        fn_args=[first],
        var_dims={"efficiency": others},
        var_coords={name: axes[name] for name in others},
    )
    found: xr.DataArray = sweeper.run_combos({first: axes[first]}, verbosity=0).efficiency
    return found


def entries(document: Document, path: Path) -> list[Entry]:
    """Each peer's run of a study on one core, into a synced netCDF file."""
    axes, over = whole_runs.axes(document), document.get("reduce", {}).get("over")

    def run(name: str) -> Path:
        found = {APPLY_UFUNC: _by_apply_ufunc, XYZPY: _by_xyzpy}[name](document["fixed"], axes)
        best = {f"best_{axis}": found.idxmax(axis) for axis in over or ()}
        xr.Dataset({"efficiency": found.max(over) if over else found, **best}).to_netcdf(path)
        sync(path)
        return path

    points, judge = math.prod(map(len, axes.values())), functools.partial(whole_runs.error, document)
    return [
        Entry(name, points, functools.partial(run, name), judge, prepare=lambda: path.unlink(missing_ok=True))
        if name != XYZPY or importlib.util.find_spec("xyzpy")
        else Entry(name, skipped="not installed")
        for name in (APPLY_UFUNC, XYZPY)
    ]
