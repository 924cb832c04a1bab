"""Keeping only the best point along some axes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.modelling.declarations import Array


@dataclass(frozen=True)
class Reduction:
    """The best point has the lowest score; of equal ones, the first in the grid's own order wins."""

    objective: str
    maximize: bool
    #: In the grid's order.
    over: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]

    def __str__(self) -> str:
        limits = "".join(
            f", {name} from {low} to {high}" for name, (low, high) in sorted(self.limits.items())
        )
        goal = "maximize" if self.maximize else "minimize"
        return f"{goal} {self.objective} over {' '.join(self.over)}{limits}"

    def score(self, found: Mapping[str, Any]) -> Array:
        """Infinite where a point has no value or misses a limit."""
        objective = found[self.objective]
        qualifies = ~np.isnan(objective)
        for name, (low, high) in self.limits.items():
            qualifies = qualifies & ((found[name] >= low) & (found[name] <= high))
        return np.where(qualifies, -objective if self.maximize else objective, np.inf)


class Winners:
    """The best points of one block, one for each point of the kept axes."""

    def __init__(
        self,
        reduction: Reduction,
        found: Mapping[str, Any],
        block: Mapping[str, slice],
        sizes: Mapping[str, int],
    ) -> None:
        axes, over = list(block), reduction.over
        extent = {name: part.stop - part.start for name, part in block.items()}
        kept = [name for name in axes if name not in over]
        self.shape = tuple(extent[name] for name in kept)
        score = np.broadcast_to(reduction.score(found), (*extent.values(), 1))[..., 0]
        score = score.transpose([axes.index(name) for name in (*kept, *over)]).reshape(
            math.prod(self.shape), -1
        )
        best = score.argmin(axis=1)
        self.score = score[np.arange(len(best)), best].reshape(self.shape)
        within = np.unravel_index(best.reshape(self.shape), [extent[name] for name in over])
        #: Each winner's place among all points of the reduced axes.
        self.rank = np.ravel_multi_index(
            [index + block[name].start for name, index in zip(over, within, strict=True)],
            [sizes[n] for n in over],
        )
        places = dict(zip((*kept, *over), (*np.indices(self.shape, sparse=True), *within), strict=True))
        self._index = tuple(places[name] for name in axes)
        self._extent = tuple(extent.values())

    def pick(self, values: Array, blank: np.uint8 | bytes | float) -> Array:
        """The values at the best points, and ``blank`` where no point qualifies."""
        picked = np.broadcast_to(values, (*self._extent, values.shape[-1]))[self._index]
        return np.asarray(np.where(np.isinf(self.score)[..., None], blank, picked))


def best_piece(score: Array, rank: Array) -> Array:
    """Which of several blocks' winners, along the first axis, is the best of all."""
    return np.asarray(np.where(score == score.min(axis=0), rank, np.iinfo(np.int64).max).argmin(axis=0))
