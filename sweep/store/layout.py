"""Where each block's values lie in a run's working files, and reading and writing them there."""

import dataclasses
import functools
import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from sweep.engine import winners
from sweep.engine.blocks import owns
from sweep.engine.plan import Plan
from sweep.engine.problem import Problem
from sweep.engine.winners import RANK, SCORE
from sweep.engine.work import Block, Variable
from sweep.modelling.declarations import Array

#: The result itself, under a name that no one takes for a result.
BLOCKS = "blocks.bin"
#: Each block's winners, when a reduction's axes are cut into several pieces.
PIECES = "pieces.bin"
#: A checksum for each block, at 8 bytes times its number; 0 while the block is not done.
JOURNAL = "journal.bin"
_PIECE = "_piece"


@dataclass(frozen=True)
class Region:
    """A C-ordered array in a file."""

    file: str
    offset: int
    sizes: Mapping[str, int]
    variable: Variable

    @property
    def end(self) -> int:
        return self.offset + math.prod(self.sizes.values()) * self.variable.point_bytes

    def _runs(self, part: Block, values: Array) -> Iterator[tuple[int, Array]]:
        """A part's contiguous stretches: where each lies in the file, and its bytes in ``values``."""
        starts, stride, whole = [self.offset], self.variable.point_bytes, True
        for name, size in reversed(list(self.sizes.items())):
            start, stop = part[name].start, part[name].stop
            starts = [i * stride + at for i in range(start, start + 1 if whole else stop) for at in starts]
            stride, whole = stride * size, whole and stop - start == size
        return zip(starts, values.reshape(len(starts), -1).view(np.uint8), strict=True)

    def write(self, file: io.FileIO, part: Block, values: Array) -> None:
        for start, run in self._runs(part, values):
            write_at(file, start, run.data)

    def read(self, file: io.FileIO, part: Block) -> Array:
        shape = (*(part[name].stop - part[name].start for name in self.sizes), self.variable.length)
        values = np.empty(shape, self.variable.dtype)
        for start, run in self._runs(part, values):
            file.seek(start)
            if file.readinto(run.data) != len(run):
                raise EOFError(f"{file.name} is cut short")
        return values


def write_at(file: io.FileIO, start: int, data: memoryview | bytes) -> None:
    """Write all of some bytes. A disk that is nearly full takes only the first of them without an error."""
    file.seek(start)
    while len(data):
        data = data[file.write(data) :]


@dataclass(frozen=True)
class Layout:
    """All that is needed to read a run's working files, without its study."""

    plan: Plan
    variables: tuple[Variable, ...]
    over: tuple[str, ...]
    offsets: Mapping[str, int]
    #: The last of ``over``, along which the worst counts. They are cut only if a block has one design.
    worst_over: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, plan: Plan, offsets: Mapping[str, int] | None = None) -> "Layout":
        """Without offsets, it serves to tell sizes."""
        variables = tuple(dataclasses.replace(variable, attributes={}) for variable in problem.work.variables)
        over, worst = (
            (problem.reduction.axes, problem.reduction.worst_over) if problem.reduction else ((), ())
        )
        return cls(plan, variables, over, offsets or {variable.name: 0 for variable in variables}, worst)

    @classmethod
    def from_json(cls, raw: Mapping[str, Any]) -> "Layout":
        variables = tuple(
            Variable(**{**fields, "axes": tuple(fields["axes"])}) for fields in raw["variables"]
        )
        return cls(
            Plan(**raw["plan"]),
            variables,
            tuple(raw["over"]),
            raw["offsets"],
            tuple(raw.get("worst_over", ())),
        )

    @functools.cached_property
    def pieces(self) -> int:
        """How many blocks compete for each point of a reduction."""
        return self.plan.pieces(self.over)

    @functools.cached_property
    def final(self) -> dict[str, Region]:
        """Where the variables lie in the result."""
        return {
            v.name: Region(BLOCKS, self.offsets[v.name], {name: self.plan.sizes[name] for name in v.axes}, v)
            for v in self.variables
        }

    @functools.cached_property
    def working(self) -> dict[str, Region]:
        """Where blocks are written."""
        regions, end = dict(self.final), 0
        sizes = {
            _PIECE: self.pieces,
            **{n: size for n, size in self.plan.sizes.items() if n not in self.over},
        }
        for variable in (*self.variables, SCORE, RANK) if self.pieces > 1 else ():
            if variable.reduced:
                regions[variable.name] = Region(PIECES, end, sizes, variable)
                end = regions[variable.name].end
        return regions

    @property
    def result_bytes(self) -> int:
        return sum(region.end - region.offset for region in self.final.values())

    @property
    def working_bytes(self) -> int:
        """The size of the journal and of any pieces."""
        return 8 * self.plan.count + sum(r.end - r.offset for r in self.working.values() if r.file == PIECES)

    def places(self, index: int) -> tuple[Block, list[Region]]:
        """A block's part of each axis, and the regions that it writes to."""
        block, piece = self.plan.block(index), 0
        for name in self.over:
            piece = piece * self.plan.cuts[name] + block[name].start // self.plan.shape[name]
        regions = [region for region in self.working.values() if owns(block, region.variable)]
        return {**block, _PIECE: slice(piece, piece + 1)}, regions


class Files:
    """A run's working files. Each call opens its own, so threads may share this."""

    def __init__(self, folder: Path, layout: Layout, seed: int, guard: Callable[[], None]) -> None:
        #: ``seed`` stands for the study and the code: other work fails its checksums.
        self.folder, self.layout, self._seed = folder, layout, seed
        #: Raises if the folder is no longer ours, and so a file just opened may be another run's.
        self._guard = guard

    def open(self, name: str, mode: str = "r") -> io.FileIO:
        file = io.FileIO(self.folder / name, mode)
        try:
            self._guard()
        except OSError:
            file.close()
            raise
        return file

    def write(self, index: int, parts: Mapping[str, Array]) -> None:
        """Write a block, and then its checksum."""
        (block, regions), digest = self.layout.places(index), xxhash.xxh3_64(seed=self._seed ^ index)
        for region in regions:
            digest.update(parts[region.variable.name].reshape(-1).view(np.uint8).data)
        for name in {region.file for region in regions}:
            with self.open(name, "r+") as file:
                for region in regions:
                    if region.file == name:
                        region.write(file, block, parts[region.variable.name])
        with self.open(JOURNAL, "r+") as journal:
            write_at(journal, 8 * index, (digest.intdigest() | 1).to_bytes(8, "little"))

    def checksums(self) -> Array:
        """The journal: a checksum for each block, or 0."""
        found = np.zeros(self.layout.plan.count, dtype="<u8")
        with (self.folder / JOURNAL).open("rb") as journal:
            journal.readinto(found.view(np.uint8).data)
        return found

    def is_sound(self, index: int, checksum: int) -> bool:
        """Whether the files hold a block just as it was written."""
        (block, regions), digest = self.layout.places(index), xxhash.xxh3_64(seed=self._seed ^ index)
        try:
            for region in regions:
                digest.update(self.read(region, block).reshape(-1).view(np.uint8).data)
        except EOFError:
            return False
        return digest.intdigest() | 1 == checksum

    def read(self, region: Region, part: Block) -> Array:
        with self.open(region.file) as file:
            return region.read(file, part)

    def merged(self, names: list[str], part: Block) -> dict[str, Array]:
        """Some of a reduction's variables on a part of the kept axes, from the best of all pieces."""
        regions = {name: self.layout.working[name] for name in (SCORE.name, RANK.name, *names)}
        size = math.prod(axis.stop - axis.start for axis in part.values())
        batch = max(2**24 // (size * sum(region.variable.point_bytes for region in regions.values())), 1)

        def read(first: int, stop: int) -> Iterator[dict[str, Array]]:
            for start in range(first, stop, batch):
                pieces = {**part, _PIECE: slice(start, min(start + batch, stop))}
                yield {name: self.read(region, pieces) for name, region in regions.items()}

        def joined(batches: Iterable[dict[str, Array]], conditions: bool) -> dict[str, Array]:
            best: dict[str, Array] = {}
            for rivals in batches:
                if best:
                    rivals = {name: np.concatenate([best[name], values]) for name, values in rivals.items()}
                best = winners.merged(self.layout.variables, rivals, conditions)
            return best

        count, each = self.layout.pieces, self.layout.plan.pieces(self.layout.worst_over)
        designs = (joined(read(first, first + each), True) for first in range(0, count, each))
        best = joined(designs if each > 1 else read(0, count), False)
        return {name: best[name][0] for name in names}
