"""Keeping only the best point along some axes."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.engine.graph import Found
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag


@dataclass(frozen=True)
class Reduction:
    """The best point has the lowest score; of equal ones, the first in the grid's own order wins.

    A design's score is the highest along ``worst_over``.
    """

    objective: str
    maximize: bool
    #: These two are in the grid's order.
    over: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]
    worst_over: tuple[str, ...] = ()
    avoid: int = 0
    #: Values that must be finite in this type, as they are stored.
    stored: tuple[str, ...] = ()
    dtype: str = "<f8"

    def __str__(self) -> str:
        words = [f"{'maximize' if self.maximize else 'minimize'} {self.objective} over {' '.join(self.over)}"]
        words += [f"{name} from {low} to {high}" for name, (low, high) in sorted(self.limits.items())]
        words += [f"at the worst of {' '.join(self.worst_over)}"] * bool(self.worst_over)
        return ", ".join(words + [f"without {flag.name}" for flag in Flag(self.avoid)])

    @property
    def axes(self) -> tuple[str, ...]:
        """The axes that it takes away."""
        return (*self.over, *self.worst_over)

    @property
    def names(self) -> tuple[str, ...]:
        """The values that it reads."""
        return tuple(dict.fromkeys([self.objective, *self.limits, *self.stored]))

    def reading(self, names: Mapping[str, str]) -> "Reduction":
        """The same on values of other names."""
        limits: dict[str, tuple[float, float]] = {}
        for name, (low, high) in self.limits.items():
            lower, upper = limits.get(names.get(name, name), (low, high))
            limits[names.get(name, name)] = max(low, lower), min(high, upper)
        return dataclasses.replace(self, objective=names.get(self.objective, self.objective), limits=limits)

    def score(self, found: Found) -> Array:
        """Infinite where a point has no value, misses a limit, or has a flag to avoid."""
        objective, largest = found.values[self.objective], float(np.finfo(self.dtype).max)
        passes = []
        for name in self.names:
            value, (low, high) = found.values[name], self.limits.get(name, (-np.inf, np.inf))
            if name in self.stored:
                low, high = max(low, -largest), min(high, largest)
            if low > -np.inf:
                passes.append(value >= low)
            if high < np.inf:
                passes.append(value <= high)
        for check, held in found.flags.items() if self.avoid else ():
            if check is None or Flag[check.flag] & self.avoid:
                passes.append(~held if check else held & np.uint8(self.avoid) == 0)
        qualifies = functools.reduce(np.logical_and, sorted(passes, key=np.size))
        return np.where(qualifies, -objective if self.maximize else objective, np.inf)


class Winners:
    """The best points of one block, one for each point of the kept axes, as its tiles come in."""

    def __init__(self, reduction: Reduction, block: Mapping[str, slice], sizes: Mapping[str, int]) -> None:
        self._reduction, self._block = reduction, block
        self._sizes = [sizes[name] for name in reduction.axes]
        self._kept = [name for name in block if name not in reduction.axes]
        self._order = [list(block).index(name) for name in (*self._kept, *reduction.axes)]
        shape = [block[name].stop - block[name].start for name in self._kept]
        self.score = np.full(shape, np.inf)
        #: Each winner's place among all points of the reduced axes.
        self.rank = np.full(shape, np.iinfo(np.int64).max)
        self._worst: tuple[Array, Array] | None = None

    def add(self, tile: Mapping[str, slice], score: Array) -> None:
        """Tiles that share a design, along ``worst_over``, must follow each other."""
        reduction, extent = self._reduction, {name: part.stop - part.start for name, part in tile.items()}
        designs, conditions = (
            math.prod(extent[n] for n in axes) for axes in (reduction.over, reduction.worst_over)
        )
        score, full = score[..., 0], tuple(extent.values())
        score = (score if score.shape == full else np.broadcast_to(score, full)).transpose(self._order)
        shape, rows = score.shape[: len(self._kept)], np.arange(score.size // designs // conditions)
        if conditions > 1:
            # With the conditions first, NumPy's maximum runs along whole rows.
            score = np.ascontiguousarray(score.reshape(-1, conditions).T).reshape(conditions, -1, designs)
            best = score.max(axis=0).argmin(axis=1)
            worst = score[:, rows, best].argmax(axis=0)
            score, best = score[worst, rows, best], best * conditions + worst
        else:
            score = score.reshape(-1, designs)
            best = score.argmin(axis=1)
            score = score[rows, best]
        within = np.unravel_index(best, [extent[name] for name in reduction.axes])
        starts = (self._block[name].start + tile[name].start for name in reduction.axes)
        rank = np.ravel_multi_index(
            [at + start for at, start in zip(within, starts, strict=True)], self._sizes
        )
        if self._worst and self._worst[0] >= score:
            score, rank = self._worst
        whole = all(tile[name].stop == self._block[name].stop for name in reduction.worst_over)
        self._worst = None if whole else (score, rank)
        if whole:
            cells: tuple[Any, ...] = (*(tile[name] for name in self._kept), ...)
            old, old_rank, score, rank = (
                self.score[cells],
                self.rank[cells],
                score.reshape(shape),
                np.reshape(rank, shape),
            )
            better = (score < old) | ((score == old) & (rank < old_rank))
            old[...], old_rank[...] = np.where(better, score, old), np.where(better, rank, old_rank)

    @functools.cached_property
    def _index(self) -> dict[str, Array]:
        places = np.unravel_index(self.rank, self._sizes)
        found = {n: at - self._block[n].start for n, at in zip(self._reduction.axes, places, strict=True)}
        return found | dict(zip(self._kept, np.indices(self.rank.shape, sparse=True), strict=True))

    def shaped(self, array: Array) -> Array:
        """From the kept axes and a last one, to all axes, with length 1 along the reduced ones."""
        return np.expand_dims(array, self._order[len(self._kept) :])

    def pick(self, values: Array) -> Array:
        """An array at the best points. One that lies on the kept axes alone stays as it is."""
        lengths = dict(zip(self._block, values.shape, strict=False))
        if all(lengths[name] == 1 for name in self._reduction.axes):
            return values
        return self.shaped(values[tuple(self._index[name] if n > 1 else 0 for name, n in lengths.items())])


def best_piece(score: Array, rank: Array) -> Array:
    """Which of several blocks' winners, along the first axis, is the best of all."""
    return np.asarray(np.where(score == score.min(axis=0), rank, np.iinfo(np.int64).max).argmin(axis=0))
