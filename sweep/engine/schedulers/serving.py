"""What a cluster's worker does with a task."""

import pickle
import threading
import time
from typing import TypeAlias

import distributed
from distributed.utils import sync

from sweep.engine import blocks
from sweep.engine.schedulers import shipping
from sweep.engine.work import Work
from sweep.modelling.declarations import Array

#: The seconds that some blocks took, and the parts that each one's jobs gave.
Served: TypeAlias = tuple[float, list[list[dict[str, Array]]]]

_MOST_KEPT = 4
_KEPT: dict[str, Work] = {}
_FETCHING = threading.Lock()


def _work(key: str, digest: str) -> Work:
    """Once a worker, so that a user's module travels once, and a Numba function is compiled once."""
    with _FETCHING:
        if (work := _KEPT.pop(digest, None)) is None:
            worker = distributed.get_worker()
            work = shipping.unpacked(sync(worker.loop, worker.scheduler.get_metadata, keys=[key]))
        _KEPT[digest] = work
        if len(_KEPT) > _MOST_KEPT:
            del _KEPT[next(iter(_KEPT))]
        return work


def serve(key: str, digest: str, batch: bytes) -> Served:
    """Compute some blocks of the work that the scheduler holds under a key."""
    work, began = _work(key, digest), time.perf_counter()
    computed = [[blocks.compute(work, *job) for job in jobs] for jobs in pickle.loads(batch)]
    return time.perf_counter() - began, computed
