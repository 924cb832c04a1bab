"""Least squares within bounds on several columns of readings, and what the readings can tell."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from sweep.errors import RunError
from sweep.modelling.declarations import Array

_STARTS, _REWEIGHINGS = 16, 8
# The step of the differences, as a share of the value, or of a thousandth of its range if that is more.
_STEP = 1e-4
# The differences are good to about this share, so weaker directions are not told from none.
_RESOLVED = 1e-5
# A column is weighed by its own scatter only if it has this many readings to spare.
_SPARE_READINGS = 3


class Solution(NamedTuple):
    values: Array
    #: Infinite where the readings do not fix a parameter, and NaN where none is left to judge the scatter by.
    errors: Array
    correlations: Array
    #: −1 on the lower bound, 1 on the upper, and else 0.
    bounds: Array


class Fit:
    """``residuals(values)`` gives those of all readings; ``column`` says which of ``sizes`` scales each."""

    def __init__(
        self,
        residuals: Callable[[Array], Array],
        low: Array,
        high: Array,
        column: Array,
        sizes: Sequence[float],
    ) -> None:
        self._residuals, self._low, self._high = residuals, low, high
        self._column, self._sizes = column, np.array(sizes)
        self._scales = self._sizes

    def _values(self, shares: Array) -> Array:
        return np.asarray(np.clip(self._low + shares * (self._high - self._low), self._low, self._high))

    def _weighed(self, shares: Array) -> Array:
        return np.asarray(self._residuals(self._values(shares)) / self._scales[self._column])

    def _slopes(self, shares: Array) -> Array:
        """Central differences; one-sided at a bound, or where the model ends."""
        steps = _STEP * np.clip(np.abs(self._values(shares)) / (self._high - self._low), 1e-3, 1)
        columns = []
        for index, step in enumerate(np.diag(steps)):
            sides = [(at[index], self._weighed(at)) for at in np.clip([shares - step, shares + step], 0, 1)]
            (x0, y0), (x1, y1) = (
                s if np.isfinite(s[1]).all() else (shares[index], self._weighed(shares)) for s in sides
            )
            columns.append((y1 - y0) / ((x1 - x0) or np.inf))
        return np.array(columns).T

    def start(self, given: Array) -> Array:
        """The best of the given values and of some that are spread over the ranges, as shares of those."""
        tries = np.clip((given - self._low) / (self._high - self._low), 0, 1)[None]
        tries = np.concatenate([tries, qmc.Halton(len(given), scramble=False).random(_STARTS + 1)[1:]])
        return np.asarray(
            min(tries, key=lambda at: (np.isnan(r := self._weighed(at)).sum(), np.nansum(r * r)))
        )

    def missing(self, shares: Array) -> Array:
        """The readings at which the model has no value."""
        return ~np.isfinite(self._weighed(shares))

    def solve(self, shares: Array) -> Solution:
        counts = np.bincount(self._column)
        for _ in range(_REWEIGHINGS):
            found = optimize.least_squares(
                self._weighed,
                shares,
                self._slopes,
                (0, 1),
                x_scale="jac",
                ftol=1e-12,
                xtol=1e-12,
                gtol=None,
                max_nfev=500,
            )
            if not found.success:
                raise RunError(
                    "The fit did not settle. Narrow the ranges under [fit], or fit fewer parameters."
                )
            shares = found.x
            if len(counts) == 1 or counts.min() < len(shares) + _SPARE_READINGS:
                break
            # Each column counts by its own scatter, less the share of it that the fit has absorbed.
            leverage = np.einsum("ij,ji->i", found.jac, np.linalg.pinv(found.jac, _RESOLVED))
            squares, free = (np.bincount(self._column, x) for x in (found.fun**2, 1 - leverage))
            scales = np.maximum(self._scales * np.sqrt(squares / free), 1e-7 * self._sizes)
            if np.ptp(np.log(scales / self._scales)) < 0.01:
                break
            self._scales = scales
        return self._judged(shares, found.fun, found.jac)

    def _judged(self, shares: Array, residuals: Array, slopes: Array) -> Solution:
        lengths = np.linalg.norm(slopes, axis=0)
        lengths = np.where(
            lengths > 1e-9 * np.linalg.norm((self._sizes / self._scales)[self._column]), lengths, np.inf
        )
        _, strengths, directions = np.linalg.svd(slopes / lengths, full_matrices=False)
        told = strengths > _RESOLVED
        covariance = (directions[told].T / strengths[told] ** 2) @ directions[told]
        unfixed = directions[~told].T @ directions[~told]
        free, spare = np.diag(unfixed) > 1e-4, len(residuals) - told.sum()
        with np.errstate(all="ignore"):
            scatter = np.sqrt(residuals @ residuals / spare) if spare else np.nan
            errors = np.where(
                free, np.inf, scatter * np.sqrt(np.diag(covariance)) / lengths * (self._high - self._low)
            )
            joint = np.where(
                np.outer(free, free),
                1.0 * (np.abs(unfixed) > 1e-4),
                covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2)),
            )
        bounds = (shares > 1 - 1e-6).astype(int) - (shares < 1e-6)
        for index in np.flatnonzero(bounds):  # in a very wide range, a value may merely lie near one
            there = self._weighed(np.where(np.arange(len(shares)) == index, shares.round(), shares))
            bounds[index] *= there @ there <= 1.001 * (residuals @ residuals) + 1e-16
        values = np.where(bounds > 0, self._high, np.where(bounds < 0, self._low, self._values(shares)))
        return Solution(values, errors, joint, bounds)
