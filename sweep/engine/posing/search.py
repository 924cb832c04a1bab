"""The search for a parameter's value: running some stages again and again, on the points that are left."""

from dataclasses import dataclass

import numpy as np

from kernels.solvers import roots
from kernels.solvers.roots import Point, among
from sweep.engine.graph import run_stages
from sweep.engine.posing.scanning import scan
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
# A scan holds some forty samples of this many points at once.
_SCANNED_AT_ONCE = 2**14


def noise(accuracy: float) -> float:
    """The share by which computed values scatter, after a solve of some accuracy, or of 0 for none.

    A search ends far within its promise. An output is often a difference of far larger terms.
    """
    return max(accuracy / 100, ACCURACY) if accuracy else 1e-12


@dataclass(frozen=True)
class Search:
    """A stage's function, which takes the target and the ``inputs``.

    It gives the root nearest ``start``, the miss that counts as none where the target is 0, five reasons
    for there being no root, and whether there are others.
    """

    stages: tuple[Stage, ...]
    inputs: tuple[str, ...]
    tolerances: tuple[str, ...]
    parameter: str
    output: str
    start: float
    stop: float
    #: The share by which the output may step where two patches of a table meet.
    step: float = 0.0

    def __call__(self, *arrays: Array) -> tuple[Array, ...]:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        spread = (a if a.size == a.shape[-1] else np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays)
        columns = [a.reshape(-1, a.shape[-1]) for a in spread]

        def everywhere(x: float) -> Point:
            """These trials are the same at every point, so each stage runs on its own axes alone."""
            residual = self._run(np.full((1,) * arrays[0].ndim, x), *arrays)
            return Point(np.full(1, x), np.broadcast_to(residual, shape).flatten())

        near, middle, far = map(everywhere, (self.start, 0.5 * (self.start + self.stop), self.stop))
        if (moved := np.flatnonzero(np.isnan(near.residual + far.residual))).size:
            near, far = (Point(np.full(end.residual.size, end.x), end.residual) for end in (near, far))
            self._to_values(near, far, columns)
            halfway = 0.5 * (near.x[moved] + far.x[moved])
            middle.residual[moved] = self._residual(halfway, *among(moved, columns))
        found = self._between(near, middle.residual, far, columns)
        return tuple(a.reshape(*shape, 1) if a.size > 1 else a.reshape((1,) * arrays[0].ndim) for a in found)

    def _between(self, near: Point, halfway: Array, far: Point, columns: list[Array]) -> list[Array]:
        target, residuals = columns[0][:, 0], (near.residual, halfway, far.residual)
        share = np.full(1, ACCURACY)
        for name in self.tolerances:
            share = np.maximum(share, columns[1 + self.inputs.index(name)][:, 0])
        size, slack = np.abs(target), np.zeros(1)
        if not target.all():
            size = np.where(target == 0, np.fmin(np.abs(near.residual), np.abs(far.residual)), size)
        small = _MARGIN * share * size
        root = roots.find(self._residual, near, far, columns, small, roots.ROUND_OFF, halfway)
        hint = self._hint(near, halfway, far, root.x, columns)

        # The rest is for the few points that are not plain.
        reasons = np.zeros((6, len(halfway)), bool)
        at_end = (root.x == near.x) | (root.x == far.x)
        odd = np.flatnonzero(~(np.abs(root.residual) <= small) | at_end | (hint == hint))
        for part in np.array_split(odd, odd.size // _SCANNED_AT_ONCE + 1) if odd.size else ():
            first, last = (Point(*among(part, end)) for end in (near, far))
            allowed = self._allowed(*among(part, [share, target, *residuals]))
            sides = np.sign(first.residual) * np.sign(last.residual)
            crosses, further = sides < 0, np.zeros(part.size, bool)
            if (open_ := np.flatnonzero((sides > 0) | at_end[part] | ~np.isnan(hint[part]))).size:
                chosen = part[open_]
                start, stop = (Point(*among(chosen, end)) for end in (near, far))
                given, tight = among(chosen, columns), among(chosen, [small])[0]
                new, seen, further[open_] = scan(
                    self._residual, start, stop, given, tight, allowed[open_], hint[chosen]
                )
                root.x[chosen[seen]], root.residual[chosen[seen]] = new.x[seen], new.residual[seen]
                crosses[open_] |= seen
            lost, jumps = np.isnan(root.x[part]), np.abs(root.residual[part]) > allowed
            low, high = (first, last) if self.start < self.stop else (last, first)
            lower, none = np.abs(low.residual) <= np.abs(high.residual), lost & (sides > 0) & ~crosses
            reasons[:, part] = none & lower, none & ~lower, jumps, lost & crosses, np.isnan(sides), further
            root.x[part[jumps]] = np.nan
        if not target.all():
            slack = np.fmax(2 * np.abs(root.residual), np.maximum(share, self.step) * size)
            slack = np.where((target == 0) & ~np.isnan(root.x), slack, 0.0)
        return [root.x, slack, *reasons]

    def _allowed(self, share: Array, target: Array, near: Array, halfway: Array, far: Array) -> Array:
        """The largest miss that is no jump.

        A small target may be a difference of large terms, and then has their errors or their round-off. The
        residuals tell their size, though one may happen to be near 0, or huge.
        """
        near, halfway, far = np.abs(near), np.abs(halfway), np.abs(far)
        nearest = np.fmin(near, far)
        median = np.fmax(nearest, np.fmin(np.fmax(near, far), halfway))
        around_zero = np.clip(10 * nearest, 1e-4 * median, median)
        terms = np.where(target == 0, around_zero, nearest * (1.0 if self.tolerances or self.step else 1e-5))
        return np.asarray(np.maximum(share, self.step) * np.maximum(np.abs(target), terms))

    def _hint(self, near: Point, halfway: Array, far: Point, root: Array, columns: list[Array]) -> Array:
        """A place whose sign shows that a root between ends of opposite signs is not alone; NaN for none."""
        hint = np.full(root.size, np.nan)
        for places in roots.suspects(*near, halfway, *far, root):
            if (tried := np.flatnonzero(places == places)).size:
                x, (start, at_start) = places[tried], among(tried, near)
                expected = np.sign(at_start) * np.sign(x - root[tried]) * np.sign(start - root[tried])
                wrong = expected * self._residual(x, *among(tried, columns)) < 0
                hint[tried[wrong]] = x[wrong]
        return hint

    def _run(self, x: Array, target: Array, *arrays: Array) -> Array:
        given = {self.parameter: x, **dict(zip(self.inputs, arrays, strict=True))}
        residual = (run_stages(self.stages, given).values[self.output] - target)[..., 0]
        infinite = np.isinf(residual)
        return np.where(infinite, np.nan, residual) if infinite.any() else residual

    def _residual(self, x: Array, *columns: Array) -> Array:
        return np.broadcast_to(self._run(x[:, None], *columns), max(map(len, (x, *columns))))

    def _to_values(self, near: Point, far: Point, columns: list[Array]) -> None:
        """Move an end where the output has no value, as a radius within the eye, in to where it has one."""
        low, high = (near, far) if self.start < self.stop else (far, near)
        ends = sorted((self.start, self.stop))
        anchor = Point(high.x.copy(), high.residual.copy())
        for share in _PROBES:
            if (left := np.flatnonzero(np.isnan(low.residual) & np.isnan(anchor.residual))).size:
                anchor.x[left] = x = np.full(1, ends[0] + share * (ends[1] - ends[0]))
                anchor.residual[left] = self._residual(x, *among(left, columns))
        for end, other in ((low, anchor), (high, low)):
            left = np.flatnonzero(np.isnan(end.residual) & ~np.isnan(other.residual))
            beyond, sign = end.x[left], np.sign(other.residual[left])
            end.x[left], end.residual[left] = other.x[left], other.residual[left]
            leaving = np.zeros(left.size, bool)
            for _ in range(_EDGE_BISECTIONS):
                if not left.size:
                    break
                x = 0.5 * (end.x[left] + beyond)
                residual = self._residual(x, *among(left, columns))
                sound = ~np.isnan(residual)
                past = sign * end.residual[left]
                leaving = np.where(sound, (past <= 0) & (sign * residual < past), leaving)
                end.x[left[sound]], end.residual[left[sound]] = x[sound], residual[sound]
                beyond = np.where(sound, beyond, x)
                # Past a root there may be another, until little room is left.
                room = np.abs((beyond - end.x[left]) / (end.x[left] - other.x[left]))
                going = (np.sign(end.residual[left]) == sign) | (room > np.where(leaving, 1 / 2, 1 / 32))
                left, beyond, sign, leaving = left[going], beyond[going], sign[going], leaving[going]
