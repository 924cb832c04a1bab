"""Computing one block of a grid. This is all that a worker does."""

import functools
import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from sweep.engine import causes
from sweep.engine.graph import Found
from sweep.engine.tiling import Schedule, Tiling, joined, within
from sweep.engine.winners import GATHERING, RANK, SCORE, Standing, Winners, folded, picked
from sweep.engine.work import Block, Variable, Work, extent_of
from sweep.modelling.declarations import Array, Check
from sweep.modelling.flags import NO_VALUE, Flag


def owns(block: Block, variable: Variable) -> bool:
    """Whether a block stores its part of a variable: the first along the axes that this lacks does."""
    return variable.reduced or all(
        part.start == 0 for name, part in block.items() if name not in variable.axes
    )


def blank(variable: Variable, flag: Flag) -> np.uint8 | bytes | float:
    """What a variable holds where there is no point."""
    if variable.dtype == "u1":
        return np.uint8(flag if variable.source == "status" else 0)
    return b"" if variable.dtype.startswith("S") else np.nan


def _within_range(value: Array, dtype: str) -> bool:
    """True only if every value is finite in that type. For doubles one pass tells."""
    if dtype == "<f8":
        with np.errstate(all="ignore"):
            return math.isfinite(np.einsum("i->", value.ravel()))
    return bool(-np.finfo(dtype).max <= value.min() <= value.max() <= np.finfo(dtype).max)


def _status(found: Found, work: Work) -> Array:
    """Join the stages' flags. A value that is not finite and has no flag to say why gets one."""
    flags = [Flag[check.flag].where(held) if check else held for check, held in found.flags.items()]
    status = functools.reduce(np.bitwise_or, sorted(flags, key=np.size), np.zeros(1, dtype=np.uint8))
    for variable in work.variables:
        value = found.values.get(variable.source)
        if value is None or variable.source != variable.name:
            continue
        if not _within_range(value, variable.dtype):
            lost = np.abs(value) > np.finfo(variable.dtype).max
            found.values[variable.source] = np.where(lost, np.nan, value)
            if not variable.may_be_nan:
                lost |= np.isnan(value)
            unexplained = lost.any(axis=-1, keepdims=True) & (status & np.uint8(NO_VALUE) == 0)
            status = status | Flag.invalid_input.where(unexplained)
    return status


def _flagged(found: Found, work: Work) -> dict[str, Array]:
    """The values, with ``status`` and the bits of its causes."""
    return {"status": _status(found, work), **found.values, **causes.packed(work.causes, found.flags)}


def _tiles(tiling: Tiling, shared: Found, wanted: Collection[str]) -> Iterator[tuple[Block, Found]]:
    """Each tile, with all of its flags."""
    for tile, found in tiling.tiles(shared, wanted):
        yield tile, joined(found, Found({}, {key: within(held, tile) for key, held in shared.flags.items()}))


class _Reducing:
    """A block of a reduction: first its best designs, then each along its conditions, then at its worst."""

    def __init__(self, work: Work, block: Block) -> None:
        assert work.reduction
        self._work, self._block, self._reduction = work, block, work.reduction
        self._winners = Winners(work.reduction, block, work.sizes)
        kept = [name for name in block if name not in work.reduction.axes]
        self._worst = Standing(block, kept, work.reduction.worst_over, work.sizes)
        self._gone = [place for place, name in enumerate(block) if name not in kept]
        # Why some points of each cell were infeasible, and the variables that are gathered along conditions.
        self._reasons: dict[Check | None, Array] = {}
        self._gathered: dict[str, Array] = {}

    def _note(self, tile: Block, found: Found) -> None:
        for check, held in found.flags.items():
            if check and check.flag == "infeasible":
                cells = self._reasons.setdefault(check, np.zeros(self._worst.score.shape, bool))
                cells[self._worst.cells(tile)] |= held.any(axis=tuple(self._gone), keepdims=True)

    def _search(self, tiling: Tiling, shared: Found) -> None:
        for tile, found in _tiles(tiling, shared, self._reduction.names):
            self._note(tile, found)
            self._winners.add(tile, found)
        self._winners.close()

    def _follow(self, tiling: Tiling, design: Found, wanted: Collection[str], alone: bool) -> None:
        """Take the best designs through their conditions. One that is ``alone`` is judged on the way."""
        reduction, worst = self._reduction, self._worst
        variables = [v for v in self._work.variables if v.gathered and not GATHERING[v.gathered][1]]
        start = joined(Found({}, design.flags), tiling.start(design.values, wanted))
        for tile, found in _tiles(tiling, start, wanted):
            if alone:
                self._note(tile, found)
                self._winners.add(tile, found)
            scores = worst.table(tile, found.values[reduction.objective])
            columns = scores.argmin(axis=1) if reduction.maximize else scores.argmax(axis=1)
            score = -reduction.sign * scores[np.arange(len(scores)), columns]
            worst.enter(tile, np.where(np.isnan(score), -np.inf, score), columns)
            values = _flagged(found, self._work)
            for variable in variables:
                how = GATHERING[variable.gathered][0]
                if variable.name not in self._gathered:
                    self._gathered[variable.name] = np.full(worst.score.shape, blank(variable, Flag(0)))
                value, part = values[variable.source], self._gathered[variable.name][worst.cells(tile)]
                how(part, folded(how, value, self._gone), out=part)
        if alone:
            self._winners.close()

    def values(self, schedule: Schedule, inputs: Mapping[str, Array]) -> dict[str, Array]:
        """Each reduced variable by its name, and the sources of the others."""
        assert schedule.search
        work, block, reduction, best = self._work, self._block, self._reduction, self._winners.best
        sources = [v for v in work.variables if v.dtype != "u1" and not causes.holds_causes(v.source)]
        wanted = {*(v.source for v in sources), *reduction.names}
        needed = {*wanted, *(name for step in schedule.rest.spans for name in step.inputs)}
        found = schedule.search.start(inputs, needed)
        alone = bool(schedule.conditions) and all(schedule.search.extent[a] == 1 for a in reduction.over)
        if not alone:
            self._search(schedule.search, found)
        found = Found({name: value for name, value in found.values.items() if name in needed}, found.flags)
        found = found if alone else picked(found, block, best.index())
        if schedule.conditions:
            self._follow(schedule.conditions, found, wanted, alone)
            found = picked(found, block, self._worst.index())
        found = joined(Found({}, found.flags), schedule.rest.run(found.values, wanted))
        values, blanks = _flagged(found, work), causes.packed(work.causes, self._reasons)
        empty, reduced = np.isinf(best.score), dict(self._winners.tallies)
        for variable in (v for v in work.variables if v.reduced and v.name not in reduced):
            value = self._gathered[variable.name] if variable.gathered else values[variable.source]
            value = np.char.encode(value, "utf-8") if value.dtype.kind == "U" else value
            reduced[variable.name] = np.where(
                empty, blanks.get(variable.source, blank(variable, Flag.infeasible)), value
            )
        conditions = math.prod(work.sizes[name] for name in reduction.worst_over)
        rank = best.rank * conditions + (self._worst.rank if schedule.conditions else 0)
        return values | reduced | {SCORE.name: best.score, RANK.name: rank}


def compute(work: Work, block: Block, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """The block's part of each variable that it owns, as stored: on its axes, and with a last one."""
    extent, parts = extent_of(block), {}
    schedule = Schedule(work, extent)
    if work.reduction:
        values = _Reducing(work, block).values(schedule, inputs)
        kept = [size for name, size in extent.items() if name not in work.reduction.axes]
        parts = {name: values[name].reshape(*kept, 1) for name in (SCORE.name, RANK.name)}
    else:
        sources = {v.source for v in work.variables if v.dtype != "u1"}
        values = _flagged(schedule.rest.run(inputs, sources), work)
    for variable in work.variables:
        if not owns(block, variable):
            continue
        value = values[variable.name if variable.reduced else variable.source]
        shape = (*(size if name in variable.axes else 1 for name, size in extent.items()), variable.length)
        value = np.ascontiguousarray(
            value if value.shape == shape else np.broadcast_to(value, shape), variable.dtype
        )
        parts[variable.name] = value.reshape(*(extent[name] for name in variable.axes), variable.length)
    return parts


def stored_points(shape: Mapping[str, int], variable: Variable) -> int:
    """How many points of a variable a block of that shape holds."""
    return math.prod(shape[name] for name in variable.axes)
