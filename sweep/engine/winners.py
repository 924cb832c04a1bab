"""Finding a reduction's best points: among the tiles of a block, and among blocks."""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sweep.engine.reduction import Reduction
from sweep.engine.work import Block, extent_of
from sweep.modelling.declarations import Array

_LAST = np.iinfo(np.int64).max


class _Standing(NamedTuple):
    """The lowest scores so far, and the first ranks that have them."""

    score: Array
    rank: Array

    @classmethod
    def empty(cls, shape: list[int]) -> "_Standing":
        return cls(np.full(shape, np.inf), np.full(shape, _LAST))

    def enter(self, parts: list[slice], score: Array, rank: Array) -> None:
        cells: tuple[Any, ...] = (*parts, ...)
        old, old_rank = self.score[cells], self.rank[cells]
        score, rank = score.reshape(old.shape), rank.reshape(old.shape)
        better = (score < old) | ((score == old) & (rank < old_rank))
        old[...], old_rank[...] = np.where(better, score, old), np.where(better, rank, old_rank)


class Winners:
    """The best points of one block, one for each point of the kept axes, as its tiles come in."""

    def __init__(self, reduction: Reduction, block: Block, sizes: Mapping[str, int]) -> None:
        self._reduction, self._block, self._extent = reduction, block, extent_of(block)
        self._sizes = [sizes[name] for name in reduction.axes]
        self._kept = [name for name in block if name not in reduction.axes]
        self._order = [list(block).index(name) for name in (*self._kept, *reduction.axes)]
        self._best = _Standing.empty([self._extent[name] for name in self._kept])
        #: ``rank`` is each winner's place among all points of the reduced axes.
        self.score, self.rank = self._best
        # Each design's highest score, negated, while its conditions come in several tiles.
        self._worst: _Standing | None = None

    def add(self, tile: Block, score: Array) -> None:
        """Take in a tile's scores."""
        over, worst_over, extent = self._reduction.over, self._reduction.worst_over, extent_of(tile)
        designs, conditions = (math.prod(extent[name] for name in axes) for axes in (over, worst_over))
        score, full = score[..., 0], tuple(extent.values())
        score = (score if score.shape == full else np.broadcast_to(score, full)).transpose(self._order)
        rows = np.arange(score.size // designs // conditions)
        if any(extent[name] < self._extent[name] for name in worst_over):
            axes, score = (*self._kept, *over), score.reshape(-1, designs, conditions)
            self._worst = self._worst or _Standing.empty([self._extent[name] for name in axes])
            worst = np.arange(designs) * conditions + score.argmax(axis=2)
            return self._worst.enter([tile[n] for n in axes], -score.max(axis=2), self._ranks(tile, worst))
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
        return self._best.enter([tile[name] for name in self._kept], score, self._ranks(tile, best))

    def close(self) -> None:
        """All tiles are in."""
        if self._worst:
            score, rank = (array.reshape(self.score.size, -1) for array in self._worst)
            best = np.arange(self.score.size), score.argmax(axis=1)
            self._best.enter([], -score[best], rank[best])

    def _ranks(self, tile: Block, places: Array) -> Array:
        """From places among a tile's points of the reduced axes, to places among all."""
        axes = self._reduction.axes
        within = np.unravel_index(places.ravel(), [tile[name].stop - tile[name].start for name in axes])
        index = [at + (self._block[n].start + tile[n].start) for n, at in zip(axes, within, strict=True)]
        return np.asarray(np.ravel_multi_index(index, self._sizes))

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
    return np.asarray(np.where(score == score.min(axis=0), rank, _LAST).argmin(axis=0))
