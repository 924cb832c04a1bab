"""Making a grown study's blocks from an older result, and from the points that this lacks.

The blocks are those of a whole run, so they are stored, checked and resumed as any others are. Within a
block the new points form one box for each axis that has grown: the new values of that axis, the old values of
the axes before it, and all values of those after it.
"""

import contextlib
import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sweep.engine import blocks, plan
from sweep.engine.problem import Problem
from sweep.engine.work import Block, Setting, Variable, extent_of
from sweep.errors import InputError, RunError, located
from sweep.modelling.declarations import Array
from sweep.results.reading import matching, thinning
from sweep.results.reading.netcdf_file import open_file
from sweep.running import growth
from sweep.running.contest import Box, Contest
from sweep.running.jobs import Jobs, Parts
from sweep.study.source import Parsed


def _cells(box: Box, block: Block, axes: Sequence[str]) -> tuple[Any, ...]:
    """Where a box lies in a block's array on some axes."""
    places = [box[axis] - block[axis].start for axis in axes]
    stretches = tuple(map(matching.stretch, places))
    return stretches if sum(isinstance(s, np.ndarray) for s in stretches) < 2 else np.ix_(*places)


class Extension(Jobs):
    """The jobs that grow the result at ``path``. A study that is no growth of it raises `InputError`."""

    def __init__(
        self, study: Parsed, path: Path, stored: dict[str, str], identity: Mapping[str, str]
    ) -> None:
        super().__init__(study.problem)
        self.origin, self._path, self._work = stored, path, study.problem.work
        with contextlib.ExitStack() as failing, located(f"{path} cannot be extended"):
            self._old = failing.enter_context(open_file(path, explained=True))
            self._places = growth.old_places(study, self._old, path, stored, identity)
            self._contest = Contest(self.problem, self._places) if self.problem.reduction else None
            failing.pop_all()

    def close(self) -> None:
        self._old.close()

    def described(self, attributes: dict[str, object]) -> dict[str, object]:
        old = self._old.attrs
        extended = str(attributes["history"]).replace("made", "extended")
        attributes = attributes | {"history": f"{old.get('history', '')}; {extended}"}
        if old.get("sweep_path") == "tables" != attributes["sweep_path"]:
            note = "The points of the result that was extended were read from tables."
            attributes |= {
                "sweep_path": "tables",
                "comment": f"{attributes.get('comment', '')} {note}".strip(),
            }
        return attributes

    def points(self, block: Block | None = None) -> int:
        block = self._whole if block is None else block
        old = math.prod(int(np.count_nonzero(self._places[axis][part] >= 0)) for axis, part in block.items())
        return plan.points(block) - old

    @property
    def _whole(self) -> Block:
        return {axis: slice(0, size) for axis, size in self._work.sizes.items()}

    def costs(self) -> plan.Costs:
        """A stage of unknown cost is tried on new points."""
        return plan.Costs(next(map(self._within, self._boxes(self._whole)), self.problem))

    def _old_box(self, block: Block) -> dict[str, Array]:
        return {
            axis: np.flatnonzero(self._places[axis][part] >= 0) + part.start for axis, part in block.items()
        }

    def _boxes(self, block: Block) -> Iterator[Box]:
        """The new points. The kept axes come first, so that the later boxes lie on the old winners' cells."""
        box = {axis: np.arange(part.start, part.stop) for axis, part in block.items()}
        old, over = self._old_box(block), self._work.reduction.over if self._work.reduction else ()
        for axis in sorted(block, key=over.__contains__):
            if len(new := box[axis][self._places[axis][block[axis]] < 0]):
                yield box | {axis: new}
            if not len(old[axis]):
                return
            box[axis] = old[axis]

    def _within(self, box: Box) -> Problem:
        """The problem on a box's values alone."""

        def taken(settings: Mapping[str, Setting]) -> dict[str, Setting]:
            along = {name: s for name, s in settings.items() if s.axes and s.axes[0] in box}
            return {**settings, **{n: Setting(s.axes, s.values[box[s.axes[0]]]) for n, s in along.items()}}

        part = copy.copy(self.problem)
        part.settings, part.labels = taken(part.settings), taken(part.labels)
        part.work = self._work._replace(sizes={axis: len(places) for axis, places in box.items()})
        return part

    def of(self, block: Block) -> list[tuple[Block, Parts]]:
        jobs: list[tuple[Block, Parts]] = []
        for box in self._boxes(block):
            extent = {axis: slice(0, len(places)) for axis, places in box.items()}
            jobs.append((extent, self._within(box).inputs(extent)))
        return jobs

    def joined(self, block: Block, computed: Sequence[Parts]) -> Parts:
        variables, old = [v for v in self._work.variables if blocks.owns(block, v)], self._old_box(block)
        sources = list(zip(self._boxes(block), computed, strict=True))
        there = [v for v in variables if all(len(old[axis]) for axis in (block if v.reduced else v.axes))]
        stored = {variable.name: self._read(variable, old) for variable in there}
        if self._contest:
            variables += self._contest.standing
            sources = [(box, self._contest.ranked(box, parts)) for box, parts in sources]
            stored |= self._contest.decided(old, stored, sources)
        whole, extent = {}, extent_of(block)
        for variable in variables:
            values = np.empty((*(extent[axis] for axis in variable.axes), variable.length), variable.dtype)
            # The old values come last, and so stand even where a box has computed them on its way.
            for box, parts in (*sources, (old, stored)):
                if variable.name in parts:
                    values[_cells(box, block, variable.axes)] = parts[variable.name]
            whole[variable.name] = values
        return whole

    def _read(self, variable: Variable, box: Box) -> Array:
        part: thinning.Part = {
            axis: matching.stretch(self._places[axis][box[axis]]) for axis in variable.axes
        }
        try:
            values = thinning.read(self._old.variables[variable.name], part).values
        except (OSError, RuntimeError, InputError) as error:
            raise RunError(f"{self._path} can no longer be read: {error}") from None
        if values.dtype.kind in "OU":
            values = np.char.encode(values.astype(str), "utf-8")
        return np.asarray(values if variable.along else values[..., None])
