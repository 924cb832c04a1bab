"""Local minima along one axis of a result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array
from sweep.results.analysis import accuracy, factors
from sweep.results.reading import resaved, selection
from sweep.slabs import slab_shape, slabs


def _valleys(x: Array, y: Array) -> tuple[Array, ...]:
    """Each row's interior minima: the row, the grid point, the place, the value, and whether refined."""
    rise = np.diff(y, axis=1)
    # A valley ends where the curve rises, if the last step that was not level fell.
    last_step = np.maximum.accumulate(np.where(rise != 0, np.arange(rise.shape[1]), 0), axis=1)
    row, step = np.nonzero((rise[:, 1:] > 0) & (np.take_along_axis(rise, last_step, axis=1)[:, :-1] < 0))
    first, at = last_step[row, step] + 1, step + 1
    before, after = rise[row, at - 1] / (x[at] - x[at - 1]), rise[row, at] / (x[at + 1] - x[at])
    curvature = (after - before) / (x[at + 1] - x[at - 1])
    shift = -0.5 * (before / curvature + x[at] - x[at - 1])
    place, value = x[at] + shift, y[row, at] - curvature * shift**2
    # The parabola is trusted if it also foretells the next point on either side, or there is none.
    verdicts = []
    for further in (at - 2, at + 2):
        index = further.clip(0, len(x) - 1)
        actual, foretold = y[row, index] - value, curvature * (x[index] - place) ** 2
        miss = np.abs(actual - foretold) / np.maximum(actual, foretold)
        verdicts.append(np.where(index == further, miss, np.nan))
    flat = at - first > 1
    refined = ~flat & np.isfinite(shift) & ~(np.fmin(*verdicts) > 0.5)
    rough = 0.5 * (x[first] + x[at])
    return row, at, np.where(refined, place, rough), np.where(refined, value, y[row, at]), refined


def _at_edge(y: Array) -> Array:
    """Whether a row's lowest value is at the axis's end, or beside a point without a value."""
    missing = np.pad(np.isnan(y), ((0, 0), (1, 1)), constant_values=True)
    lowest = y == np.fmin.reduce(y, axis=1, keepdims=True)
    return np.asarray((lowest & (missing[:, :-2] | missing[:, 2:])).any(axis=1))


def local_minima(dataset: xr.Dataset, variable: str, dim: str) -> xr.Dataset:
    """Every local minimum of ``variable`` along the axis ``dim``, for each of the other coordinates.

    The result has a dimension ``minimum``, best first and padded with NaN, and these variables:

    - ``dim`` and ``variable``: the vertex of the parabola through the three lowest grid points. On
      a logarithmic axis, the parabola is in the logarithm.
    - ``refined``: false where the grid is too coarse for a parabola to follow the valley. The
      minimum is then the lowest grid point, and a finer axis would move it.
    - ``at_edge``: true where the lowest value on the grid is at the axis's end, or beside a NaN.
      That is no minimum, and is not listed; the true optimum may lie beyond it.
    - ``status``: the flags of the grid point at each minimum, if the dataset has flags.
    """
    factors.check_dataset(dataset, "local_minima")
    dataset = resaved.mended(dataset)
    array = selection.variable(dataset, variable)
    if not array.size:
        raise InputError(f"{variable} holds no points: one of its axes is empty.")
    if dim not in array.dims:
        raise InputError(f"{variable} does not lie along {dim}. Its axes are {listed(array.dims)}.")
    axis = array[dim].values
    if axis.dtype.kind not in "iuf" or array.dtype.kind not in "iuf" or variable == dim:
        raise InputError(f"minima need numbers in {variable}, along another, numeric axis.")
    if np.unique(axis[np.isfinite(axis)]).size != axis.size:
        raise InputError(f"the axis {dim} has repeated or missing values.")
    order, logarithmic = np.argsort(axis), selection.is_logarithmic(axis)
    x = np.log(axis[order]) if logarithmic else axis[order].astype(float)
    others = {name: size for name, size in array.sizes.items() if name != dim}
    noise = accuracy.noise(dataset, variable)
    at_edge, found, done = np.zeros(array.size // axis.size, dtype=bool), [], 0

    for part in slabs(others, slab_shape(others, 2**20 // axis.size)):
        slab = array.variable.isel(part).load().transpose(..., dim)
        y = slab.values.reshape(-1, axis.size)[:, order].astype(float)
        with np.errstate(all="ignore"):  # noise makes no valleys
            steps = np.abs(np.diff(y, axis=1))
            for line in np.flatnonzero(((steps > 0) & (steps <= noise * np.abs(y[:, 1:]))).any(axis=1)):
                y[line] = accuracy.levelled(y[line], noise)
        flags = selection.flags_of(dataset, array.dims, part) if "status" in dataset else xr.Variable((), 0)
        with np.errstate(all="ignore"):
            row, at, place, value, refined = _valleys(x, y)
        status = flags.set_dims(dict(slab.sizes)).values.reshape(y.shape)[row, order[at]]
        found.append((row + done, np.exp(place) if logarithmic else place, value, refined, status))
        at_edge[done : done + len(y)] = _at_edge(y)
        done += len(y)

    row, place, value, refined, status = (np.concatenate(column) for column in zip(*found, strict=True))
    best_first = np.lexsort((value, row))
    rank = np.arange(len(row)) - np.searchsorted(row, row)

    def padded(column: Array, blank: float | np.uint8, attributes: Mapping[str, object]) -> xr.Variable:
        table = np.full((done, rank.max(initial=0) + 1), blank)
        table[row, rank] = column[best_first]
        return xr.Variable((*others, "minimum"), table.reshape(*others.values(), -1), attributes)

    about = {"units": "1", "long_name": f"Whether the lowest value lies at the edge of {dim}"}
    variables = {
        dim: padded(place, np.nan, array[dim].attrs),
        variable: padded(value, np.nan, array.attrs),
        "refined": padded(refined, False, {"units": "1", "long_name": "Whether a parabola was fitted"}),
        "at_edge": xr.Variable(tuple(others), at_edge.reshape(tuple(others.values())), about),
        **({"status": padded(status, np.uint8(0), dataset["status"].attrs)} if "status" in dataset else {}),
    }
    beside = [
        name for name in selection.inputs(dataset) if name in array.coords and dim not in array[name].dims
    ]
    return xr.Dataset(variables, {name: array[name].variable for name in beside})
