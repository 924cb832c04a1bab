"""Running blocks on a ``dask.distributed`` cluster. Workers keep no state and touch no file."""

import collections
import contextlib
import functools
import itertools
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import distributed

from sweep.engine import blocks
from sweep.engine.plan import Plan
from sweep.engine.problem import Problem, Work
from sweep.errors import InputError, RunError
from sweep.modelling.declarations import Array
from sweep.modelling.fingerprint import Fingerprint
from sweep.modelling.own_files import blame
from sweep.version import code_version

_CONNECT_SECONDS = 10
# Dask gives a task up when three workers have died with it. We send it this many times.
_SUBMISSIONS = 5
_MOST_BYTES_A_TASK = 16 * 2**20
_TASK_NANOSECONDS = 2e8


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


def _entry() -> Callable[..., Any]:
    """The task. As a nested function it travels by value, so a worker without our code can say so."""

    def sweep_blocks(version: str = "", work: bytes = b"", batch: bytes = b"") -> object:
        try:
            from sweep.engine import cluster

            found = cluster.code_version()
        except (ImportError, AttributeError) as error:
            return f"no usable pumpsweep ({error})"
        return cluster.serve(work, batch) if found == version else f"pumpsweep {found}"

    return sweep_blocks


@functools.lru_cache(maxsize=4)
def _unpacked(work: bytes) -> Work:
    """Once a worker, so that a user's Numba function is compiled once."""
    return pickle.loads(work)  # type: ignore[no-any-return]


def serve(work: bytes, batch: bytes) -> list[dict[str, Array]]:
    """On a worker: compute some blocks."""
    return (
        [blocks.compute(_unpacked(work), block, inputs) for block, inputs in pickle.loads(batch)]
        if batch
        else []
    )


def _packed(work: Work) -> bytes:
    """The work as bytes, with the user's own modules in it, since workers need not have them."""
    modules = {module for step in work.stages for module in Fingerprint(step).modules}
    modules = {
        module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    }
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(work))
    except Exception as error:
        raise InputError(f"the model cannot be sent to the workers: {blame(error)}") from error
    finally:
        for module in modules:
            with contextlib.suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


def _threads(client: distributed.Client, say: Callable[[str], None]) -> int:
    """How many threads the workers have. A scheduler that hangs may come back, so it is waited for."""
    for attempt in itertools.count():
        with contextlib.suppress(TimeoutError):
            workers = client.sync(client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)  # type: ignore[union-attr]
            break
        if not attempt:
            say(f"The scheduler has not answered for {_CONNECT_SECONDS} s. Waiting for it.")
    return int(sum(workers.values()))


def _check(answer: object, worker: str) -> None:
    if isinstance(answer, str):
        raise RunError(
            f"{worker} has {answer}, but this run uses pumpsweep version {code_version()}. "
            "Install the same version on every worker, and restart them."
        )


def for_each(
    client: distributed.Client,
    problem: Problem,
    plan: Plan,
    block_nanoseconds: float,
    indices: Iterable[int],
    store: Callable[[int, Mapping[str, Array]], None],
    say: Callable[[str], None],
) -> None:
    """Compute the blocks on the cluster, a bounded window at a time, and store each here as it comes."""
    entry, version, work, indices = _entry(), code_version(), _packed(problem.work), iter(indices)
    block_bytes = sum(v.point_bytes * blocks.stored_points(plan.shape, v) for v in problem.work.variables)
    length = max(
        int(min(_TASK_NANOSECONDS / block_nanoseconds, _MOST_BYTES_A_TASK / block_bytes, plan.count / 64)), 1
    )
    batches = iter(lambda: tuple(itertools.islice(indices, length)), ())
    pending: dict[Any, tuple[int, ...]] = {}
    submissions = collections.Counter[tuple[int, ...]]()

    def submit(batch: tuple[int, ...]) -> None:
        inputs = pickle.dumps([(block, problem.inputs(block)) for block in map(plan.block, batch)])
        pending[client.submit(entry, version, work, inputs, key=f"sweep-{uuid.uuid4().hex}")] = batch

    def collect(future: "distributed.Future[Any]") -> None:
        batch = pending.pop(future)
        with _reaching(client):
            try:
                answer = future.result()
            except distributed.KilledWorker:
                submissions[batch] += 1
                if submissions[batch] == _SUBMISSIONS:
                    raise RunError(f"Workers keep dying on block {batch[0]}. See their logs.") from None
                return submit(batch)
            finally:
                future.release()
        _check(answer, "A worker that joined later")
        for index, parts in zip(batch, answer, strict=True):
            store(index, parts)

    with _reaching(client):
        for worker, answer in client.run(entry, version, on_error="ignore").items():
            _check(answer, f"The worker {worker}")
    threads = -1
    try:
        while True:
            with _reaching(client):
                threads, before = _threads(client, say), threads
                if before and not threads:
                    say("The cluster has no workers. Waiting for one.")
                for batch in itertools.islice(batches, max(2 * threads + 2 - len(pending), 0)):
                    submit(batch)
                if not pending:
                    return
            # Not distributed.wait, which works only with the default client.
            deadline = time.monotonic() + 1
            while time.monotonic() < deadline and not any(future.done() for future in pending):
                time.sleep(0.002)
            for future in [future for future in pending if future.done()]:
                collect(future)
    finally:
        for future in pending:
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
