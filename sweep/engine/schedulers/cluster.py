"""Running blocks on a ``dask.distributed`` cluster. Workers touch no file."""

import collections
import contextlib
import hashlib
import itertools
import logging
import math
import pickle
import queue
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import TypeAlias

import dask.config
import dask.utils
import distributed

from sweep.engine import blocks
from sweep.engine.plan import Plan
from sweep.engine.problem import Problem
from sweep.engine.schedulers import shipping
from sweep.engine.work import Block
from sweep.errors import InputError, RunError
from sweep.modelling.declarations import Array
from sweep.modelling.own_files import blame
from sweep.version import code_version, library_version

_Future: TypeAlias = "distributed.Future[shipping.Served | str]"

_CONNECT_SECONDS = 10
# Dask gives a task up when three workers have died with it. We send it this many times.
_SUBMISSIONS = 5
_MOST_BYTES_A_TASK = 16 * 2**20
_TASK_SECONDS = 0.2
# Bounds on what is handed out and not yet stored: its bytes wait on the workers, if the writer is slow.
_MOST_BYTES_A_THREAD = 256 * 2**20
_MOST_TASKS_A_THREAD, _MOST_TASKS = 128, 4096

# A task travels as source, for `eval`: a pickled function crashes another version of Python, and one of
# ours cannot be unpickled where pumpsweep is missing. It answers with a text if the worker is unfit.
_SOURCE = """
def task(wanted, job):
    import sys
    found = {"Python": "%d.%d" % sys.version_info[:2]}
    if found["Python"] == wanted["Python"]:
        try:
            from sweep import version
            found["pumpsweep"] = version.code_version()
            if found["pumpsweep"] == wanted["pumpsweep"]:
                from sweep.engine.schedulers.shipping import serve
                found.update((name, version.library_version(name)) for name in wanted if name not in found)
        except (ImportError, AttributeError) as error:
            found["pumpsweep"] = "in no usable form (%s)" % error
    for name in found:
        if found[name] != wanted[name]:
            return "%s %s, but this run uses %s %s" % (name, found[name], name, wanted[name])
    return job and serve(*job)
"""
_TASK = f"exec({_SOURCE!r}, globals()) or task(wanted, job)"


@contextlib.contextmanager
def connected(address: str) -> Iterator[distributed.Client]:
    """A client of the scheduler at an address."""
    # A lost connection is reported once, by us, and not in a stream of logged tracebacks.
    levels = {
        logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                f'"{address}" is not a scheduler\'s address, such as tcp://host:8786: {error}'
            ) from None
        except OSError:
            raise RunError(
                f"Cannot reach a Dask scheduler at {address} within {_CONNECT_SECONDS} s. Check the address, "
                'and that "dask scheduler" is running there.'
            ) from None
        try:
            yield client
        finally:
            with contextlib.suppress(Exception):
                client.close(timeout=2)
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _threads(client: distributed.Client, say: Callable[[str], None]) -> int:
    """How many threads the workers have. A scheduler that hangs may come back, so it is waited for."""
    for attempt in itertools.count():
        with contextlib.suppress(TimeoutError):
            workers = client.sync(client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)  # type: ignore[union-attr]
            break
        if not attempt:
            say(f"The scheduler has not answered for {_CONNECT_SECONDS} s. Waiting for it.")
    return int(sum(workers.values()))


def _unfit(worker: str, answer: str) -> RunError:
    return RunError(f"{worker} has {answer}. Install the same version on every worker, and restart them.")


class _Pace:
    """How many blocks make a task, and how many tasks are handed out at once, from the times measured."""

    def __init__(self, problem: Problem, plan: Plan, block_seconds: float) -> None:
        self._seconds, self._blocks = block_seconds, plan.count
        stored = sum(v.point_bytes * blocks.stored_points(plan.shape, v) for v in problem.work.variables)
        self._bytes = stored + sum(values.nbytes for values in problem.inputs(plan.block(0)).values())
        self._horizon = dask.utils.parse_timedelta(dask.config.get("distributed.adaptive.target-duration"))

    def measured(self, block_seconds: float) -> None:
        self._seconds += (max(block_seconds, 1e-6) - self._seconds) / 2

    @property
    def length(self) -> int:
        return max(
            int(min(_TASK_SECONDS / self._seconds, _MOST_BYTES_A_TASK / self._bytes, self._blocks / 64)), 1
        )

    def window(self, threads: int) -> int:
        """An adaptive cluster asks for a thread for each horizon of queued work, so this lets it double."""
        wanted = math.ceil(2.5 * self._horizon / (self.length * self._seconds))
        each = min(wanted, _MOST_BYTES_A_THREAD // (self.length * self._bytes), _MOST_TASKS_A_THREAD)
        return int(max(min(each * max(threads, 1), _MOST_TASKS), 2 * threads + 2))


@contextlib.contextmanager
def _published(client: distributed.Client, work: bytes) -> Iterator[str]:
    """Leave the work with the scheduler, from which each worker takes it once. Yield its key."""
    key = f"sweep-{uuid.uuid4().hex}"
    with _reaching(client):
        client.set_metadata(key, work)
    try:
        yield key
    finally:
        with contextlib.suppress(Exception):
            client.sync(client.scheduler.set_metadata, keys=[key], value=None, callback_timeout=2)  # type: ignore[union-attr]


def for_each(
    client: distributed.Client,
    problem: Problem,
    plan: Plan,
    block_seconds: float,
    libraries: Iterable[str],
    indices: Iterable[int],
    jobs: Callable[[Block], Sequence[tuple[Block, Mapping[str, Array]]]],
    store: Callable[[int, Sequence[Mapping[str, Array]]], None],
    say: Callable[[str], None],
) -> None:
    """Compute the blocks on workers that have our ``libraries``, and store each here as it comes.

    A block is computed as its ``jobs``, each an extent and its inputs. Blocks are handed out in order, and
    never more than a window ahead of the oldest that is not stored.
    """
    wanted = {"Python": "{}.{}".format(*sys.version_info), "pumpsweep": code_version()}
    wanted |= {name: library_version(name) for name in libraries}
    work, pace, indices = shipping.packed(problem.work), _Pace(problem, plan, block_seconds), iter(indices)
    digest = hashlib.sha256(work).hexdigest()
    #: By its turn, each task that is not yet stored, with its blocks.
    pending: dict[int, tuple[_Future, tuple[int, ...]]] = {}
    ready, deaths = queue.PriorityQueue[int](), collections.Counter[int]()

    def submit(turn: int, batch: tuple[int, ...]) -> None:
        inputs = pickle.dumps([jobs(plan.block(index)) for index in batch])
        scope = {"wanted": wanted, "job": [key, digest, inputs]}
        future = client.submit(eval, _TASK, scope, key=f"sweep-{uuid.uuid4().hex}", priority=-turn)
        pending[turn] = future, batch
        future.add_done_callback(lambda _: ready.put(turn))

    def collect(turn: int) -> None:
        future, batch = pending[turn]
        with _reaching(client):
            try:
                answer = future.result()
            except distributed.KilledWorker:
                deaths[turn] += 1
                if deaths[turn] == _SUBMISSIONS:
                    raise RunError(f"Workers keep dying on block {batch[0]}. See their logs.") from None
                return submit(turn, batch)
            finally:
                future.release()
        del pending[turn]
        if isinstance(answer, str):
            raise _unfit("A worker that joined later", answer)
        seconds, computed = answer
        pace.measured(seconds / len(batch))
        for index, parts in zip(batch, computed, strict=True):
            store(index, parts)

    with _reaching(client):
        for worker, answer in client.run(
            eval, _TASK, {"wanted": wanted, "job": None}, on_error="ignore"
        ).items():
            if isinstance(answer, str):
                raise _unfit(f"The worker {worker}", answer)
    threads, counted, turn = -1, -math.inf, 0
    with _published(client, work) as key:
        try:
            while True:
                with _reaching(client):
                    if time.monotonic() > counted + 0.5:
                        threads, before, counted = _threads(client, say), threads, time.monotonic()
                        if before and not threads:
                            say("The cluster has no workers. Waiting for one.")
                    while turn < next(iter(pending), turn) + pace.window(threads):
                        if not (batch := tuple(itertools.islice(indices, pace.length))):
                            break
                        submit(turn, batch)
                        turn += 1
                if not pending:
                    return
                # Not distributed.wait, which works only with the default client.
                with contextlib.suppress(queue.Empty):
                    collect(ready.get(timeout=1))
        finally:
            for future, _ in pending.values():
                future.release()


@contextlib.contextmanager
def _reaching(client: distributed.Client) -> Iterator[None]:
    """Tell a lost scheduler, or a task that failed, from a fault of this machine's disk."""
    try:
        yield
    except (RunError, InputError):
        raise
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise RunError("The connection to the Dask scheduler was lost.") from error
        raise RunError(f"A worker failed: {blame(error)}") from error
