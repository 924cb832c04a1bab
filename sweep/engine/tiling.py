"""Running stages over a block a tile at a time, so that their values stay in the processor's cache.

A stage with few points in the block runs once, ahead of the tiles, which share its values.
"""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from sweep.engine.graph import Found, run_stages
from sweep.engine.work import Block, Span, Work
from sweep.modelling.declarations import Array, Check
from sweep.modelling.stages import Stage
from sweep.slabs import slab_shape, slabs

#: Smaller tiles would spend their time in Python, where threads wait for each other.
TILE_POINTS = 2**17
# Below this many ns a point, repeating a stage costs less than tiles that are out of the grid's order.
_NEGLIGIBLE = 10
_UNKNOWN_COST = 100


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
            return axis in last, rebuilt, repeated * (repeated > _NEGLIGIBLE)

        #: A tile's extent, with the axis that changes most slowly first.
        self.shape = slab_shape({axis: extent[axis] for axis in sorted(extent, key=price)}, most)

    def calls(self, step: Stage) -> tuple[int, int]:
        """How often a stage runs, and on how many points in all."""
        axes = self.spans[step].axes
        if step not in self.tiled:
            return 1, points(axes, self.extent)
        cuts = {axis: -(-self.extent[axis] // size) for axis, size in self.shape.items()}
        return math.prod(cuts.values()), math.prod(self.extent[a] if a in axes else cuts[a] for a in cuts)

    def tiles(self, shared: Found, wanted: Collection[str]) -> Iterator[tuple[Block, Found]]:
        """Each tile, with its ``wanted`` values and the flags of the tiled stages."""
        needed = {*wanted, *(name for step in self.tiled for name in step.inputs)} & shared.values.keys()
        last_use = {name: step for step in self.tiled for name in (*step.outputs, *step.inputs)}
        spent = {
            step: [
                name for name, last in last_use.items() if last is step and name not in ("status", *wanted)
            ]
            for step in self.tiled
        }
        for parts in slabs({axis: self.extent[axis] for axis in self.shape}, self.shape):
            tile = {axis: parts[axis] for axis in self.extent}
            yield (
                tile,
                run_stages(self.tiled, {name: within(shared.values[name], tile) for name in needed}, spent),
            )

    def run(self, inputs: Mapping[str, Array], wanted: Collection[str]) -> Found:
        """The ``wanted`` values and all flags, over the whole block."""
        whole = run_stages(self.shared, inputs)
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
        spans = work.spans
        if work.reduction:
            gone = set(work.reduction.axes)
            kept = {axis: 1 if axis in gone else size for axis, size in extent.items()}
            few = min(math.prod(kept.values()), TILE_POINTS)
            first = {
                step: span
                for step, span in spans.items()
                if step in work.searched or (span.length == 1 and points(span.axes, extent) <= few)
            }
            self.search = Tiling(first, extent, last=work.reduction.worst_over)
            done, extent = set(self.search.shared), kept
            spans = {
                step: span._replace(axes=tuple(kept)) if gone.intersection(span.axes) else span
                for step, span in spans.items()
                if step not in done
            }
        self.rest = Tiling(spans, extent)

    def calls(self, step: Stage) -> tuple[int, int]:
        """How often a stage runs, and on how many points in all."""
        each = [tiling.calls(step) for tiling in (self.search, self.rest) if tiling and step in tiling.spans]
        return sum(count for count, _ in each), sum(count for _, count in each)


def points(axes: Collection[str], extent: Mapping[str, int]) -> int:
    """How many points lie on some axes."""
    return math.prod(map(extent.__getitem__, axes))


def within(array: Array, tile: Block) -> Array:
    """A tile's part of an array that broadcasts against its block."""
    return array[
        tuple(
            part if size > 1 else slice(None) for part, size in zip(tile.values(), array.shape, strict=False)
        )
    ]


def joined(first: Found, second: Found) -> Found:
    """The values and the flags of both."""
    both = {key: held | first.flags[key] for key, held in second.flags.items() if key in first.flags}
    return Found(first.values | second.values, first.flags | second.flags | both)
