"""The march's totals, marched or read from tables.

With the inlet's swirl and the family fixed, the march depends on three numbers alone: a = c_disk/φ, which is
infinite without flow, b = c_wall/c_disk, and the inner ratio. Where that stands still, two are quicker.
"""

from typing import NamedTuple

import numpy as np

from kernels.closure import ANCHORS
from kernels.march import march
from kernels.march_error import LOOSEST
from kernels.profiles import LAST_LAMINAR_EXPONENT
from kernels.solvers import patches
from kernels.solvers.lattice import Lattice
from kernels.solvers.tables import Tables, completed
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


def _nodes(
    a: Array, b: Array, inner: Array, swirl: Array, tolerance: Array, slack: Array
) -> tuple[Array, Array]:
    tolerance, m = np.minimum(tolerance, LOOSEST), np.where(b < 0, *ANCHORS)
    values = np.array(marched(np.ones(()), np.abs(b), m, 1 / a, inner, swirl, _NODES * tolerance))
    # The moment may pass through 0 within a patch, but the integral of its magnitude does not.
    sizes = np.maximum(np.abs(values), 0.3 * np.abs(values).max(axis=-1, keepdims=True))
    sizes[0], sizes[1] = slack, slack * sizes[1]
    return values, _CHECKED * tolerance * sizes


#: By how many numbers vary within a table.
TABLES = {
    2: Tables(_nodes, Lattice(patches.square(), (2, 2))),
    3: Tables(_nodes, Lattice(patches.cube(5, checks=21), (1, 2, 2)), spare=0),
}


def tabled(
    c_disk: Array,
    c_wall: Array,
    m: Array,
    flow: Array,
    inner: Array,
    swirl: Array,
    tolerance: Array,
    *,
    numbers: int = 2,
    slack: float = 1.0,
) -> Totals:
    """As `marched`, to the same tolerance; k and the moment may be ``slack`` times as far off.

    With 3 ``numbers``, all inner ratios share a table, and k is NaN where no patch follows it.
    """
    # A patch in three numbers splits in eight, which is dear. So it is checked at half the tolerance and not
    # at a quarter, or all four take some of the slack.
    shared = max(2.0, slack**0.5) if numbers == 3 else 1.0
    with np.errstate(all="ignore"):
        # The sign of b tells the family, so that both share a table.
        b = c_wall / c_disk * (np.where(m <= LAST_LAMINAR_EXPONENT, -1.0, 1.0) + 0 * m)
        given = (c_disk / flow, b, inner, swirl, tolerance * shared, np.array(max(slack / shared, 1.0)))
        values, left = TABLES[numbers].read(given[:numbers], given[numbers:])
    values[1] *= c_disk
    return Totals(*completed(values, left, marched, c_disk, c_wall, m, flow, inner, swirl, tolerance))
