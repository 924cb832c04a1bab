"""A table by which most beaten points are told in a few steps each.

Scores have a row for each objective and a column for each point, and lower is better.
"""

import functools
import math

import numpy as np

from sweep.modelling.declarations import Array

#: The cells of a sieve that stays in the processor's cache, and of a finer one for a long front.
COARSE, FINE = 2**17, 2**22


class _Ruler:
    """Puts one objective's scores into bins. A higher bin holds only higher scores."""

    def __init__(self, known: Array, count: int) -> None:
        self._ends, self._count = np.array([known.min(), known.max()]), count
        probe = known[:: len(known) // 1024 + 1]
        # Read as whole numbers, floats of one sign are spaced as their logarithms are.
        kinds = [np.float64, np.int64] if self._ends[0] > 0 or self._ends[1] < 0 else [np.float64]
        self._kind = max(kinds, key=lambda kind: len(np.unique(self._bins(probe, kind))))

    def _bins(self, scores: Array, kind: type) -> Array:
        low, high = self._ends.view(kind)
        scale = (self._count - 0.5) / (high - low)
        shares = scores.clip(*self._ends).view(kind)
        shares -= low
        return np.asarray(shares * scale if 0 < abs(scale) < np.inf else np.zeros(len(shares)), np.intp)

    def __call__(self, scores: Array) -> Array:
        return self._bins(scores, self._kind)


class Sieve:
    """Tells, in a few steps a point, most of the points that some known ones beat.

    It is a table of cells along all objectives but the last. Each cell holds the lowest last score
    of the known points that lie before it in every direction, and its own best known point.
    """

    def __init__(self, known: Array, most: int = COARSE) -> None:
        ways = len(known) - 1
        self._side = math.floor(min(max(4 * known.shape[1], 32**ways, 2**14), most) ** (1 / ways))
        self._rulers = [_Ruler(row, self._side) for row in known[:-1]]
        cells, lowest = self._cells(known), np.full(self._side**ways, np.inf)
        np.minimum.at(lowest, cells, known[-1])
        best = known[-1] == lowest[cells]
        self._known, self._best = known, (cells[best], np.flatnonzero(best))
        lowest = lowest.reshape([self._side] * ways)
        for way in range(ways):
            lowest = np.roll(np.minimum.accumulate(lowest, way), 1, way)
            np.moveaxis(lowest, way, 0)[0] = np.inf
        self._before = lowest.ravel()

    @functools.cached_property
    def _own(self) -> Array:
        owners = np.zeros(len(self._before), np.intp)  # any known point serves an empty cell
        owners[self._best[0]] = self._best[1]
        return self._known.take(owners, axis=1)

    def _cells(self, scores: Array) -> Array:
        cells = self._rulers[0](scores[0])
        for ruler, row in zip(self._rulers[1:], scores[1:-1], strict=True):
            cells *= self._side
            cells += ruler(row)
        return cells

    def passes(self, scores: Array) -> Array:
        """Which points may be unbeaten."""
        cells = self._cells(scores)
        left = scores[-1] < self._before.take(cells, mode="clip")  # a NaN has no cell
        if np.count_nonzero(left) > len(left) // 2:  # as where many points tie in one objective
            left &= ~beats(self._own.take(cells, axis=1, mode="clip"), scores)
        return np.asarray(left)

    def pays(self, probe: Array) -> bool:
        """Whether it drops enough of such points to be worth a pass."""
        return bool(np.count_nonzero(self.passes(probe)) <= 0.6 * probe.shape[1])


def beats(these: Array, those: Array) -> Array:
    """Where points surely beat others: they are better in the last objective, and as good in the rest."""
    found = these[-1] < those[-1]
    for this, that in zip(these[:-1], those[:-1], strict=True):
        found &= this <= that
    return np.asarray(found)
