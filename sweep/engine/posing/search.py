"""The search for a parameter's value: running some stages again and again, on the points that are left."""

from dataclasses import dataclass

import numpy as np

from kernels.solvers import roots
from sweep.engine.graph import run_stages
from sweep.modelling.declarations import Array
from sweep.modelling.stages import Stage

#: The share of its target by which an output may miss it, unless a stage's own tolerance is looser.
ACCURACY = 1e-9
# The search goes on to this share of that, since its last steps are few.
_MARGIN = 1e-3
# Where both ends have no value, these shares of the way between them are tried.
_PROBES = (
    *(odd / n for n in (2, 4, 8, 16, 32) for odd in range(1, n, 2)),
    *(2 ** (-n / 2) for n in range(11, 28)),
)
_EDGE_BISECTIONS = 30


@dataclass(frozen=True)
class Search:
    """A stage's function. It takes the target and the ``inputs``; it gives the parameter, and why not."""

    stages: tuple[Stage, ...]
    inputs: tuple[str, ...]
    tolerances: tuple[str, ...]
    parameter: str
    output: str
    low: float
    high: float

    def __call__(self, *arrays: Array) -> tuple[Array, ...]:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        spread = (a if a.size == a.shape[-1] else np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays)
        columns = [a.reshape(-1, a.shape[-1]) for a in spread]
        count, target = max(map(len, columns)), columns[0][:, 0]
        low, high = (self._end(np.full(count, x), columns) for x in (self.low, self.high))
        self._to_values(low, high, columns)

        nearest = np.fmin(np.abs(low.residual), np.abs(high.residual))
        allowed = np.full(1, ACCURACY)
        for name in self.tolerances:
            allowed = np.maximum(allowed, columns[1 + self.inputs.index(name)][:, 0])
        small = _MARGIN * allowed * np.where(target == 0, nearest, np.abs(target))
        found = roots.find(self._residual, low, high, columns, small, np.full(1, 2e-16))
        # A small target may be a difference of large terms, and then has their errors or their round-off.
        terms = nearest * np.where((target == 0) | bool(self.tolerances), 1.0, 1e-5)
        jumps = np.abs(found.residual) > allowed * np.maximum(np.abs(target), terms)
        sides, lost = np.sign(low.residual) * np.sign(high.residual), np.isnan(found.x)
        lower = np.abs(low.residual) <= np.abs(high.residual)
        reasons = (
            lost & (sides > 0) & lower,
            lost & (sides > 0) & ~lower,
            jumps,
            lost & (sides < 0),
            np.isnan(sides),
        )
        return tuple(array.reshape(*shape, 1) for array in (np.where(jumps, np.nan, found.x), *reasons))

    def _residual(self, x: Array, target: Array, *columns: Array) -> Array:
        given = {self.parameter: x[:, None], **dict(zip(self.inputs, columns, strict=True))}
        residual = np.broadcast_to(
            (run_stages(self.stages, given).values[self.output] - target)[:, 0], x.shape
        )
        return np.where(np.isinf(residual), np.nan, residual)

    def _end(self, x: Array, columns: list[Array]) -> roots.Point:
        return roots.Point(x, self._residual(x, *columns))

    def _to_values(self, low: roots.Point, high: roots.Point, columns: list[Array]) -> None:
        """Move an end where the output has no value, as a radius within the eye, in to where it has one."""
        anchor = roots.Point(high.x.copy(), high.residual.copy())
        for share in _PROBES:
            if (left := np.flatnonzero(np.isnan(low.residual) & np.isnan(anchor.residual))).size:
                x = np.full(left.size, self.low + share * (self.high - self.low))
                anchor.x[left], anchor.residual[left] = self._end(x, roots.among(left, columns))
        for end, other in ((low, anchor), (high, low)):
            left = np.flatnonzero(np.isnan(end.residual) & ~np.isnan(other.residual))
            beyond, sign = end.x[left], np.sign(other.residual[left])
            end.x[left], end.residual[left] = other.x[left], other.residual[left]
            for _ in range(_EDGE_BISECTIONS):
                if not left.size:
                    break
                x, residual = self._end(0.5 * (end.x[left] + beyond), roots.among(left, columns))
                sound = ~np.isnan(residual)
                end.x[left[sound]], end.residual[left[sound]] = x[sound], residual[sound]
                going = ~sound | (np.sign(residual) == sign)
                left, beyond, sign = left[going], np.where(sound, beyond, x)[going], sign[going]
