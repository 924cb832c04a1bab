"""Computing one block of a grid. This is all that a worker does."""

import functools
import math
from collections.abc import Mapping

import numpy as np

from sweep.engine import causes
from sweep.engine.graph import Found
from sweep.engine.tiling import Schedule, Tiling, joined, within
from sweep.engine.winners import Winners
from sweep.engine.work import Block, Variable, Work, extent_of
from sweep.modelling.declarations import Array, Check
from sweep.modelling.flags import NO_VALUE, Flag

#: What a block of a reduction gives besides the variables, so that blocks can be compared.
SCORE = Variable("_score", "", (), {}, "<f8", reduced=True)
RANK = Variable("_rank", "", (), {}, "<i8", reduced=True)


def owns(block: Block, variable: Variable) -> bool:
    """Whether a block stores its part of a variable: the first along the axes that this lacks does."""
    return variable.reduced or all(
        part.start == 0 for name, part in block.items() if name not in variable.axes
    )


def blank(variable: Variable, flag: Flag) -> np.uint8 | bytes | float:
    """What a variable holds where there is no point."""
    if variable.dtype == "u1":
        return np.uint8(flag if variable.name == "status" else 0)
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


def _search(work: Work, block: Block, shared: Found, tiling: Tiling) -> tuple[Winners, Found]:
    """The best points, and why some points of each cell were infeasible."""
    reduction = work.reduction
    assert reduction
    winners, reasons = Winners(reduction, block, work.sizes), Found({}, {})
    gone = tuple(place for place, name in enumerate(block) if name in reduction.axes)

    def note(flags: Mapping[Check | None, Array], tile: Block) -> None:
        for check, held in flags.items():
            if check and check.flag == "infeasible":
                cells = reasons.flags.setdefault(
                    check, winners.shaped(np.zeros((*winners.score.shape, 1), bool))
                )
                within(cells, tile)[...] |= held.any(axis=gone, keepdims=True)

    note(shared.flags, dict.fromkeys(block, slice(None)))
    for tile, found in tiling.tiles(shared, reduction.names):
        note(found.flags, tile)
        if reduction.avoid:
            found = joined(found, Found({}, {key: within(held, tile) for key, held in shared.flags.items()}))
        winners.add(tile, reduction.score(found))
    winners.close()
    return winners, reasons


def compute(work: Work, block: Block, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """The block's part of each variable that it owns, as stored: on its axes, and with a last one."""
    extent, sources = extent_of(block), {v.source for v in work.variables if v.dtype != "u1"}
    schedule, parts = Schedule(work, extent), {}
    if work.reduction and schedule.search:
        needed = {*sources, *(name for step in schedule.rest.spans for name in step.inputs)}
        shared = schedule.search.start(inputs, {*needed, *work.reduction.names})
        winners, reasons = _search(work, block, shared, schedule.search)
        parts = {SCORE.name: winners.score[..., None], RANK.name: winners.rank[..., None]}
        picked = {name: winners.pick(value) for name, value in shared.values.items() if name in needed}
        flags = {key: winners.pick(held) for key, held in shared.flags.items()}
        found = joined(Found({}, flags), schedule.rest.run(picked, sources))
        empty = winners.shaped(np.isinf(parts[SCORE.name]))
        blanks = causes.packed(work.causes, reasons.flags)
    else:
        found = schedule.rest.run(inputs, sources)
    values = {"status": _status(found, work), **found.values, **causes.packed(work.causes, found.flags)}
    for variable in work.variables:
        if not owns(block, variable):
            continue
        value = values[variable.source]
        if variable.reduced:
            value = np.char.encode(value, "utf-8") if value.dtype.kind == "U" else value
            value = np.where(empty, blanks.get(variable.name, blank(variable, Flag.infeasible)), value)
        shape = (*(size if name in variable.axes else 1 for name, size in extent.items()), variable.length)
        value = np.ascontiguousarray(
            value if value.shape == shape else np.broadcast_to(value, shape), variable.dtype
        )
        parts[variable.name] = value.reshape(*(extent[name] for name in variable.axes), variable.length)
    return parts


def stored_points(shape: Mapping[str, int], variable: Variable) -> int:
    """How many points of a variable a block of that shape holds."""
    return math.prod(shape[name] for name in variable.axes)
