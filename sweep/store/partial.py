"""A run's working folder: claiming it, going on from it, and turning it into the result."""

import contextlib
import errno
import os
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import filelock
import numpy as np
import xxhash

from sweep.engine import embedded
from sweep.engine.plan import Plan
from sweep.engine.problem import Problem, Variable
from sweep.errors import InputError
from sweep.modelling.declarations import Array
from sweep.slabs import slab_shape, slabs
from sweep.store import header
from sweep.store.identity import differences
from sweep.store.layout import BLOCKS, JOURNAL, PIECES, Layout, write_at
from sweep.store.manifest import MANIFEST, Manifest, sync, working_folder
from sweep.wording import size

_LOCK, _DRAFT = "lock", "draft.tmp"
# A power cut loses the blocks of about this many seconds.
_SYNC_SECONDS = 1.0
_HEADER_BYTES = 2**17


@contextlib.contextmanager
def claimed(output: Path) -> Iterator[Path]:
    """Hold the output's working folder. The system frees the lock of a run that dies."""
    folder = working_folder(output)
    lock = filelock.FileLock(folder / _LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another run is writing {output}. Let it end, or choose another output.") from None
    except (PermissionError, NotADirectoryError, FileExistsError, FileNotFoundError) as error:
        raise InputError(f"{output} cannot be written: {error.strerror}: {error.filename}.") from None
    try:
        yield folder
    finally:
        with contextlib.suppress(OSError):
            if [path.name for path in folder.iterdir()] == [_LOCK]:
                (folder / _LOCK).unlink()
        lock.release()
        with contextlib.suppress(OSError):
            folder.rmdir()


def clear(folder: Path) -> None:
    """Remove our own files from a working folder, and no others."""
    for name in (JOURNAL, BLOCKS, PIECES, _DRAFT, f"{MANIFEST}.tmp", MANIFEST):
        (folder / name).unlink(missing_ok=True)


def disk_bytes(problem: Problem, layout: Layout) -> tuple[int, int]:
    """The result's size before any compression, and the most disk that the run takes."""
    result = (
        layout.result_bytes + sum(s.values.nbytes for s in problem.coordinates().values()) + _HEADER_BYTES
    )
    return result, result * (1 + problem.compress) + layout.working_bytes


def free_bytes(output: Path) -> int:
    """The disk that a run may count on: what is free, and what it holds already."""
    folder = working_folder(output.absolute())
    held = [path.stat() for name in (BLOCKS, PIECES, _DRAFT) if (path := folder / name).exists()]
    free = shutil.disk_usage(next(place for place in (folder, *folder.parents) if place.exists())).free
    return free + sum(512 * stat.st_blocks if hasattr(stat, "st_blocks") else stat.st_size for stat in held)


def advice(problem: Problem) -> str:
    """How to need less disk."""
    fewer = "reduce over more axes" if problem.reduction else "keep only the best points with [reduce]"
    return f"List fewer outputs, {fewer}, or store float32 (--float32)."


def check_room(output: Path, problem: Problem, plan: Plan) -> None:
    """Refuse a run that the disk cannot hold."""
    (_, needed), free = disk_bytes(problem, Layout.of(problem, plan)), free_bytes(output)
    if needed > free:
        raise InputError(
            f"{output} needs {size(needed)} of disk, and {size(free)} is free. {advice(problem)}"
        )


class Store:
    """The blocks of one run, in a folder that the caller has `claimed`."""

    def __init__(
        self,
        folder: Path,
        problem: Problem,
        plan: Plan,
        identity: dict[str, str],
        attributes: Mapping[str, object],
        force: bool,
    ) -> None:
        self.folder, self._problem = folder, problem
        self._attributes = attributes
        self._lock = (folder / _LOCK).stat()
        old = Manifest.load(folder)
        if old and (changes := differences(old.identity, identity)):
            self._give_up(old, changes, force)
            old = None
        check_room(folder.with_suffix(""), problem, old.layout.plan if old else plan)
        offsets = header.create(folder / _DRAFT, problem, self._attributes)
        manifest = Manifest(identity, Layout.of(problem, plan, offsets))
        if old and old.layout.offsets != offsets:
            self._give_up(old, "  the netCDF library lays the file out in another way", force)
            old = None
        manifest = old or manifest
        self.layout, self.files = manifest.layout, manifest.files(folder, self._guard)
        self._adopt_header()
        self._header_digest = self._digest_header()
        for name in {JOURNAL, *(region.file for region in self.layout.working.values())}:
            (folder / name).touch()
        manifest.save(folder)
        sync(folder.parent)

    def _guard(self) -> None:
        """A user may remove the folder or the lock of a live run, and start another there."""
        if not os.path.samestat(self._lock, (self.folder / _LOCK).stat()):
            raise FileNotFoundError(errno.ENOENT, "The lock was replaced")

    def _give_up(self, old: Manifest, changes: str, force: bool) -> None:
        if not force and (self.folder / JOURNAL).exists() and old.files(self.folder).checksums().any():
            (self.folder / _DRAFT).unlink(missing_ok=True)
            raise InputError(
                f"{self.folder} holds unfinished work from another study or other code:\n{changes}\n"
                "Undo the change to go on with it, choose another output, or discard it with --force."
            )
        for name in (JOURNAL, BLOCKS, PIECES):
            (self.folder / name).unlink(missing_ok=True)

    def _adopt_header(self) -> None:
        """Take all but the variables from the new empty result, which mends any damage to the old."""
        draft = self.folder / _DRAFT
        if not (self.folder / BLOCKS).exists():
            draft.replace(self.folder / BLOCKS)
            return
        with draft.open("rb") as source, self.files.open(BLOCKS, "r+") as target:
            target.truncate(draft.stat().st_size)
            for start, data in self._header_bytes(source):
                write_at(target, start, data)
        draft.unlink()

    def _header_bytes(self, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
        """All of a result but its variables, in parts, each with its place."""
        length, position = os.fstat(file.fileno()).st_size, 0
        stretches = sorted((region.offset, region.end) for region in self.layout.final.values())
        for start, end in [*stretches, (length, length)]:
            for at in range(position, start, 2**24):
                file.seek(at)
                yield at, file.read(min(2**24, start - at))
            position = end

    def _digest_header(self) -> list[int]:
        with self.files.open(BLOCKS) as file:
            return [xxhash.xxh3_64_intdigest(data) for _, data in self._header_bytes(file)]

    def survey(self, workers: int, from_disk: bool = False) -> tuple[Array, int]:
        """Which blocks are done, and how many more are recorded but damaged. Each is read back."""
        checksums = self.files.checksums()
        done: Array = checksums != 0
        recorded = int(done.sum())

        def check(index: int) -> None:
            done[index] = self.files.is_sound(index, int(checksums[index]))

        if recorded and from_disk:
            self._sync(forget=True)
        embedded.for_each(check, map(int, np.flatnonzero(done)), workers)
        return done, recorded - int(done.sum())

    def _sync(self, forget: bool = False) -> None:
        for name in (BLOCKS, PIECES, JOURNAL):
            if (self.folder / name).exists():
                with self.files.open(name, "r+") as file:
                    os.fsync(file.fileno())
                    # After a failed write, memory may hold data that never reached the disk.
                    if forget and hasattr(os, "posix_fadvise"):
                        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    @contextlib.contextmanager
    def writing(self) -> Iterator[Callable[[int, Mapping[str, Array]], None]]:
        """Yield a function that stores a block, from any thread. The files are synced meanwhile."""
        closed, failures, began = threading.Event(), list[OSError](), time.monotonic()

        def keep_syncing() -> None:
            try:
                # More often at first, so that the disk works alongside a short run too.
                while not closed.wait(min(0.03 + (time.monotonic() - began) / 8, _SYNC_SECONDS)):
                    self._sync()
            except OSError as error:
                failures.append(error)

        def write(index: int, parts: Mapping[str, Array]) -> None:
            if failures:
                raise failures[0]
            if not closed.is_set():
                self.files.write(index, parts)

        syncer = threading.Thread(target=keep_syncing, name="sweep-sync", daemon=True)
        syncer.start()
        try:
            yield write
        finally:
            closed.set()
            syncer.join()
        if failures:
            raise failures[0]

    def finish(self, output: Path, say: Callable[[str], None]) -> None:
        """Put the whole result in its place. Until the rename, every block stays where it is."""
        if self._digest_header() != self._header_digest:
            header.create(self.folder / _DRAFT, self._problem, self._attributes)
            self._adopt_header()
        if self.layout.pieces > 1:
            self._merge()
        whole = self.folder / BLOCKS
        if self._problem.compress:
            say("Compressing.")
            self._sync()
            whole = self.folder / _DRAFT
            header.write_compressed(whole, self._problem, self._attributes, self._read)
        sync(whole)
        self._guard()
        whole.replace(output)
        sync(output.parent)
        clear(self.folder)

    def _read(self, variable: Variable, part: Mapping[str, slice]) -> Array:
        return self.files.read(self.layout.final[variable.name], part)

    def _merge(self) -> None:
        regions = {name: region for name, region in self.layout.final.items() if region.variable.reduced}
        sizes = regions["status"].sizes
        most = 2**22 // sum(region.variable.point_bytes for region in regions.values())
        with self.files.open(BLOCKS, "r+") as file:
            for part in slabs(sizes, slab_shape(sizes, most)):
                for name, values in self.files.merged(list(regions), part).items():
                    regions[name].write(file, part, np.ascontiguousarray(values))
