"""Least squares within bounds on several columns of readings, and what the readings can tell.

The search works on each parameter's share of its range, from 0 to 1.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, spatial, stats

from sweep.errors import RunError
from sweep.modelling.declarations import Array

_SCOUTS_A_PARAMETER, _DESCENTS, _FINALISTS, _REWEIGHINGS = 128, 8, 4, 8
# The step of the differences, as a share of the value, or of a thousandth of its range if that is more.
_STEP = 1e-4
# The differences are good to about this share, so weaker directions are not told from none.
_RESOLVED = 1e-5
# As shares of the readings' size: a change that is none, a misfit that is none, and one that no rig shows.
_UNCHANGED, _EXACT, _UNSEEN = 1e-10, 1e-7, 5e-3
# A column is weighed by its own scatter only if it has this many readings to spare.
_SPARE_READINGS = 3


class Solution(NamedTuple):
    values: Array
    #: Infinite where the readings do not fix a parameter, and NaN where none is left to judge the scatter by.
    errors: Array
    correlations: Array
    #: −1 on the lower bound, 1 on the upper, and else 0.
    bounds: Array
    #: Each column's rms residual, as a share of the size of its readings.
    misfits: Array
    settled: bool


class Starts(NamedTuple):
    """Where a wide search found valleys."""

    #: A row for each, the deepest first.
    shares: Array
    #: The parameters that make no difference anywhere in their ranges.
    idle: Array


class Fit:
    """``residuals`` takes a row of values for each trial, and gives a row with those of all readings.

    ``column`` says which of ``sizes`` scales each reading. ``given`` is the user's own guess.
    """

    def __init__(
        self,
        residuals: Callable[[Array], Array],
        ranges: Sequence[tuple[float, float]],
        given: Array,
        column: Array,
        sizes: Array,
    ) -> None:
        self._residuals, (self._low, self._high) = residuals, np.array(ranges).T
        self._given = np.clip((given - self._low) / (self._high - self._low), 0, 1)
        self._column, self._sizes, self._counts = column, sizes[column], np.bincount(column)
        self._by_scatter = len(sizes) > 1 and self._counts.min() >= len(given) + _SPARE_READINGS

    def _values(self, shares: Array) -> Array:
        return np.asarray(np.clip(self._low + shares * (self._high - self._low), self._low, self._high))

    def _relative(self, shares: Array) -> Array:
        """The residuals as shares of their columns' sizes, for one trial or for rows of them."""
        found = self._residuals(self._values(np.atleast_2d(shares))) / self._sizes
        return np.where(np.isfinite(found), found, np.nan).reshape(*shares.shape[:-1], -1)

    def missing(self, starts: Starts) -> Array:
        """The readings at which the model has no value, at the first start."""
        return np.isnan(self._relative(starts.shares[0]))

    def _scouts(self) -> Array:
        """The guess, and trials all over the ranges. In a wide one, half are spread by their logarithms."""
        ways = len(self._given)
        even = stats.qmc.Halton(ways, scramble=False).random(_SCOUTS_A_PARAMETER * ways // 2 + 1)[1:]
        near, far = np.sort(np.abs([self._low, self._high]), axis=0)
        ratio = np.where(near > 0, far / np.where(near > 0, near, 1), 1e4)
        wide = (self._low * self._high >= 0) & (ratio > 3)
        crowded = (ratio**even - 1) / np.where(wide, ratio - 1, 1)
        crowded = np.where(wide, np.where(self._high > 0, crowded, 1 - crowded), (even + 0.382) % 1)
        return np.concatenate([self._given[None], even, crowded])

    def _is_idle(self, way: int, scouts: Array, found: Array) -> bool:
        moved = scouts.copy()
        moved[:, way] = np.roll(scouts[:, way], 1)
        return all(
            np.allclose(self._relative(moved[rows]), found[rows], _UNCHANGED, _UNCHANGED, equal_nan=True)
            for rows in (slice(4), slice(4, None))
        )

    def starts(self) -> Starts:
        """Descend roughly from each scout that is better than its neighbours."""
        scouts = self._scouts()
        found = self._relative(scouts)
        idle = np.array([self._is_idle(way, scouts, found) for way in range(len(self._given))])
        lacking, costs = np.isnan(found).sum(axis=1), np.nansum(found**2, axis=1)
        order = np.lexsort([costs, lacking])
        scouts = np.where(idle, self._given, scouts)[order]
        if lacking.min() or idle.all():
            return Starts(scouts[:1], idle)
        # By ranks, the crowded scouts are as far apart as the others.
        ranks, places = stats.rankdata(scouts, axis=0), np.arange(len(scouts))
        neighbours = spatial.KDTree(ranks).query(ranks, 1 + 2 * np.count_nonzero(~idle))[1]
        sound = lacking[order] == 0
        chosen = np.flatnonzero((neighbours.min(axis=1) == places) & sound)[:_DESCENTS]
        chosen = np.union1d(chosen, np.flatnonzero((order == 0) & sound))
        valleys: list[optimize.OptimizeResult] = []
        for scout in scouts[chosen]:
            if not any(self._falls(scout, valley.x) for valley in valleys):
                end = self._descent(scout, idle, np.ones(len(self._sizes)), 1e-7, 40)
                valleys += [end] * (not any(np.allclose(end.x, known.x, 1e-3, 1e-7) for known in valleys))
        valleys.sort(key=lambda valley: valley.cost)
        return Starts(np.array([valley.x for valley in valleys[:_FINALISTS]]), idle)

    def _falls(self, start: Array, end: Array) -> bool:
        """Whether it is downhill all the way, so that a descent would only find the same valley again."""
        way = start + np.linspace(0, 1, 10)[:, None] ** 2 * (end - start)
        return bool((np.diff((self._relative(way) ** 2).sum(axis=1)) < 0).all())

    def _slopes(self, shares: Array, idle: Array) -> Array:
        """Central differences; one-sided at a bound, or where the model ends."""
        steps = np.diag(_STEP * np.clip(np.abs(self._values(shares)) / (self._high - self._low), 1e-3, 1))
        trials = np.clip([shares, *(shares - steps), *(shares + steps)], 0, 1)
        found = self._relative(trials)
        lost = np.isnan(found).any(axis=1)
        trials[lost], found[lost] = shares, found[0]
        (x0, x1), (y0, y1) = np.split(trials[1:], 2), np.split(found[1:], 2)
        run = np.diag(x1 - x0)
        return np.asarray((y1 - y0).T / np.where(idle | (run == 0), np.inf, run))

    def _descent(
        self, shares: Array, idle: Array, weights: Array, tolerance: float, most: int
    ) -> optimize.OptimizeResult:
        # SciPy's first step is as long as the start is far from 0, so from a bound it would never get away.
        inside = np.where(shares < 1e-9, _STEP, shares)
        with np.errstate(all="ignore"):
            return optimize.least_squares(
                lambda at: self._relative(at) * weights,
                shares if np.isnan(self._relative(inside)).any() else inside,
                lambda at: self._slopes(at, idle) * weights[:, None],
                (0, 1),
                x_scale="jac",
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-15,
                max_nfev=most,
            )

    def _polished(self, shares: Array, idle: Array) -> Solution:
        scatters = np.ones(len(self._counts))
        for _ in range(_REWEIGHINGS):
            weights = 1 / scatters[self._column]
            found = self._descent(shares, idle, weights, 1e-12, 500)
            shares = np.where(idle, self._given, found.x)
            if not (found.success and self._by_scatter):
                break
            # Each column counts by its own scatter, less the share of it that the fit has absorbed.
            leverage = np.einsum("ij,ji->i", found.jac, np.linalg.pinv(found.jac, _RESOLVED))
            squares, free = (np.bincount(self._column, x) for x in (found.fun**2, 1 - leverage))
            before, scatters = scatters, np.maximum(scatters * np.sqrt(squares / free), _EXACT)
            if np.ptp(np.log(scatters / before)) < 0.01:
                break
        errors, correlations = _uncertainty(found.fun, found.jac, 1e-9 * float(np.linalg.norm(weights)))
        bounds = ((shares > 1 - 1e-6).astype(int) - (shares < 1e-6)) * ~idle
        for index in np.flatnonzero(bounds):  # in a very wide range, a value may merely lie near one
            there = weights * self._relative(
                np.where(np.arange(len(shares)) == index, shares.round(), shares)
            )
            bounds[index] *= there @ there <= 1.001 * (found.fun @ found.fun) + 1e-16
        values = np.where(bounds > 0, self._high, np.where(bounds < 0, self._low, self._values(shares)))
        misfits = np.sqrt(np.bincount(self._column, (found.fun / weights) ** 2) / self._counts)
        return Solution(
            values, errors * (self._high - self._low), correlations, bounds, misfits, found.success
        )

    def _badness(self, solution: Solution) -> tuple[float, float]:
        """The likelier minimum comes first, and of equal ones that nearer to the guess."""
        squares, weights = np.maximum(solution.misfits, _EXACT) ** 2, self._counts / self._counts.sum()
        level = weights @ np.log(squares) if self._by_scatter else np.log(weights @ squares)
        away = (solution.values - self._values(self._given)) / (self._high - self._low)
        return round(float(level), 5), float(away @ away)

    def solve(self, starts: Starts) -> tuple[Solution, list[Solution]]:
        """The best minimum, and any others that fit about as well."""
        sound = starts.shares[~np.isnan(self._relative(starts.shares)).any(axis=1)]
        best, *others = sorted((self._polished(at, starts.idle) for at in sound), key=self._badness)
        if not best.settled:
            raise RunError("The fit did not settle. Narrow the ranges under [fit], or fit fewer parameters.")
        # Twice the residuals, or more where readings are so few that the 95 % confidence region is wider.
        ways, spare = len(best.values), max(len(self._column) - len(best.values), 1)
        factor = max(2, np.sqrt(1 + ways / spare * stats.f.ppf(0.95, ways, spare)))
        named = [best]
        for other in others:
            as_well = (other.misfits <= np.maximum(factor * best.misfits, _UNSEEN)).all()
            if as_well and other.settled and all(self._are_apart(one, other) for one in named):
                named.append(other)
        return best, named[1:]

    def _are_apart(self, one: Solution, other: Solution) -> bool:
        """Whether ``other`` lies beyond what the standard errors of ``one`` already say."""
        near = np.fmax(2 * one.errors, 0.01 * np.abs(one.values) + 1e-6 * (self._high - self._low))
        return bool((np.abs(other.values - one.values) > near).any())


def _uncertainty(residuals: Array, slopes: Array, faintest: float) -> tuple[Array, Array]:
    """The standard errors and the correlations of the linearised model."""
    lengths = np.linalg.norm(slopes, axis=0)
    lengths = np.where(lengths > faintest, lengths, np.inf)
    _, strengths, directions = np.linalg.svd(slopes / lengths, full_matrices=False)
    told = strengths > _RESOLVED
    covariance = (directions[told].T / strengths[told] ** 2) @ directions[told]
    unfixed = directions[~told].T @ directions[~told]
    free, spare = np.diag(unfixed) > 1e-4, len(residuals) - told.sum()
    with np.errstate(all="ignore"):
        scatter = np.sqrt(residuals @ residuals / spare) if spare else np.nan
        errors = np.where(free, np.inf, scatter * np.sqrt(np.diag(covariance)) / lengths)
        joint = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    return errors, np.where(np.outer(free, free), 1.0 * (np.abs(unfixed) > 1e-4), joint)
