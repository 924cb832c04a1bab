"""Keeping only the best point along some axes."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sweep.engine.graph import Found
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag


@dataclass(frozen=True)
class Reduction:
    """The best point has the lowest score; of equal ones, the first in the grid's own order wins.

    A design's score is the highest along ``worst_over``.
    """

    objective: str
    maximize: bool
    #: These two are in the grid's order.
    over: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]
    worst_over: tuple[str, ...] = ()
    avoid: int = 0
    #: Values that must be finite in this type, as they are stored.
    stored: tuple[str, ...] = ()
    dtype: str = "<f8"

    def __str__(self) -> str:
        words = [f"{'maximize' if self.maximize else 'minimize'} {self.objective} over {' '.join(self.over)}"]
        words += [f"{name} from {low} to {high}" for name, (low, high) in sorted(self.limits.items())]
        words += [f"at the worst of {' '.join(self.worst_over)}"] * bool(self.worst_over)
        return ", ".join(words + [f"without {flag.name}" for flag in Flag(self.avoid)])

    @property
    def axes(self) -> tuple[str, ...]:
        """The axes that it takes away."""
        return (*self.over, *self.worst_over)

    @property
    def names(self) -> tuple[str, ...]:
        """The values that it reads."""
        return tuple(dict.fromkeys([self.objective, *self.limits, *self.stored]))

    def reading(self, names: Mapping[str, str], errors: Mapping[str, float]) -> "Reduction":
        """The same on values of other names. Their relative errors widen their limits."""
        limits: dict[str, tuple[float, float]] = {}
        for name, (low, high) in self.limits.items():
            if error := errors.get(names.get(name, name)):
                low, high = low - error * abs(low), high + error * abs(high)
            lower, upper = limits.get(names.get(name, name), (low, high))
            limits[names.get(name, name)] = max(low, lower), min(high, upper)
        return dataclasses.replace(self, objective=names.get(self.objective, self.objective), limits=limits)

    def score(self, found: Found) -> Array:
        """Infinite where a point has no value, misses a limit, or has a flag to avoid."""
        objective, largest = found.values[self.objective], float(np.finfo(self.dtype).max)
        passes = []
        for name in self.names:
            value, (low, high) = found.values[name], self.limits.get(name, (-np.inf, np.inf))
            if name in self.stored:
                low, high = max(low, -largest), min(high, largest)
            if low > -np.inf:
                passes.append(value >= low)
            if high < np.inf:
                passes.append(value <= high)
        for check, held in found.flags.items() if self.avoid else ():
            if check is None or Flag[check.flag] & self.avoid:
                passes.append(~held if check else held & np.uint8(self.avoid) == 0)
        qualifies = functools.reduce(np.logical_and, sorted(passes, key=np.size))
        return np.where(qualifies, -objective if self.maximize else objective, np.inf)
