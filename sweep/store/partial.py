"""A run's working folder: starting it, going on from it, and turning it into the result."""

import contextlib
import os
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from sweep.engine.plan import Plan
from sweep.engine.problem import Problem
from sweep.engine.schedulers import threaded
from sweep.engine.work import Variable
from sweep.errors import InputError
from sweep.modelling.declarations import Array
from sweep.slabs import slab_shape, slabs
from sweep.store import durable, header, spare
from sweep.store.identity import differences
from sweep.store.layout import BLOCKS, JOURNAL, PIECES, Layout
from sweep.store.lock import Claim
from sweep.store.manifest import MANIFEST_DRAFT, MANIFESTS, Manifest, working_folder
from sweep.wording import size

_DRAFT = "draft.tmp"
# A power cut loses the blocks of about this many seconds.
_SYNC_SECONDS = 1.0
_HEADER_BYTES = 2**17


def clear(folder: Path) -> None:
    """Remove our own files from a working folder, and no others."""
    for name in (JOURNAL, BLOCKS, PIECES, spare.SPARE, _DRAFT, MANIFEST_DRAFT, *MANIFESTS):
        durable.remove(folder / name)


def disk_bytes(problem: Problem, layout: Layout) -> tuple[int, int]:
    """The result's size before any compression, and the most disk that the run takes."""
    described = sum(s.values.nbytes for s in problem.coordinates().values()) + _HEADER_BYTES
    described += 8 * problem.sizes.get("case", 0)
    result = layout.result_bytes + described
    return result, result * (1 + problem.compress) + described + layout.working_bytes


def free_bytes(output: Path) -> int:
    """The disk that a run may count on: what is free, and what it holds already."""
    folder = working_folder(output.absolute())
    exists = os.path.exists  # Path.exists raises on a long name
    held = [path.stat() for name in (BLOCKS, PIECES, spare.SPARE, _DRAFT) if exists(path := folder / name)]
    free = shutil.disk_usage(next(filter(exists, (folder, *folder.parents)))).free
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
    """The blocks of one run, in its working folder."""

    def __init__(
        self,
        claim: Claim,
        problem: Problem,
        plan: Plan,
        identity: dict[str, str],
        attributes: Mapping[str, object],
        force: bool,
        origin: Mapping[str, str] | None = None,
    ) -> None:
        """``origin`` is the identity of the result that is extended."""
        self.folder, self._guard = folder, _ = claim
        self._problem, self._attributes, self._force = problem, attributes, force
        # A reduction's blocks then stand for the old designs together, so they mix with no others.
        self._origin = origin if problem.reduction else None
        old = self._earlier(plan, identity)
        check_room(folder.with_suffix(""), problem, old.layout.plan if old else plan)
        (folder / _DRAFT).unlink(missing_ok=True)
        if old and spare.restore(old.files(folder, self._guard), old.digest):
            self._manifest = old
        else:
            offsets = header.create(folder / _DRAFT, problem, attributes)
            if old and old.layout.offsets != offsets:
                self._give_up("other code:\n  the netCDF library lays the file out in another way")
                offsets, old = header.create(folder / _DRAFT, problem, attributes), None
            self._manifest = old or Manifest.of(identity, Layout.of(problem, plan, offsets), self._origin)
            self._adopt_draft()
        self.layout, self.files = self._manifest.layout, self._manifest.files(folder, self._guard)
        for name in {JOURNAL, *(region.file for region in self.layout.working.values())}:
            (folder / name).touch()
        self._manifest.save(folder)
        durable.sync(folder.parent)

    def _earlier(self, plan: Plan, identity: dict[str, str]) -> Manifest | None:
        """The manifest of this study's earlier work. Any other work is refused, or removed."""
        old = Manifest.load(self.folder)
        stored = old.identity if old else header.stored_identity(self.folder / BLOCKS)
        if old and stored == identity and old.record.get("origin") != self._origin:
            began = (
                "to extend another result than this run does" if "origin" in old.record else "as a whole run"
            )
            self._give_up(f"this study, which was begun {began}.", undo=False)
            return None
        if stored == identity:
            if old:
                return old
            # The blocks' checksums tell whether this is the plan that they were made by.
            if offsets := header.stored_offsets(self.folder / BLOCKS, self._problem):
                return Manifest.of(identity, Layout.of(self._problem, plan, offsets), self._origin)
        if stored and stored != identity:
            self._give_up(f"another study or other code:\n{differences(stored, identity)}")
        else:
            self._give_up("a study that cannot be told, since the record of it is damaged.", undo=False)
        return None

    def _give_up(self, origin: str, undo: bool = True) -> None:
        journal = self.folder / JOURNAL
        if not self._force and journal.exists() and np.fromfile(journal, np.uint8).any():
            (self.folder / _DRAFT).unlink(missing_ok=True)
            remedy = "Undo the change to go on with it, choose" if undo else "Choose"
            raise InputError(
                f"{self.folder} holds unfinished work from {origin}\n"
                f"{remedy} another output, or discard it with --force."
            )
        clear(self.folder)

    def _adopt_draft(self) -> None:
        """Take all but the variables from a new empty result."""
        draft, files = self.folder / _DRAFT, self._manifest.files(self.folder, self._guard)
        spare.save(files, draft, self._manifest.digest)
        durable.sync(self.folder / spare.SPARE)
        if not (self.folder / BLOCKS).exists():
            durable.replace(draft, self.folder / BLOCKS)
            return
        draft.unlink()
        if not spare.restore(files, self._manifest.digest):
            raise OSError("the disk returns other data than was written to it")

    def survey(self, workers: int, from_disk: bool = False) -> tuple[Array, int]:
        """Which blocks are done, and how many more are recorded but damaged. Each is read back."""
        checksums = self.files.checksums()
        done: Array = checksums != 0
        recorded = int(done.sum())

        def check(index: int) -> None:
            done[index] = self.files.is_sound(index, int(checksums[index]))

        if recorded and from_disk:
            self._sync(forget=True)
        threaded.for_each(check, map(int, np.flatnonzero(done)), workers)
        return done, recorded - int(done.sum())

    def _sync(self, forget: bool = False) -> None:
        for name in (BLOCKS, PIECES, JOURNAL):
            if (self.folder / name).exists():
                with self.files.open(name, "r+") as file:
                    durable.flush(file.fileno())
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
        if not spare.restore(self.files, self._manifest.digest):
            header.create(self.folder / _DRAFT, self._problem, self._attributes)
            self._adopt_draft()
        if self.layout.pieces > 1:
            self._merge()
        whole = self.folder / BLOCKS
        if self._problem.compress:
            say("Compressing.")
            self._sync()
            whole = self.folder / _DRAFT
            header.write_compressed(whole, self._problem, self._attributes, self._read)
        else:
            header.reword(whole, self._attributes)
        durable.sync(whole)
        self._guard()
        durable.replace(whole, output)
        durable.sync(output.parent)
        # On Windows a reader may hold a working file. The result is whole, and the next run tidies up.
        with contextlib.suppress(PermissionError):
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
