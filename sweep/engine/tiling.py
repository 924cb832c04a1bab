"""Running stages over a block a tile at a time, so that their values stay in the processor's cache.

A stage with few points in the block runs once, ahead of the tiles, which share its values.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import compress

import numpy as np

from sweep.engine.graph import Found, run_stages
from sweep.engine.work import Block, Span, Work
from sweep.modelling.declarations import Array, Check
from sweep.modelling.stages import Stage
from sweep.slabs import slab_shape, slabs

#: Smaller tiles would spend their time in Python, where threads wait for each other.
TILE_POINTS = 2**18
# Below this many ns a point, repeating a stage costs less than tiles that are out of the grid's order.
_NEGLIGIBLE = 10
_UNKNOWN_COST = 100
_ALL = slice(None)


class Tiling:
    """How some stages run over a block of some extent. The axes ``last`` are the last to be cut."""

    def __init__(
        self, spans: Mapping[Stage, Span], extent: Mapping[str, int], last: Collection[str] = ()
    ) -> None:
        self.spans, self.extent = spans, extent
        most = max(TILE_POINTS // max((span.length for span in spans.values()), default=1), 1)
        self.shared = [step for step, span in spans.items() if points(span.axes, extent) <= most]
        self.tiled = {step: span for step, span in spans.items() if points(span.axes, extent) > most}

        def price(axis: str) -> tuple[bool, bool, float]:
            """Tiles along an axis repeat each stage that lacks it, and build its tables again."""
            repeated = sum(s.cost or _UNKNOWN_COST for s in self.tiled.values() if axis not in s.axes)
            rebuilt = any(s.table_axes and axis not in s.table_axes for s in self.tiled.values())
            return rebuilt, axis in last, repeated * (repeated > _NEGLIGIBLE)

        largest = slab_shape({axis: extent[axis] for axis in sorted(extent, key=price)}, most)
        self._cuts = {axis: -(-extent[axis] // size) for axis, size in largest.items()}
        #: A tile's extent, with the axis that changes most slowly first.
        self.shape = {axis: -(-extent[axis] // cuts) for axis, cuts in self._cuts.items()}

    def calls(self, step: Stage) -> tuple[int, int]:
        """How often a stage runs, and on how many points in all."""
        axes = self.spans[step].axes
        if step not in self.tiled:
            return 1, points(axes, self.extent)
        cuts = self._cuts
        return math.prod(cuts.values()), math.prod(self.extent[a] if a in axes else cuts[a] for a in cuts)

    def start(self, inputs: Mapping[str, Array], wanted: Collection[str]) -> Found:
        """The shared stages' flags, and those of their values that are ``wanted`` or that the tiles need."""
        kept = {*wanted, *(name for step in self.tiled for name in step.inputs)}
        return run_stages(self.shared, inputs, _spent(self.shared, kept))

    def tiles(self, shared: Found, wanted: Collection[str]) -> Iterator[tuple[Block, Found]]:
        """Each tile, with its ``wanted`` values and the flags of the tiled stages."""
        needed = {*wanted, *(name for step in self.tiled for name in step.inputs)} & shared.values.keys()
        spent, cut = _spent(self.tiled, wanted), [self.shape[axis] < n for axis, n in self.extent.items()]
        given = {name: shared.values[name] for name in needed}
        varying = {
            name: value for name, value in given.items() if max(compress(value.shape, cut), default=1) > 1
        }
        for parts in slabs({axis: self.extent[axis] for axis in self.shape}, self.shape):
            tile = {axis: parts[axis] for axis in self.extent}
            given |= {name: within(value, tile) for name, value in varying.items()}
            yield tile, run_stages(self.tiled, given, spent)

    def run(self, inputs: Mapping[str, Array], wanted: Collection[str]) -> Found:
        """The ``wanted`` values and all flags, over the whole block."""
        whole = self.start(inputs, wanted)
        if not self.tiled:
            return whole
        axes: dict[object, set[str]] = {}
        for step, span in self.spans.items():
            for name, given in zip(step.outputs, step.gives, strict=True):
                key = given if isinstance(given, Check) else None if name == "status" else name
                axes.setdefault(key, set()).update(span.axes)

        def room(key: object, like: Array) -> tuple[int, ...]:
            return (*(size if axis in axes[key] else 1 for axis, size in self.extent.items()), like.shape[-1])

        values, flags = filled = Found({}, {})
        missing = [name for name in wanted if name not in whole.values]
        for tile, found in self.tiles(whole, missing):
            for name in missing:
                if name not in values:
                    values[name] = np.empty(room(name, found.values[name]))
                within(values[name], tile)[...] = found.values[name]
            for key, held in found.flags.items():
                if key not in flags:
                    flags[key] = np.zeros(room(key, held), held.dtype)
                within(flags[key], tile)[...] = held
        return joined(whole, filled)


class Schedule:
    """How a block's stages run. Under a reduction, most run at the best points alone."""

    def __init__(self, work: Work, extent: Mapping[str, int]) -> None:
        self.search: Tiling | None = None
        #: Each best design along ``worst_over``. In a block of one design, this does the search's work too.
        self.conditions: Tiling | None = None
        spans = work.spans
        if work.reduction:
            over, worst = work.reduction.over, work.reduction.worst_over
            gone, alone = {*over, *worst}, bool(worst) and points(over, extent) == 1
            kept = {axis: 1 if axis in gone else size for axis, size in extent.items()}
            few = min(math.prod(kept.values()), TILE_POINTS)
            first = {
                step: span
                for step, span in spans.items()
                if (step in work.searched and not alone)
                or (span.length == 1 and points(span.axes, extent) <= few)
            }
            self.search = Tiling(first, extent, last=worst)
            spans = {step: span for step, span in spans.items() if step not in self.search.shared}
            if worst:
                picked = {
                    step: span._replace(axes=tuple(a for a in extent if a in span.axes or a not in worst))
                    for step, span in spans.items()
                    if points([axis for axis in span.axes if axis in over], extent) > 1
                }
                self.conditions = Tiling(spans | picked, kept | {a: extent[a] for a in worst}, last=worst)
            extent = kept
            spans = {
                step: span._replace(axes=tuple(kept)) if gone.intersection(span.axes) else span
                for step, span in spans.items()
            }
        self.rest = Tiling(spans, extent)

    def calls(self, step: Stage) -> tuple[int, int]:
        """How often a stage runs, and on how many points in all."""
        tilings = self.search, self.conditions, self.rest
        each = [tiling.calls(step) for tiling in tilings if tiling and step in tiling.spans]
        return sum(count for count, _ in each), sum(count for _, count in each)


def points(axes: Collection[str], extent: Mapping[str, int]) -> int:
    """How many points lie on some axes."""
    return math.prod(map(extent.__getitem__, axes))


def _spent(stages: Iterable[Stage], kept: Collection[str]) -> dict[Stage, list[str]]:
    """The values that each stage is the last to need. Their memory, still in the cache, serves the next."""
    spent: dict[Stage, list[str]] = {step: [] for step in stages}
    last = {name: step for step in spent for name in (*step.outputs, *step.inputs)}
    for name, step in last.items():
        if name != "status" and name not in kept:
            spent[step].append(name)
    return spent


def within(array: Array, tile: Block) -> Array:
    """A tile's part of an array that broadcasts against its block."""
    return array[
        tuple([part if n > 1 else _ALL for part, n in zip(tile.values(), array.shape, strict=False)])
    ]


def joined(first: Found, second: Found) -> Found:
    """The values and the flags of both."""
    both = {key: held | first.flags[key] for key, held in second.flags.items() if key in first.flags}
    return Found(first.values | second.values, first.flags | second.flags | both)
