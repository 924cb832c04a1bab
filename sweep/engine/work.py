"""What a worker is told: the stages and their axes, and the variables that are stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sweep.engine.causes import Cause
from sweep.engine.reduction import Reduction
from sweep.modelling.declarations import Array
from sweep.modelling.stages import Stage

#: A part of each axis.
Block: TypeAlias = Mapping[str, slice]


class Setting(NamedTuple):
    """The values of a parameter or a label, and the dimensions that they lie along."""

    axes: tuple[str, ...]
    values: Array


@dataclass(frozen=True)
class Variable:
    """A computed variable of the result."""

    name: str
    #: The stage's output, or the setting, that it holds.
    source: str
    axes: tuple[str, ...]
    attributes: Mapping[str, Any]
    dtype: str = "<f8"
    #: A profile's own dimension, which comes last, and its length.
    along: str = ""
    length: int = 1
    is_coordinate: bool = False
    #: Whether it holds the value at a reduction's best point.
    reduced: bool = False
    may_be_nan: bool = False
    #: How a reduction gathers it from many points, as `winners.GATHERING` tells; empty if it is of one.
    gathered: str = ""

    @property
    def dimensions(self) -> tuple[str, ...]:
        return (*self.axes, self.along) if self.along else self.axes

    @property
    def point_bytes(self) -> int:
        return np.dtype(self.dtype).itemsize * self.length


class Span(NamedTuple):
    """Where a stage runs, and what it takes."""

    axes: tuple[str, ...]
    #: In ns a point; None if a trial must find it.
    cost: float | None
    #: The length of the longest profile that it gives or rests on.
    length: int = 1
    #: The axes along which it has tables, if those are too many to keep at once, and the ns to build one.
    table_axes: tuple[str, ...] = ()
    setup: float = 0.0


class Work(NamedTuple):
    """All that a worker needs to know besides a block's own inputs."""

    sizes: Mapping[str, int]
    #: In the order in which they run.
    spans: Mapping[Stage, Span]
    variables: tuple[Variable, ...]
    reduction: Reduction | None = None
    causes: tuple[Cause, ...] = ()
    #: The stages that a reduction needs at every point. The others run at its best points only.
    searched: frozenset[Stage] = frozenset()

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(self.spans)


def extent_of(block: Block) -> dict[str, int]:
    """A block's length along each axis."""
    return {name: part.stop - part.start for name, part in block.items()}
