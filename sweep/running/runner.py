"""Running a study into a result file, or going on with one that was stopped."""

import contextlib
import errno
import hashlib
import os
import re
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from sweep.engine import plan
from sweep.engine.schedulers import threaded
from sweep.errors import GO_ON, InputError, RunError, printable
from sweep.modelling.user_code.freshness import refresh
from sweep.running.extension import Extension
from sweep.running.jobs import Jobs, Parts
from sweep.running.progress import Progress
from sweep.running.workers import worker_count
from sweep.store import header, lock, partial
from sweep.store.format import global_attributes
from sweep.store.identity import differences, identify, libraries
from sweep.store.layout import BLOCKS
from sweep.store.manifest import Manifest, working_folder
from sweep.study.source import Parsed, Source, parse
from sweep.wording import counted

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

#: A cluster's client, or its scheduler's address; None for threads on this machine.
Cluster: TypeAlias = "Client | str | None"
_MOST_PASSES = 3
_LONGEST_TAG = 80


def run(
    study: Source,
    output: "str | os.PathLike[str] | None" = None,
    *,
    workers: int | None = None,
    force: bool = False,
    client: Cluster = None,
    progress: bool = True,
    extend: bool = False,
) -> "xr.Dataset":
    """Sweep a study into a netCDF file, and return that, opened lazily.

    ``study`` is a file, a bundled name, a dict or a `Study`; ``output`` is ``results/NAME.nc`` by
    default. Blocks run on ``workers`` threads (all cores), or on the ``dask.distributed`` ``client``, which
    may also be a scheduler's address.
    A run that was stopped goes on, and one that is finished is only opened. A result or unfinished
    work from another study or other code is replaced only with ``force``.
    With ``extend``, a result of the same study on fewer values or cases gets the points that it lacks.

    Raises `InputError` before any work, and `RunError` after; finished blocks are then kept.
    """
    from sweep.results.reading.opening import open as open_result

    parsed = parse(study)
    if extend and output is None and not parsed.path:
        raise InputError("give the output to extend: a dict's default output changes with the dict.")
    path = output_path(parsed, output)
    place = path.absolute()  # another thread may change the current folder meanwhile
    execute(parsed, path, workers, force, client, Progress(progress), extend=extend)
    return open_result(place)


def output_path(
    study: Parsed, output: "str | os.PathLike[str] | None", changes: Mapping[str, str] | None = None
) -> Path:
    """Where a study's result goes. By default, each set of ``changes`` to it has a file of its own."""
    if output is None:
        name = study.path.stem if study.path else f"{study.problem.model.name}-{_digest(study.text)}"
        tag = "".join(f"-{key}_{value}" for key, value in sorted((changes or {}).items()))
        tag = re.sub(r"[^\w.+-]", "_", re.sub(r"[\s°]", "", tag))
        return _usable(Path("results", f"{name}{tag if len(tag) <= _LONGEST_TAG else f'-{_digest(tag)}'}.nc"))
    path = _usable(Path(os.path.expanduser(output)))  # noqa: PTH111 (Path's raises on "~no_such_user")
    if path.is_dir() or os.fspath(output).endswith(("/", os.sep)):
        raise InputError(f"{output} is a folder. Name a file, such as {path / 'result.nc'}.")
    if path.exists() and (not path.is_file() or (study.path and path.samefile(study.path))):
        raise InputError(f"{output} is the study itself, or not a plain file. Choose another output.")
    return path.resolve() if path.is_symlink() else path


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:8]


def _usable(path: Path) -> Path:
    """Refuse a name that the system cannot look up."""
    try:
        place = path.absolute()
        with contextlib.suppress(FileNotFoundError):
            place.stat()
    except FileNotFoundError:
        raise InputError(f"{path} cannot be written: the current folder has been removed.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{printable(str(path))} cannot be written: {cause}. Choose another output."
        ) from None
    return path


def _is_finished(
    study: Parsed, output: Path, identity: dict[str, str], force: bool, origin: dict[str, str] | None = None
) -> bool:
    """Refuses any other file at the output, but the result with the identity ``origin``."""
    if force or not output.exists():
        return False
    stored = header.stored_identity(output)
    if stored is None:
        raise InputError(
            f"{output} exists, and is not a result that can be matched. Replace it with --force."
        )
    if stored in (identity, origin):
        return stored == identity
    advice = "Choose another output, or replace it with --force."
    with (
        contextlib.suppress(InputError),
        contextlib.closing(Extension(study, output, stored, identity)) as more,
    ):
        lacking = f"{more.points():,} of its {counted(study.problem.points, 'point')}"
        advice = (
            f"This study only adds to it: --extend computes the {lacking} that are new.\nOr c{advice[1:]}"
        )
    changes = differences(stored, identity)
    raise InputError(f"{output} exists, and came from another study or other code:\n{changes}\n{advice}")


def jobs_of(study: Parsed, output: Path, identity: dict[str, str], extend: bool) -> Jobs:
    """What a run computes, if it is not finished. The caller closes it."""
    if not extend or not output.exists() or (stored := header.stored_identity(output)) == identity:
        return Jobs(study.problem)
    try:
        if stored is None:
            raise InputError(f"{output} cannot be extended: it is not a result that can be matched.")
        return Extension(study, output, stored, identity)
    except InputError as error:
        raise InputError(
            f"{error}\nFor a whole run, choose another output, or give --force without --extend."
        ) from None


@contextlib.contextmanager
def _terminable() -> Iterator[None]:
    """Let SIGTERM stop a run as Ctrl-C does, unless the program has its own plan for it."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    )
    if ours:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _connected(client: Cluster) -> "contextlib.AbstractContextManager[Client | None]":
    if not isinstance(client, str):
        return contextlib.nullcontext(client)
    from sweep.engine.schedulers import cluster

    return cluster.connected(client)


def execute(
    study: Parsed,
    output: Path,
    workers: int | None = None,
    force: bool = False,
    client: Cluster = None,
    progress: Progress | None = None,
    shape: Mapping[str, int] | None = None,
    extend: bool = False,
) -> bool:
    """Make the result; False if it was there already. ``shape`` overrides the plan's blocks."""
    problem, progress = study.problem, progress or Progress(shown=False)
    if client is not None and not isinstance(client, str) and not hasattr(client, "submit"):
        raise InputError(
            f"client must be a dask.distributed.Client or an address, not {type(client).__name__}."
        )
    refresh(problem.work.stages)
    threads, identity = worker_count(workers), identify(problem)
    jobs, place = jobs_of(study, output, identity, extend), output.absolute()
    # With an extension, force discards unfinished work alone.
    replace = force and not extend
    with contextlib.closing(jobs):
        if _is_finished(study, output, identity, replace, jobs.origin):
            _tidy(output, identity)
            return False
        costs = jobs.costs()
        chosen = plan.Plan(problem.work.sizes, shape) if shape else plan.choose(problem, costs)
        with _explained(output):
            partial.check_room(output, problem, chosen)
            with _terminable(), _connected(client) as cluster, lock.claimed(output, progress.say) as claim:
                if _is_finished(study, place, identity, replace, jobs.origin):  # by a run that has just ended
                    return False
                attributes = jobs.described(global_attributes(problem, study.text, identity, study.units))
                store = partial.Store(claim, problem, chosen, identity, attributes, force, jobs.origin)
                if extend and not jobs.origin:
                    progress.say(f"There is no {output} to extend, so all points are computed.")
                _compute(jobs, store, costs, threads, cluster, progress)
                jobs.close()
                _is_finished(study, place, identity, replace, jobs.origin)  # refuses a file that has appeared
                store.finish(place, progress.say)
    return True


@contextlib.contextmanager
def _explained(output: Path) -> Iterator[None]:
    """Say of any failure what became of the work."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(GO_ON)
        raise
    except RunError as error:
        raise RunError(f"{error}\n{GO_ON}") from error.__cause__
    except (OSError, EOFError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "NetCDF" not in str(error):
            raise
        raise RunError(f"Writing {output} failed: {_explain(error)}") from error


def _explain(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return "its working folder was removed, or taken over by another run."
    # The netCDF library does not pass the system's reason on.
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "NetCDF" in str(
        error
    )
    advice = " Check the disk's free space." * full
    return f"{getattr(error, 'strerror', None) or error}.{advice}\n{GO_ON}"


def _tidy(output: Path, identity: dict[str, str]) -> None:
    """Remove what a run left that was killed just after it put its result in place."""
    with contextlib.suppress(InputError, OSError):
        if working_folder(output).exists():
            with lock.claimed(output) as (folder, _):
                left = Manifest.load(folder)
                if left.identity == identity if left else not (folder / BLOCKS).exists():
                    partial.clear(folder)


def _compute(
    jobs: Jobs,
    store: partial.Store,
    costs: plan.Costs,
    threads: int,
    client: "Client | None",
    shown: Progress,
) -> None:
    problem, chosen = jobs.problem, store.layout.plan
    where = "a cluster" if client else counted(threads, "worker")
    work = f"{counted(problem.points, 'point')} in {counted(chosen.count, 'block')}"
    shown.say(f"{problem.model.name}: {work}, on {where}.")
    if jobs.origin:
        shown.say(f"Extending: {problem.points - jobs.points():,} of the points are in the old result.")
    done, damaged = store.survey(threads, from_disk=True)
    if done.any() or damaged:
        more = f" {damaged:,} more were damaged, and will be computed again." if damaged else ""
        shown.say(f"Resuming: {done.sum():,} of {len(done):,} blocks are finished.{more}")

    with store.writing() as write:
        for _ in range(_MOST_PASSES):
            finished = sum(jobs.points(chosen.block(int(index))) for index in np.flatnonzero(done))
            # A reduction's pieces come together, so that its first answers are there early.
            todo = (index for index in chosen.order(store.layout.over) if not done[index])
            with shown.running(finished, jobs.points()):
                _compute_blocks(jobs, chosen, costs, todo, write, threads, client, shown)
            # A file may be damaged during the night as well as between runs.
            done, _ = store.survey(threads)
            if done.all():
                return
            shown.say(
                f"{counted(len(done) - done.sum(), 'block')} did not read back as written. Computing again."
            )
    raise RunError("The disk keeps returning other data than was written to it.")


def _compute_blocks(
    jobs: Jobs,
    chosen: plan.Plan,
    costs: plan.Costs,
    todo: Iterator[int],
    write: Callable[[int, Parts], None],
    threads: int,
    client: "Client | None",
    shown: Progress,
) -> None:
    def keep(index: int, computed: Sequence[Parts]) -> None:
        block = chosen.block(index)
        write(index, jobs.joined(block, computed))
        shown.advance(jobs.points(block))

    if client is None:
        threaded.for_each(lambda index: keep(index, jobs.computed(chosen.block(index))), todo, threads)
    else:
        from sweep.engine.schedulers import cluster

        seconds = 1e-9 * costs.nanoseconds(chosen) / chosen.count
        problem = jobs.problem
        cluster.for_each(client, problem, chosen, seconds, libraries(problem), todo, jobs.of, keep, shown.say)
