"""Cutting a grid into blocks.

A stage is run again in every block along the axes that it lacks, so the cuts are chosen by what
they cost. They never depend on the number of workers.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sweep.engine.blocks import Block, stored_points
from sweep.engine.graph import run_stages
from sweep.engine.problem import Problem
from sweep.modelling.stages import Stage

# Times in ns.
_TASK = 1e6
_WRITE = 6e3
_BYTE = 1.0
# The tolerance at which costs are stated.
_USUAL_TOLERANCE = 1e-5
# A reduction's partial answers also cost disk, and a second pass.
_PIECE_BYTE = 20.0
# To spare this much disk for them, or the result's size if that is more, a run may take twice as long.
_PIECE_BUDGET = 2e9
# A block is the work that a crash loses. Small runs have shorter blocks, to keep many cores busy.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 6e7, 5e8
_WANTED_BLOCKS = 256
_MOST_BLOCK_BYTES = 32 * 2**20


@dataclass(frozen=True)
class Plan:
    """Equal blocks, the last along each axis aside, numbered in C order."""

    sizes: Mapping[str, int]
    shape: Mapping[str, int]

    @functools.cached_property
    def cuts(self) -> dict[str, int]:
        """How many blocks lie along each axis."""
        return {name: -(-size // self.shape[name]) for name, size in self.sizes.items()}

    @property
    def count(self) -> int:
        return math.prod(self.cuts.values())

    def part(self, name: str, place: int) -> slice:
        """What the blocks at one place along an axis hold of it."""
        start = place * self.shape[name]
        return slice(start, min(start + self.shape[name], self.sizes[name]))

    def pieces(self, over: tuple[str, ...]) -> int:
        """How many blocks compete for each point of a reduction over these axes."""
        return math.prod(self.cuts[name] for name in over)

    def block(self, index: int) -> Block:
        parts = {}
        for name, cuts in reversed(self.cuts.items()):
            index, place = divmod(index, cuts)
            parts[name] = self.part(name, place)
        return dict(reversed(parts.items()))

    def order(self, last: tuple[str, ...]) -> Iterator[int]:
        """Every block's number, with the axes ``last`` running fastest."""
        cuts, names = self.cuts, list(self.sizes)
        strides = {name: math.prod(cuts[later] for later in names[at + 1 :]) for at, name in enumerate(names)}
        names.sort(key=last.__contains__)
        return map(sum, itertools.product(*(range(0, cuts[n] * strides[n], strides[n]) for n in names)))

    def evaluations(self, axes: tuple[str, ...]) -> int:
        """How many points a stage on these axes computes in the whole run."""
        return math.prod(self.sizes[name] if name in axes else cuts for name, cuts in self.cuts.items())


def points(block: Block) -> int:
    """How many points a block has."""
    return math.prod(part.stop - part.start for part in block.values())


def _repeats(problem: Problem, step: Stage) -> int:
    return int(problem.settings[step.per].values.max()) if step.per else 1


def _trial_costs(problem: Problem) -> dict[Stage, float]:
    """The time a point of each stage, from ever larger corners of the grid."""
    shape, sizes, costs = dict.fromkeys(problem.work.sizes, 1), problem.work.sizes, {}
    run_stages(problem.work.stages, problem.inputs(Plan(sizes, shape).block(0)))  # compiles
    while True:
        seconds: dict[Stage, float] = {}
        run_stages(problem.work.stages, problem.inputs(Plan(sizes, shape).block(0)), seconds)
        for step, taken in seconds.items():
            costs[step] = 1e9 * taken / math.prod(shape[name] for name in problem.stage_axes(step))
        short = [name for name in sizes if shape[name] < sizes[name]]
        if not short or sum(seconds.values()) > 0.02 or math.prod(shape.values()) > 2**14:
            return costs
        name = min(short, key=shape.__getitem__)
        shape[name] = min(4 * shape[name], sizes[name])


class Costs:
    """A rough model of a run's time and memory, good enough to choose between plans."""

    def __init__(self, problem: Problem) -> None:
        self._work = work = problem.work
        self._over = work.reduction.over if work.reduction else ()
        profile = any(variable.along for variable in work.variables)
        tried = _trial_costs(problem) if any(step.cost is None for step in work.stages) else {}
        self._nanoseconds: dict[tuple[str, ...], float] = {}
        self._bytes: dict[tuple[str, ...], float] = {tuple(work.sizes): 24 if work.reduction else 2}
        for step in work.stages:
            axes, repeats = problem.stage_axes(step), _repeats(problem, step)
            cost = tried[step] if step.cost is None else step.cost * repeats
            if step.tolerance in problem.settings:
                cost *= max(_USUAL_TOLERANCE / problem.settings[step.tolerance].values.min(), 1) ** 0.2
            self._nanoseconds[axes] = self._nanoseconds.get(axes, 0) + cost
            held = 8 * (len(step.gives) + len(step.inputs) * step.flat) * (repeats if profile else 1)
            self._bytes[axes] = self._bytes.get(axes, 0) + held

    def block_bytes(self, plan: Plan) -> float:
        """The memory of a block's values."""
        return sum(held * math.prod(plan.shape[name] for name in axes) for axes, held in self._bytes.items())

    def burden(self, plan: Plan) -> float:
        """The time, weighted by the disk that a reduction's partial answers take."""
        reduced = [variable for variable in self._work.variables if variable.reduced]
        result = sum(v.point_bytes * stored_points(plan.sizes, v) for v in reduced)
        return self.nanoseconds(plan) * (
            1 + (plan.pieces(self._over) - 1) * result / max(_PIECE_BUDGET, result)
        )

    def nanoseconds(self, plan: Plan) -> float:
        """The whole run on one core."""
        cuts, pieces = plan.cuts, plan.pieces(self._over)
        total = plan.count * _TASK + sum(
            cost * plan.evaluations(axes) for axes, cost in self._nanoseconds.items()
        )
        for variable in self._work.variables:
            copies = pieces if variable.reduced else 1
            sizes = [plan.sizes[name] for name in variable.axes]
            # One write reaches from the last axis that is cut to the variable's end.
            last = max((i for i, name in enumerate(variable.axes) if cuts[name] > 1), default=None)
            writes = 1 if last is None else math.prod(sizes[:last]) * cuts[variable.axes[last]]
            stored = stored_points(plan.sizes, variable) * variable.point_bytes
            total += copies * (writes * _WRITE + stored * (_PIECE_BYTE if copies > 1 else _BYTE))
        return total


def choose(problem: Problem, costs: Costs | None = None) -> Plan:
    """Halve the block along whichever axis costs least, until it is short and small enough."""
    costs, sizes = costs or Costs(problem), problem.work.sizes
    plan = Plan(sizes, sizes)
    longest = min(max(costs.nanoseconds(plan) / _WANTED_BLOCKS, _SHORTEST_BLOCK), _LONGEST_BLOCK)

    def excess(plan: Plan) -> float:
        return max(
            costs.nanoseconds(plan) / plan.count / longest, costs.block_bytes(plan) / _MOST_BLOCK_BYTES
        )

    def price(finer: Plan) -> float:
        """The run's growth in burden, for the block's fall in size."""
        gain = math.log(excess(plan) / excess(finer))
        return math.log(costs.burden(finer) / costs.burden(plan)) / gain if gain > 1e-9 else math.inf

    def halved(plan: Plan) -> list[Plan]:
        return [
            Plan(sizes, {**plan.shape, name: (size + 1) // 2})
            for name, size in plan.shape.items()
            if size > 1
        ]

    while excess(plan) > 1 and halved(plan):
        plan = min(halved(plan), key=price)
    return plan
