"""Running blocks on Dask's threaded scheduler, in this process."""

import collections
import itertools
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import dask.threaded
import numpy as np

# Dask is given this many blocks a worker at a time, so that its graph stays small.
_WINDOW = 128
# How long a stopping run waits for the blocks in hand.
_GRACE_SECONDS = 3.0


def for_each(task: Callable[[int], object], indices: Iterable[int], workers: int) -> None:
    """Call ``task`` on each block's number. An error or an interrupt stops the rest."""
    stopping, busy, indices = threading.Event(), set[int](), iter(indices)
    waiting = collections.deque[int]()

    def do_next() -> None:
        # Whichever task Dask picks takes the next block, so the file fills from its start.
        busy.add(index := waiting.popleft())
        try:
            if not stopping.is_set():
                task(index)
        finally:
            busy.discard(index)

    # Freeing one large array teaches glibc to keep a block's memory for the next, and not fault it in again.
    np.empty(31 * 2**20, dtype=np.uint8)
    pool = ThreadPoolExecutor(workers, thread_name_prefix="sweep")
    try:
        while window := list(itertools.islice(indices, _WINDOW * workers)):
            waiting.extend(window)
            graph = {("block", turn): (do_next,) for turn in range(len(window))}
            dask.threaded.get(graph, list(graph), pool=pool)
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + _GRACE_SECONDS
        while busy and time.monotonic() < deadline:
            time.sleep(0.005)
