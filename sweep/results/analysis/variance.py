"""Sobol's indices of a whole grid, summed exactly and a part at a time.

With each point that has a value equally likely, an axis's first-order index is Var(E[y | axis]) / Var(y),
and its total index is E[Var(y | all other axes)] / Var(y).
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.modelling.declarations import Array
from sweep.results.reading import gathering
from sweep.slabs import slabs


class _Moments(NamedTuple):
    """Of groups of points: how many have a value, their mean, and the sum of squares about it."""

    weight: Array
    mean: Array
    squares: Array

    @classmethod
    def of(cls, values: Array, valid: Array | None, way: int | None) -> "_Moments":
        """Of the lines along one axis, or of all. Values that are not valid must be 0."""
        total = values.sum(way, keepdims=True)
        weight = np.asarray(values.size // total.size) if valid is None else valid.sum(way, keepdims=True)
        mean = total / np.maximum(weight, 1)
        deviation = values - mean
        if valid is not None:
            deviation *= valid
        return cls(weight, mean, np.asarray(np.square(deviation, out=deviation).sum()))

    def joined(self, other: "_Moments") -> "_Moments":
        """The same groups with further points. Unlike sums of raw squares, this loses no digits."""
        weight, step = self.weight + other.weight, other.mean - self.mean
        shift = step * (other.weight / np.maximum(weight, 1))
        squares = self.squares + other.squares + (step * shift * self.weight).sum()
        return _Moments(weight, self.mean + shift, squares)


_NONE = _Moments(np.array(0), np.array(0.0), np.array(0.0))


class Decomposition:
    """A variable's sum of squares about its mean, and the parts of it that each axis accounts for."""

    def __init__(self, array: xr.Variable, sizes: Mapping[Hashable, int]) -> None:
        self._array, self._shape = array, gathering.part_shape(sizes, [array])
        # Values are taken from one of them, so that a large mean costs no digits.
        self._origin: float | None = None
        self._all = _NONE
        self._lines = dict.fromkeys(sizes, _NONE)
        self._sums = {dim: np.zeros((2, size)) for dim, size in sizes.items()}
        self.total = dict.fromkeys(sizes, 0.0)
        # An axis that is cut into parts needs a pass of its own, in which they follow each other.
        cut = [dim for dim, size in sizes.items() if self._shape[dim] < size]
        for number, last in enumerate(cut or [None]):
            order = dict(sorted(sizes.items(), key=lambda item: item[0] == last))
            along = [dim for dim in sizes if dim == last or (dim not in cut and not number)]
            for part in slabs(order, self._shape):
                self._add({dim: part[dim] for dim in sizes}, along, not number)
        self.count, self.squares = int(self._all.weight.item()), float(self._all.squares)
        self.mean = (self._origin or 0.0) + self._all.mean.item()
        self.first_order = {
            dim: float((count * (total / np.maximum(count, 1) - self._all.mean.item()) ** 2).sum())
            for dim, (count, total) in self._sums.items()
        }

    def _add(self, part: gathering.Box, along: list[Hashable], is_first_pass: bool) -> None:
        raw = gathering.read(self._array, part)
        finite = np.isfinite(raw)
        if self._origin is None and finite.any():
            self._origin = float(raw.flat[finite.argmax()])
        values = np.subtract(raw, self._origin or 0.0, dtype=np.float64)
        valid = None if finite.all() else finite
        if valid is not None:
            values[~valid] = 0
        if is_first_pass:
            self._all = self._all.joined(_Moments.of(values, valid, None))
        for dim in along:
            way, (count, total) = list(part).index(dim), self._sums[dim]
            others = tuple(other for other in range(values.ndim) if other != way)
            count[part[dim]] += values.size // values.shape[way] if valid is None else valid.sum(others)
            total[part[dim]] += values.sum(others)
            lines = _Moments.of(values, valid, way)
            self._lines[dim] = self._lines[dim].joined(lines) if part[dim].start else lines
            if part[dim].stop == len(count):
                self.total[dim] += float(self._lines.pop(dim).squares)
