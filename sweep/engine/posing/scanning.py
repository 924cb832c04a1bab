"""Looking between two ends for the first of several roots.

Samples lie along the first axis of an array, from the near end to the far one, and points along its second.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kernels.solvers import roots
from kernels.solvers.roots import Column, Point, Residual, among
from sweep.modelling.declarations import Array

# A residual that only rises or only falls over the coarse intervals is not looked at over the fine ones.
_COARSE, _FINE = 8, 32
# Beside each end a sample shows the slope, at this share of a fine interval.
_BESIDE = 1e-3
# Ends that are further apart than this factor are parted on a logarithmic scale.
_WIDE = 10
_GOLDEN = (3 - math.sqrt(5)) / 2
_LEAST_CLIMB, _MOST_CLIMB = 6, 70


class Scanned(NamedTuple):
    root: Point
    #: Whether the residual reaches 0 anywhere, and whether it does so beyond the root too.
    crosses: Array
    further: Array


def scan(
    residual: Residual,
    near: Point,
    far: Point,
    columns: Sequence[Column],
    small: Array,
    allowed: Array,
    hint: Array,
) -> Scanned:
    """The root nearest one end. It is sought to ``small``, and a miss beyond ``allowed`` is a jump.

    ``hint`` is NaN, or a place that is known to lie between two roots.
    """
    count, places = len(hint), _places(near.x, far.x)
    found = Scanned(Point(*np.full((2, count), np.nan)), *np.zeros((2, count), bool))
    last = len(places) - 1
    known = {0: near.residual, last: far.residual}
    known |= {
        i: residual(places[i], *columns) for i in (*range(1, last - 1, _FINE // _COARSE)[1:], 1, last - 1)
    }
    rises = np.diff(np.broadcast_arrays(*(known[i] for i in sorted(known))), axis=0)
    steady = (rises > 0).all(axis=0) | (rises < 0).all(axis=0)
    if not (left := np.flatnonzero(~steady | (hint == hint))).size:
        return found
    small, allowed, hint, *columns = among(left, [small, allowed, hint, *columns])
    x, f = np.empty((2, len(places), left.size))
    for i, place in enumerate(among(left, places)):
        x[i], f[i] = place, among(left, [known[i]])[0] if i in known else residual(place, *columns)
    if (hinted := np.flatnonzero(hint == hint)).size:
        nearest = 1 + np.abs(x[1:-1, hinted] - hint[hinted]).argmin(axis=0)
        x[nearest, hinted], f[nearest, hinted] = hint[hinted], residual(hint[hinted], *among(hinted, columns))
    _climb(residual, x, f, columns, small)
    root, found.crosses[left], found.further[left] = _first_root(residual, x, f, columns, small, allowed)
    found.root.x[left], found.root.residual[left] = root
    return found


def _places(near: Array, far: Array) -> list[Array]:
    """By halving, since a square root has the same bits on every processor, and a power has not."""
    wide = (near * far > 0) & (np.maximum(near / far, far / near) > _WIDE)
    places = [near, far]
    while len(places) <= _FINE:
        halves = (
            np.where(wide, np.copysign(np.sqrt(a * b), a), (a + b) / 2) for a, b in itertools.pairwise(places)
        )
        places = [near, *itertools.chain.from_iterable(zip(halves, places[1:], strict=True))]
    first, *inner, last = places
    return [first, first + _BESIDE * (inner[0] - first), *inner, last + _BESIDE * (inner[-1] - last), last]


def _climb(residual: Residual, x: Array, f: Array, columns: Sequence[Column], small: Array) -> None:
    """Move each sample that is nearer 0 than its neighbours to its extremum, or until it is past 0.

    Two close roots may lie there. It is a golden-section search.
    """
    side = np.sign(f)
    # A sample that hits a root may have the other one close by.
    side[1:-1] = np.where(np.abs(f[1:-1]) <= small, side[:-2], side[1:-1])
    size = side * f
    alike = (side[:-2] == side[1:-1]) & (side[2:] == side[1:-1])
    rows, points = np.nonzero(alike & (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]))
    state = np.array([array[rows + step, points] for array in (x, size) for step in range(3)])
    rows += 1
    for step in range(_MOST_CLIMB):
        a, b, c, at_a, at_b, at_c = state
        # A convex function can fall no further than its chords point.
        fall = np.maximum((at_a - at_b) * (c - b) / (b - a), (at_c - at_b) * (b - a) / (c - b))
        going = (at_b >= -among(points, [small])[0]) & ((step < _LEAST_CLIMB) | (at_b < 4 * fall))
        rows, points, state = rows[going], points[going], state[:, going]
        if not points.size:
            break
        a, b, c, at_a, at_b, at_c = np.where(
            np.abs(a - b)[going] > np.abs(c - b)[going], state[[2, 1, 0, 5, 4, 3]], state
        )
        new = b + _GOLDEN * (c - b)
        at_new = side[rows, points] * residual(new, *among(points, columns))
        state = np.where(at_new < at_b, [b, new, c, at_b, at_new, at_c], [a, b, new, at_a, at_b, at_new])
        x[rows, points], f[rows, points] = state[1], side[rows, points] * state[4]


def _first_root(
    residual: Residual, x: Array, f: Array, columns: Sequence[Column], small: Array, allowed: Array
) -> Scanned:
    """Samples without a value are passed over, and so is a jump, if a root lies beyond it."""
    side, points = np.sign(f) * (np.abs(f) > small), np.arange(f.shape[1])
    valued = np.maximum.accumulate(np.where(np.isnan(f), 0, np.arange(len(f))[:, None]), axis=0)
    before = np.concatenate([valued[:1], valued[:-1]])
    earlier = side[before, points]
    crossings = (side != earlier) & (np.abs(earlier) == 1) & ~np.isnan(f)
    crossings[0] = side[0] == 0
    root, crosses = Point(*np.full((2, points.size), np.nan)), crossings.any(axis=0)
    left = np.flatnonzero(crosses)
    while left.size:
        row = crossings[:, left].argmax(axis=0)
        crossings[row, left] = False
        low, high = (Point(x[end, left], f[end, left]) for end in (before[row, left], row))
        tight, loose, *given = among(left, [small, allowed, *columns])
        root.x[left], root.residual[left] = roots.find(residual, low, high, given, tight, roots.ROUND_OFF)
        left = left[~(np.abs(root.residual[left]) <= loose) & crossings[:, left].any(axis=0)]
    return Scanned(root, crosses, crossings.any(axis=0))
