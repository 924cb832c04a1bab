"""Computing one block of a grid. This is all that a worker does."""

import functools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from sweep.engine import causes
from sweep.engine.graph import run_stages
from sweep.engine.problem import Variable, Work
from sweep.engine.reduction import Winners
from sweep.modelling.declarations import Array
from sweep.modelling.flags import NO_VALUE, Flag

#: A part of each axis.
Block: TypeAlias = Mapping[str, slice]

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


def _status(found: dict[str, Any], flags: list[Array], work: Work) -> Array:
    """Join the stages' flags. A value that is not finite and has no flag to say why gets one."""
    status = functools.reduce(np.bitwise_or, sorted(flags, key=np.size), np.zeros(1, dtype=np.uint8))
    for variable in work.variables:
        value = found.get(variable.source)
        if value is None or variable.name.startswith("best_"):
            continue
        largest = np.finfo(variable.dtype).max
        if not -largest <= value.min() <= value.max() <= largest:
            lost = np.abs(value) > largest
            found[variable.source] = np.where(lost, np.nan, value)
            if not variable.may_be_nan:
                lost |= np.isnan(value)
            unexplained = lost.any(axis=-1, keepdims=True) & (status & np.uint8(NO_VALUE) == 0)
            status = status | Flag.invalid_input.where(unexplained)
    return status


def compute(work: Work, block: Block, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """The block's part of each variable that it owns, as stored: on its axes, and with a last one."""
    found, checks, flags = run_stages(work.stages, inputs)
    flags += [Flag[check.flag].where(held) for check, held in checks.items()]
    for variable in work.variables:
        if variable.source in found:
            found[variable.source] = np.atleast_1d(found[variable.source])
    found["status"] = _status(found, flags, work)
    found |= causes.packed(work.causes, checks)
    winners = Winners(work.reduction, found, block, work.sizes) if work.reduction else None
    parts = (
        {SCORE.name: winners.score[..., None], RANK.name: np.asarray(winners.rank)[..., None]}
        if winners
        else {}
    )
    for variable in work.variables:
        if not owns(block, variable):
            continue
        value = found[variable.source]
        extent = {
            name: part.stop - part.start if name in variable.axes else 1 for name, part in block.items()
        }
        if winners and variable.reduced:
            value = np.char.encode(value, "utf-8") if value.dtype.kind == "U" else value
            value = winners.pick(value, blank(variable, Flag.infeasible))
        else:
            value = np.broadcast_to(value, (*extent.values(), variable.length))
        shape = (*(extent[name] for name in variable.axes), variable.length)
        parts[variable.name] = np.ascontiguousarray(value, dtype=variable.dtype).reshape(shape)
    return parts


def stored_points(shape: Mapping[str, int], variable: Variable) -> int:
    """How many points of a variable a block of that shape holds."""
    return math.prod(shape[name] for name in variable.axes)
