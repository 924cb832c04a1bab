"""What a run computes for each of its blocks."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from sweep.engine import blocks, plan
from sweep.engine.problem import Problem
from sweep.engine.work import Block
from sweep.modelling.declarations import Array

#: Arrays by name: a job's inputs, or what it gives.
Parts: TypeAlias = Mapping[str, Array]


class Jobs:
    """A whole run, in which each block is one job. An extension has other jobs, and the same blocks."""

    #: The identity of the result that is extended.
    origin: dict[str, str] | None = None

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def points(self, block: Block | None = None) -> int:
        """How many points are computed, in a block or in all."""
        return self.problem.points if block is None else plan.points(block)

    def costs(self) -> plan.Costs:
        return plan.Costs(self.problem)

    def of(self, block: Block) -> list[tuple[Block, Parts]]:
        """The extents and inputs to give to `blocks.compute`."""
        return [(block, self.problem.inputs(block))]

    def computed(self, block: Block) -> list[Parts]:
        """What a block's jobs give, in this thread."""
        return [blocks.compute(self.problem.work, *job) for job in self.of(block)]

    def joined(self, block: Block, computed: Sequence[Parts]) -> Parts:
        """The block as it is stored, from what its jobs gave."""
        return computed[0]

    def described(self, attributes: dict[str, object]) -> dict[str, object]:
        """The result's attributes, from those of a whole run."""
        return attributes

    def close(self) -> None:
        """Let go of any file that was read."""
