"""The rings' totals, read from tables. For a count of rings they depend on x1, g and f alone.

They ripple as the flow's change of sign moves from ring to ring, by less than the rings' own error. No
polynomial follows that, so these tables are held to wider limits than the march's.
"""

import numpy as np

from kernels import rings
from kernels.solvers import patches
from kernels.solvers.lattice import Lattice
from kernels.solvers.tables import Tables, completed
from kernels.vectors.types import Array

#: The relative errors in flow, backflow, power and force. That of the backflow is a share of the flow.
LIMITS = (3e-3, 1e-2, 5e-4, 3e-3)
# The share of each that a patch may show where it is checked. The backflow ripples the most.
_CHECKED = (0.4, 0.2, 0.4, 0.4)


def solved(inner: Array, g: Array, viscous: Array, count: Array) -> Array:
    """Flow, backflow, power, force and crossings, on a first axis, with each point's own count of rings."""
    *groups, counts = np.broadcast_arrays(inner, g, viscous, count)
    totals = np.empty((5, *counts.shape))
    for number in np.unique(count):
        chosen = counts == number
        found = rings.solve(*(group[chosen] for group in groups), rings=int(number))
        totals[:, chosen] = found.flow, found.backflow, found.power, found.force, found.crossings
    return totals


def _nodes(*given: Array) -> tuple[Array, Array]:
    values = solved(*given)[:4]
    return values, np.multiply(_CHECKED, LIMITS)[:, None, None] * np.abs(values[[0, 0, 2, 3]])


TABLES = Tables(_nodes, Lattice(patches.cube(4, checks=26), (1, 0, 0)), spare=1)


def tabled(inner: Array, g: Array, viscous: Array, count: Array) -> Array:
    """The first four of `solved`, within `LIMITS`. The backflow is NaN where no patch follows it."""
    values, left = TABLES.read((inner, g, viscous), (count,))
    return completed(values, left, lambda *given: solved(*given)[:4], inner, g, viscous, count)
