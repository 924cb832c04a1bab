"""How far two aligned results lie apart, from one pass over each variable in flat memory."""

import collections
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag, present
from sweep.results.reading import gathering, matching
from sweep.slabs import slabs

#: The median of more changes is that of so many, drawn at random.
_MOST_FOR_A_MEDIAN = 2**20


@dataclass
class Change:
    """What became of one variable."""

    points: int
    #: At how many points it differs by more than round-off, has a value only now, and had one only before.
    changed: int = 0
    came: int = 0
    went: int = 0
    #: The median size of the change, and the change of the largest size. Words differ by 1.
    typical: float = 0.0
    largest: float = 0.0
    #: Where the largest is, and the two values there.
    where: dict[Hashable, int] = field(default_factory=dict)
    values: tuple[object, ...] = ()


def _parts(a: xr.Dataset, b: xr.Dataset, names: Sequence[str]) -> Iterator[tuple[gathering.Box, list[Array]]]:
    """Each part of the axes of some variables, with their values there: a's, then b's, for each name."""
    variables = [side.variables[name] for name in names for side in (a, b)]
    sizes = {dim: size for variable in variables[::-1] for dim, size in variable.sizes.items()}

    def load(part: gathering.Box) -> tuple[gathering.Box, list[Array]]:
        return part, list(np.broadcast_arrays(*(gathering.read(variable, part) for variable in variables)))

    return gathering.ahead(load, slabs(sizes, gathering.part_shape(sizes, variables)))


def _has_value(values: Array) -> Array:
    return np.asarray(~np.isnan(values) if values.dtype.kind == "f" else values != "")


def of(a: xr.Dataset, b: xr.Dataset, name: str) -> Change:
    """The change of one variable."""
    found = Change(math.prod({**a[name].sizes, **b[name].sizes}.values()))
    random, drawn = np.random.default_rng(0), [np.zeros(0)]
    for part, (old, new) in _parts(a, b, [name]):
        had, has, differs = _has_value(old), _has_value(new), ~matching.same(old, new)
        found.came += int(np.count_nonzero(has & ~had))
        found.went += int(np.count_nonzero(had & ~has))
        found.changed += int(np.count_nonzero(differs & had & has))
        with np.errstate(all="ignore"):
            numeric = {old.dtype.kind, new.dtype.kind} <= set("iufb")
            step = np.subtract(new, old, dtype=float) if numeric else np.where(had & has, differs, np.nan)
        sizes = np.abs(step).ravel()
        if (largest := np.fmax.reduce(sizes)) > abs(found.largest):
            at = np.unravel_index(np.argmax(sizes == largest), old.shape)
            found.largest, found.values = float(step[at]), (old[at], new[at])
            found.where = {dim: part[dim].start + int(index) for dim, index in zip(part, at, strict=True)}
        if found.points > _MOST_FOR_A_MEDIAN:
            sizes = random.choice(sizes, math.ceil(sizes.size * _MOST_FOR_A_MEDIAN / found.points))
        drawn.append(sizes[~np.isnan(sizes)])
    if (sizes := np.concatenate(drawn)).size:
        found.typical = float(np.median(sizes))
    return found


def moved(a: xr.Dataset, b: xr.Dataset, names: Sequence[str]) -> int:
    """At how many points any of some variables has another value."""
    count = 0
    for _, values in _parts(a, b, names):
        pairs = zip(values[::2], values[1::2], strict=True)
        differs = [~matching.same(old, new) & _has_value(old) & _has_value(new) for old, new in pairs]
        count += int(np.count_nonzero(np.logical_or.reduce(differs)))
    return count


def of_flags(a: xr.Dataset, b: xr.Dataset) -> tuple[collections.Counter[Flag], collections.Counter[Flag]]:
    """At how many points each flag came, and at how many it went."""
    came, went = collections.Counter[Flag](), collections.Counter[Flag]()
    for _, (old, new) in _parts(a, b, ["status"]):
        # A point that one has yet to compute says nothing of its other flags.
        lacking = (old | new) & np.uint8(Flag.not_computed)
        differs = (old ^ new) & np.where(lacking, lacking, np.uint8(255))
        for flag in present(differs):
            came[flag] += int(np.count_nonzero(differs & new & np.uint8(flag)))
            went[flag] += int(np.count_nonzero(differs & old & np.uint8(flag)))
    return came, went
