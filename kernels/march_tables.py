"""The march's totals, marched or read from tables.

With the inner ratio, the inlet's swirl and the family fixed, the march depends on two numbers alone:
a = c_disk/φ, which is infinite without flow, and b = c_wall/c_disk.
"""

from typing import NamedTuple

import numpy as np

from kernels.march import march
from kernels.march_error import LOOSEST
from kernels.solvers.tables import Tables
from kernels.vectors.types import Array

#: Below this tolerance, too many patches would be needed.
FINEST_TOLERANCE = 1e-9
# As shares of the tolerance: that of the marches which a patch is built from and checked against, and the
# error that it may show against them.
_NODES, _CHECKED = 1 / 30, 1 / 4


class Inputs(NamedTuple):
    """The arguments of `kernels.march.march`."""

    c_disk: Array
    c_wall: Array
    m: Array
    flow: Array
    inner: Array
    swirl: Array
    tolerance: Array


class Totals(NamedTuple):
    """As in `kernels.march.March`, with k only where the flow leaves."""

    outlet_ratio: Array
    moment: Array
    pressure_drop: Array
    force: Array


def marched(
    c_disk: Array, c_wall: Array, m: Array, flow: Array, inner: Array, swirl: Array, tolerance: Array
) -> Totals:
    """The totals of a march at each point."""
    found = march(c_disk, c_wall, m, flow, inner, swirl, tolerance)
    outlet = np.where(flow < 0, found.core_ratio[..., 0], found.core_ratio[..., 1])
    return Totals(outlet, found.moment, found.pressure_drop[..., 0], found.force)


def _nodes(a: Array, b: Array, m: Array, inner: Array, swirl: Array, tolerance: Array) -> tuple[Array, Array]:
    tolerance = np.minimum(tolerance, LOOSEST)
    values = np.array(marched(np.ones(()), b, m, 1 / a, inner, swirl, _NODES * tolerance))
    # The moment may pass through 0 within a patch, but the integral of its magnitude does not.
    sizes = np.maximum(np.abs(values), 0.3 * np.abs(values).max(axis=-1, keepdims=True))
    sizes[0] = 1.0
    return values, _CHECKED * tolerance * sizes


_TABLES = Tables(_nodes)


def tabled(
    c_disk: Array, c_wall: Array, m: Array, flow: Array, inner: Array, swirl: Array, tolerance: Array
) -> Totals:
    """As `marched`, to the same tolerance. Each value of m has its own tables, so give one a family."""
    with np.errstate(all="ignore"):
        values, left = _TABLES.read(c_disk / flow, c_wall / c_disk, m, inner, swirl, tolerance)
    values[1] *= c_disk
    if left.size:
        inputs = np.broadcast_arrays(*np.atleast_1d(c_disk, c_wall, m, flow, inner, swirl, tolerance))
        index = np.unravel_index(left, inputs[0].shape)
        values.reshape(4, -1)[:, left] = marched(*(column[index] for column in inputs))
    return Totals(*values)
