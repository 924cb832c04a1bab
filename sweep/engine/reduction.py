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

    A design's score is the highest along ``worst_over``, and is infinite if it fails a rule anywhere there.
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
    #: Whether it keeps account of what each rule does to the designs.
    tallied: bool = False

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

    @property
    def sign(self) -> float:
        """The objective times this is the score."""
        return -1.0 if self.maximize else 1.0

    @functools.cached_property
    def rules(self) -> tuple[str | Flag | None, ...]:
        """What a design is held to: having a value (None), each limit, and each flag to avoid."""
        return (None, *sorted(self.limits), *Flag(self.avoid))

    def failures(self, found: Found) -> Array:
        """A bit for each of the rules that a point fails. Rules past the 64th share the last."""
        kind = np.uint8 if len(self.rules) <= 8 else np.uint64
        failed = [np.zeros((1,) * found.values[self.objective].ndim, kind)]

        def note(rule: str | Flag | None, where: Array) -> None:
            if where.any():
                failed.append(where.view(np.uint8) * kind(1 << min(self.rules.index(rule), 63)))

        for name in self.names:
            value, (low, high) = found.values[name], self.limits.get(name, (-np.inf, np.inf))
            if name not in self.stored:
                note(None, np.isnan(value))
            elif self.dtype == "<f8":
                note(None, ~np.isfinite(value))
            else:
                note(None, ~(np.abs(value) <= float(np.finfo(self.dtype).max)))
            if low > -np.inf:
                note(name, value < low)
            if high < np.inf:
                note(name, value > high)
        for check, held in found.flags.items():
            for flag in Flag(self.avoid & (Flag[check.flag] if check else self.avoid)):
                note(flag, held if check else held & np.uint8(flag) > 0)
        return functools.reduce(np.bitwise_or, sorted(failed, key=np.size))

    def excess(self, name: str, value: Array) -> Array:
        """By how much values miss a limit; negative within it."""
        low, high = self.limits[name]
        with np.errstate(all="ignore"):
            if low > -np.inf and high < np.inf:
                return np.asarray(np.maximum(low - value, value - high))
            return low - value if low > -np.inf else value - high

    def has_lone_max(self, name: str) -> bool:
        """Whether a limit looks like one on a size, though any negative value meets it."""
        low, high = self.limits[name]
        return low == -np.inf and 0 < high < np.inf
