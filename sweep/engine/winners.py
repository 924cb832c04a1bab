"""Finding a reduction's best designs: among the tiles of a block, and among blocks."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kernels.solvers.ranking import rank
from sweep.engine.graph import Found
from sweep.engine.reduction import Reduction
from sweep.engine.variables import tally
from sweep.engine.work import Block, Variable, extent_of
from sweep.modelling.declarations import Array

#: What a block of a reduction gives besides the variables, so that blocks can be compared.
SCORE = Variable("_score", "", (), {}, "<f8", reduced=True)
RANK = Variable("_rank", "", (), {}, "<i8", reduced=True)
#: How a variable is gathered along a design's conditions, and then over the designs; None takes the best's.
GATHERING: dict[str, tuple[np.ufunc, np.ufunc | None]] = {
    "lowest": (np.fmin, None),
    "highest": (np.fmax, None),
    "any": (np.bitwise_or, None),
    "count": (np.maximum, np.add),
    "best": (np.maximum, np.minimum),
    "floor": (np.fmin, np.fmin),
}
_LAST = np.iinfo(np.int64).max
# NumPy's reductions are slow along a last axis that is shorter than this.
_SHORT = 64


def folded(how: np.ufunc, array: Array, axes: Collection[int]) -> Array:
    """An array reduced along some axes, which keep a length of 1."""
    runs = [list(run) for _, run in itertools.groupby(range(array.ndim), lambda axis: axis in axes)]
    # The outermost go first, since they leave the longest rows to work along.
    for run in (run for run in runs if run[0] in axes):
        before, after = array.shape[: run[0]], array.shape[run[-1] + 1 :]
        outer, inner = math.prod(before), math.prod(after)
        rows = array.reshape(outer, -1, inner)
        if rows.shape[1] == 1:
            continue
        if inner >= _SHORT:
            found = how.reduce(rows, axis=1)
        elif outer * inner < _SHORT or (inner == 1 and rows.shape[1] >= _SHORT):
            found = how.reduce(np.ascontiguousarray(rows.transpose(0, 2, 1)), axis=2)
        else:
            found = how.reduce(np.ascontiguousarray(rows.transpose(1, 0, 2)), axis=0)
        array = found.reshape(*before, *[1] * len(run), *after)
    return array


class Standing:
    """For each point of a block's kept axes, the lowest score along some axes, and its first place there."""

    def __init__(
        self, block: Block, kept: Sequence[str], axes: Sequence[str], sizes: Mapping[str, int]
    ) -> None:
        self._block, self._kept, self._axes = block, kept, axes
        self._sizes = [sizes[name] for name in axes]
        shape = [part.stop - part.start if name in kept else 1 for name, part in block.items()]
        #: On all axes and a last one, as values are. ``rank`` counts in the whole grid.
        self.score, self.rank = np.full((*shape, 1), np.inf), np.full((*shape, 1), _LAST)

    def cells(self, tile: Block) -> tuple[slice, ...]:
        """A tile's part of an array like ``score``."""
        return tuple(tile[name] if name in self._kept else slice(None) for name in self._block)

    def table(self, tile: Block, values: Array) -> Array:
        """A tile's values in a row for each point of the kept axes, with a column for each place."""
        names, extent = list(self._block), extent_of(tile)
        order = [names.index(name) for name in (*self._kept, *self._axes)]
        shape = [size if place in order else 1 for place, size in enumerate(extent.values())]
        whole = np.broadcast_to(values[..., 0], shape).transpose(
            *order, *(place for place in range(len(names)) if place not in order)
        )
        return whole.reshape(math.prod(extent[name] for name in self._kept), -1)

    def enter(self, tile: Block, score: Array, columns: Array) -> None:
        """Take in the lowest score of each row of a tile's table, and its column."""
        ranks = columns
        if self._axes:
            within = np.unravel_index(columns, [tile[name].stop - tile[name].start for name in self._axes])
            starts = [self._block[name].start + tile[name].start for name in self._axes]
            ranks = np.ravel_multi_index(tuple(map(np.add, within, starts)), self._sizes)
        old, old_rank = self.score[self.cells(tile)], self.rank[self.cells(tile)]
        score, ranks = score.reshape(old.shape), ranks.reshape(old.shape)
        better = (score < old) | ((score == old) & (ranks < old_rank))
        old[...], old_rank[...] = np.where(better, score, old), np.where(better, ranks, old_rank)

    def index(self) -> dict[str, Array]:
        """Where the lowest scores lie in the block."""
        places = np.unravel_index(self.rank.ravel(), self._sizes) if self._axes else ()
        return {
            name: (at - self._block[name].start).reshape(self.rank.shape[:-1])
            for name, at in zip(self._axes, places, strict=True)
        }


def picked(found: Found, block: Block, index: Mapping[str, Array]) -> Found:
    """Values and flags at one place along some axes, for each point of the kept ones."""

    def pick(values: Array) -> Array:
        shape = values.shape[:-1]
        if all(size == 1 for name, size in zip(block, shape, strict=True) if name in index):
            return values
        whole = zip(block, np.indices(shape, sparse=True), strict=True)
        return np.asarray(values[tuple(index.get(name, at) if at.size > 1 else 0 for name, at in whole)])

    return Found(
        {name: pick(value) for name, value in found.values.items()},
        {key: pick(held) for key, held in found.flags.items()},
    )


class _Ranked(NamedTuple):
    score: Array
    best: Array
    counts: Array
    least: Array


def _ranked(values: Array, sign: float, failed: Array, rules: int) -> _Ranked:
    rows, tables = (
        len(values),
        [np.ascontiguousarray(values, float).view(), np.ascontiguousarray(failed).view()],
    )
    for table in tables:
        table.setflags(write=False)  # or each kind would be compiled for
    found = _Ranked(
        np.full(rows, np.inf),
        np.zeros(rows, np.int64),
        np.zeros((rows, rules)),
        np.full((rows, rules), np.inf),
    )
    rank(tables[0], sign, tables[1], *found)
    return found


class Winners:
    """The best designs of one block, one for each point of the kept axes, as its tiles come in."""

    def __init__(self, reduction: Reduction, block: Block, sizes: Mapping[str, int]) -> None:
        self._reduction, self._extent = reduction, extent_of(block)
        kept = [name for name in block if name not in reduction.axes]
        self._worst = [place for place, name in enumerate(block) if name in reduction.worst_over]
        self._gone = [place for place, name in enumerate(block) if name in reduction.axes]
        self.best = Standing(block, kept, reduction.over, sizes)
        self._rules = len(reduction.rules) * reduction.tallied
        self._limits = [(reduction.rules.index(name), name) for name in reduction.limits if reduction.tallied]
        #: By the names that `variables.tallies` gives them.
        self.tallies: dict[str, Array] = {}
        # Each design at its worst so far, while its conditions come in several tiles.
        self._pending: dict[str, Array] = {}

    def add(self, tile: Block, found: Found) -> None:
        """Take in a tile's values and flags."""
        reduction, extent = self._reduction, extent_of(tile)
        worse = np.minimum if reduction.maximize else np.maximum

        def at_worst(what: str) -> Array:
            if what == "_failed":
                return folded(np.bitwise_or, reduction.failures(found), self._worst)
            if what == "_objective":
                return folded(worse, found.values[reduction.objective], self._worst)
            return folded(np.maximum, reduction.excess(what, found.values[what]), self._worst)

        for rule, name in self._limits:
            if reduction.has_lone_max(name):
                value, floor = found.values[name], self._tally("floor", rule, 0.0, tile)
                if np.fmin.reduce(value, axis=None) < floor.max():
                    np.fmin(floor, folded(np.fmin, value, self._gone), out=floor)
        if all(extent[name] == self._extent[name] for name in reduction.worst_over):
            return self._judge(tile, at_worst)
        shape = [1 if name in reduction.worst_over else size for name, size in self._extent.items()]
        designs = tuple(slice(None) if name in reduction.worst_over else tile[name] for name in tile)
        steps = [("_failed", np.bitwise_or, 0), ("_objective", worse, -reduction.sign * np.inf)]
        for what, how, start in [*steps, *((name, np.maximum, -np.inf) for _, name in self._limits)]:
            values = at_worst(what)
            if what not in self._pending:
                self._pending[what] = np.full((*shape, 1), start, float if start else values.dtype)
            how(self._pending[what][designs], values, out=self._pending[what][designs])

    def close(self) -> None:
        """All tiles are in."""
        if self._pending:
            self._judge(
                {name: slice(0, size) for name, size in self._extent.items()}, self._pending.__getitem__
            )

    def _tally(self, what: str, rule: int, start: float, tile: Block) -> Array:
        if (name := tally(what, rule)) not in self.tallies:
            self.tallies[name] = np.full(self.best.score.shape, start)
        return self.tallies[name][self.best.cells(tile)]

    def _judge(self, tile: Block, at_worst: Callable[[str], Array]) -> None:
        best, failed = self.best, self.best.table(tile, at_worst("_failed"))

        def note(what: str, rule: int, values: Array) -> None:
            how, start = (np.add, 0.0) if what == "ruled_out" else (np.minimum, np.inf)
            how(part := self._tally(what, rule, start, tile), values.reshape(part.shape), out=part)

        ranked = _ranked(best.table(tile, at_worst("_objective")), self._reduction.sign, failed, self._rules)
        best.enter(tile, ranked.score, ranked.best)
        for rule in range(self._rules):
            note("ruled_out", rule, ranked.counts[:, rule])
            note("without", rule, ranked.least[:, rule])
        # Where a design qualifies, it misses no limit, so most tiles are spared this.
        empty = np.isinf(best.score[best.cells(tile)]).ravel()
        rows: Any = slice(None) if empty.all() else empty
        for rule, name in self._limits:
            misses = np.zeros_like(ranked.least)
            if empty.any():
                misses[rows] = _ranked(
                    best.table(tile, at_worst(name))[rows], 1.0, failed[rows], self._rules
                ).least
            note("nearest", rule, misses[:, 0].clip(0))
            note("nearest_alone", rule, misses[:, rule].clip(0))


def merged(
    variables: Iterable[Variable], rivals: Mapping[str, Array], conditions: bool = False
) -> dict[str, Array]:
    """One piece of a reduction from several, which lie along the first axis and have `SCORE` and `RANK`.

    The pieces hold different designs, or else different ``conditions`` of one design.
    """
    score = rivals[SCORE.name]
    level = score.max(axis=0) if conditions else score.min(axis=0)
    winner = np.where(score == level, rivals[RANK.name], _LAST).argmin(axis=0)[None]
    found = {name: np.take_along_axis(values, winner, axis=0) for name, values in rivals.items()}
    for variable in (v for v in variables if v.gathered in GATHERING and v.name in rivals):
        along_conditions, over_designs = GATHERING[variable.gathered]
        if how := along_conditions if conditions else over_designs:
            whole = how.reduce(rivals[variable.name], axis=0, keepdims=True)
            # A design that fails in one piece has no range, whatever the others hold.
            failed = np.isinf(found[SCORE.name]) & (over_designs is None)
            found[variable.name] = np.where(failed, found[variable.name], whole)
    return found
