"""Running blocks on Dask's threaded scheduler, in this process."""

import itertools
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import dask.threaded
from dask.system import CPU_COUNT

from sweep.declarations import Parameter
from sweep.inputs.ranges import single

_WORKERS = Parameter("workers", at_least=1, at_most=4096, kind=int)
# Dask is given this many blocks a worker at a time, so that its graph stays small.
_WINDOW = 128
# How long a stopping run waits for the blocks in hand.
_GRACE_SECONDS = 3.0


def worker_count(workers: int | None) -> int:
    """As asked, or all the cores that this process may use."""
    return int(CPU_COUNT if workers is None else single(_WORKERS, workers, "workers"))


def for_each(task: Callable[[int], object], indices: Iterable[int], workers: int) -> None:
    """Call ``task`` on each block's number. An error or an interrupt stops the rest."""
    stopping, busy, indices = threading.Event(), set[int](), iter(indices)

    def guarded(index: int) -> None:
        busy.add(index)
        try:
            if not stopping.is_set():
                task(index)
        finally:
            busy.discard(index)

    pool = ThreadPoolExecutor(workers, thread_name_prefix="sweep")
    try:
        while window := list(itertools.islice(indices, _WINDOW * workers)):
            # Dask starts with the last key, and blocks are best done in the file's order.
            graph = {("block", -index): (guarded, index) for index in window}
            dask.threaded.get(graph, list(graph), pool=pool)
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + _GRACE_SECONDS
        while busy and time.monotonic() < deadline:
            time.sleep(0.005)
