"""Timing rivals against each other on a machine whose speed drifts."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass
class Entry:
    """One way to do a job. ``run`` does it for ``points`` points; ``error`` judges what it returns."""

    name: str
    points: int = 1
    run: Callable[[], Any] | None = None
    error: Callable[[Any], float] | None = None
    skipped: str = ""
    #: Called before each run, outside its time.
    prepare: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class Timing:
    name: str
    points: int
    ns_per_point: float | None
    error: float | None
    skipped: str


def race(entries: Iterable[Entry], rounds: int) -> list[Timing]:
    """Each entry's best time. They take turns, so that a slow spell costs them all alike."""
    entries = list(entries)
    best, errors = dict.fromkeys((entry.name for entry in entries), math.inf), {}
    for _ in range(rounds):  # the first compiles and warms
        for entry in entries:
            if entry.run:
                entry.prepare()
                began = time.perf_counter()
                result = entry.run()
                best[entry.name] = min(best[entry.name], time.perf_counter() - began)
                if entry.error and entry.name not in errors:
                    errors[entry.name] = entry.error(result)
    return [
        Timing(
            e.name, e.points, 1e9 * best[e.name] / e.points if e.run else None, errors.get(e.name), e.skipped
        )
        for e in entries
    ]


def against(reference: ArrayLike) -> Callable[[Any], float]:
    """The largest relative error on the first points, for which there is a reference."""
    exact = np.asarray(reference)
    return lambda found: float(np.abs(np.asarray(found)[..., : exact.shape[-1]] / exact - 1).max())
