"""Cutting a grid into blocks.

A stage is run again in every block along the axes that it lacks, so the cuts are chosen by what
they cost. They never depend on the number of workers.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sweep.engine.blocks import stored_points
from sweep.engine.graph import run_stages
from sweep.engine.problem import Problem
from sweep.engine.tiling import TILE_POINTS, Schedule
from sweep.engine.winners import RANK, SCORE
from sweep.engine.work import Block, extent_of
from sweep.modelling.stages import Stage

# Times in ns.
_TASK, _CALL, _WRITE = 1e6, 2e4, 6e3
_BYTE, _SCORE = 1.0, 3.0
# A reduction's partial answers also cost a second pass. They never take more disk than this.
_PIECE_BYTE, MOST_PIECE_BYTES = 20.0, 16e6
# A block is the work that a crash loses. Small runs have shorter blocks, to keep many cores busy.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 1e8, 5e8
_WANTED_BLOCKS = 64
# Blocks stay up to this long, if there are enough of them and shorter ones would slow the run by this factor.
_BEARABLE_BLOCK, _ENOUGH_BLOCKS, _SLOWER = 2e10, 64, 1.1
# A halving that slows the run by this factor has hardly shortened the block.
_FUTILE = 1.4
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


def points(block: Block) -> int:
    """How many points a block has."""
    return math.prod(extent_of(block).values())


def _trial_costs(problem: Problem) -> dict[Stage, float]:
    """The time a point of each stage, from ever larger corners of the grid."""
    shape, sizes, costs = dict.fromkeys(problem.work.sizes, 1), problem.work.sizes, {}
    run_stages(problem.work.stages, problem.inputs(Plan(sizes, shape).block(0)))  # compiles
    while True:
        seconds: dict[Stage, float] = {}
        run_stages(problem.work.stages, problem.inputs(Plan(sizes, shape).block(0)), seconds=seconds)
        for step, taken in seconds.items():
            costs[step] = 1e9 * taken / math.prod(shape[name] for name in problem.work.spans[step].axes)
        short = [name for name in sizes if shape[name] < sizes[name]]
        if not short or sum(seconds.values()) > 0.02 or math.prod(shape.values()) > 2**14:
            return costs
        name = min(short, key=shape.__getitem__)
        shape[name] = min(4 * shape[name], sizes[name])


class Costs:
    """A rough model of a run's time and memory, good enough to choose between plans."""

    def __init__(self, problem: Problem) -> None:
        self._work = work = problem.work
        tried = _trial_costs(problem) if any(span.cost is None for span in work.spans.values()) else {}
        self._costs = {step: tried[step] if s.cost is None else s.cost for step, s in work.spans.items()}
        self._over = work.reduction.axes if work.reduction else ()
        self._known: dict[tuple[int, ...], float] = {}

    def evaluations(self, plan: Plan) -> dict[Stage, int]:
        """How many points each stage computes in the whole run."""
        total = dict.fromkeys(self._work.spans, 0)
        # Along each axis there are whole blocks, and perhaps a shorter last one.
        kinds = [
            [(n, size // n), (size % n, 1)][: 1 + bool(size % n)]
            for size, n in ((plan.sizes[a], plan.shape[a]) for a in plan.sizes)
        ]
        for kind in itertools.product(*kinds):
            schedule = Schedule(self._work, {name: n for name, (n, _) in zip(plan.sizes, kind, strict=True)})
            for step in total:
                total[step] += schedule.calls(step)[1] * math.prod(count for _, count in kind)
        return total

    def block_bytes(self, plan: Plan) -> float:
        """The memory of a block's variables. A reduction's also have the values that they come from."""
        variables, reduction, held = self._work.variables, self._work.reduction, 0
        if reduction and any({*s.table_axes} & {*reduction.worst_over} for s in self._work.spans.values()):
            held = 32 * math.prod(n for axis, n in plan.shape.items() if axis not in reduction.worst_over)
        return held + sum(
            (1 if v.dtype == "u1" else 8 * v.length) * (6 if v.reduced else 1) * stored_points(plan.shape, v)
            for v in variables
        )

    def tile_bytes(self, plan: Plan) -> float:
        """The memory of the values in between: those that the tiles share, and about ten of a tile's own."""
        spans = self._work.spans.items()
        sizes = [(step, math.prod(plan.shape[a] for a in span.axes) * span.length) for step, span in spans]
        shared = sum(len(step.gives) * size for step, size in sizes if size <= TILE_POINTS)
        return 8.0 * (shared + 10 * min(math.prod(plan.shape.values()), TILE_POINTS))

    def piece_bytes(self, plan: Plan) -> float:
        """The disk that a reduction's partial answers take."""
        reduced, pieces = [v for v in self._work.variables if v.reduced], plan.pieces(self._over)
        if pieces == 1:
            return 0
        return (
            pieces
            * stored_points(plan.sizes, reduced[0])
            * sum(v.point_bytes for v in (*reduced, SCORE, RANK))
        )

    def nanoseconds(self, plan: Plan) -> float:
        """The whole run on one core."""
        key = tuple(plan.shape.values())
        if key not in self._known:
            self._known[key] = self._computing(plan) + self._writing(plan)
        return self._known[key]

    def _computing(self, plan: Plan) -> float:
        schedule, cuts = Schedule(self._work, plan.shape), plan.cuts
        total = plan.count * _TASK + _SCORE * math.prod(plan.sizes.values())
        for step, span in self._work.spans.items():
            calls, count = schedule.calls(step)
            blocks = math.prod(
                plan.sizes[a] / plan.shape[a] if a in span.axes else n for a, n in cuts.items()
            )
            total += plan.count * calls * _CALL + blocks * count * self._costs[step]
            total += span.setup * math.prod(
                plan.sizes[a] if a in span.table_axes else n for a, n in cuts.items()
            )
        return total

    def _writing(self, plan: Plan) -> float:
        cuts, pieces, total = plan.cuts, plan.pieces(self._over), 0.0
        for variable in self._work.variables:
            copies = pieces if variable.reduced else 1
            sizes = [plan.sizes[name] for name in variable.axes]
            # One write reaches from the last axis that is cut to the variable's end.
            last = max((i for i, name in enumerate(variable.axes) if cuts[name] > 1), default=None)
            writes = 1 if last is None else math.prod(sizes[:last]) * cuts[variable.axes[last]]
            stored = math.prod(sizes) * variable.point_bytes
            total += copies * (writes * _WRITE + stored * (_PIECE_BYTE if copies > 1 else _BYTE))
        return total


def choose(problem: Problem, costs: Costs | None = None) -> Plan:
    """Halve the block along whichever axis costs least, until it is short and small enough."""
    costs, sizes = costs or Costs(problem), problem.work.sizes
    plan, reduction = Plan(sizes, sizes), problem.reduction
    least = costs.nanoseconds(plan)
    longest = min(max(least / _WANTED_BLOCKS, _SHORTEST_BLOCK), _LONGEST_BLOCK)

    def excess(plan: Plan) -> float:
        return max(
            costs.nanoseconds(plan) / plan.count / longest, costs.block_bytes(plan) / _MOST_BLOCK_BYTES
        )

    def price(finer: Plan) -> float:
        """The run's growth in time, for the block's fall in size."""
        gain = math.log(excess(plan) / excess(finer))
        growth = math.log(costs.nanoseconds(finer) / costs.nanoseconds(plan))
        return (
            (growth + 0.1 * (costs.piece_bytes(finer) - costs.piece_bytes(plan)) / MOST_PIECE_BYTES) / gain
            if gain > 1e-9
            else math.inf
        )

    while excess(plan) > 1:
        # A block can choose among its designs only if it has all of their conditions.
        whole = reduction.worst_over if reduction and any(plan.shape[a] > 1 for a in reduction.over) else ()
        halved = [
            Plan(sizes, {**plan.shape, a: (n + 1) // 2})
            for a, n in plan.shape.items()
            if n > 1 and a not in whole
        ]
        finer = min((p for p in halved if costs.piece_bytes(p) <= MOST_PIECE_BYTES), key=price, default=None)
        if finer is None:
            break
        least = min(least, costs.nanoseconds(plan))
        bearable = plan.count >= _ENOUGH_BLOCKS and costs.nanoseconds(plan) / plan.count <= _BEARABLE_BLOCK
        futile = plan.count >= 4 and costs.nanoseconds(finer) > _FUTILE * costs.nanoseconds(plan)
        costly = bearable and costs.nanoseconds(finer) > _SLOWER * least
        if (futile or costly) and costs.block_bytes(plan) <= _MOST_BLOCK_BYTES:
            break
        plan = finer
        if whole and reduction and all(plan.shape[a] == 1 for a in reduction.over):
            least = costs.nanoseconds(plan)  # a block of one design does other work, so compare with that
    return plan
