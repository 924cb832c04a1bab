"""Roots within brackets, for many points at once, by the method of Chandrupatla (1997).

It interpolates where the last three values allow that and bisects elsewhere, so the root never
leaves its bracket. Each point takes its own steps, and leaves the work when it is done.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, smaller, where
from kernels.vectors.tiles import column, pointwise
from kernels.vectors.types import Array, Lanes, State

#: A value for each point along its first axis, or one for all.
Column: TypeAlias = NDArray[Any]
#: ``residual(x, *columns)``
Residual: TypeAlias = Callable[..., Array]

#: Enough to bisect any bracket of physical size down to round-off.
MOST_STEPS = 200
_AS_ZERO = 1e-25


class Point(NamedTuple):
    """Places, and the residuals there."""

    x: Array
    residual: Array


def columns(*arrays: Array) -> tuple[tuple[int, ...], list[Column]]:
    """The shape to which arrays broadcast, and each as a column."""
    shape = np.broadcast(*arrays).shape
    return shape, [np.ravel(a) if np.size(a) == 1 else column(a, shape) for a in arrays]


def among(chosen: NDArray[np.intp], arrays: Sequence[Column]) -> list[Column]:
    """Some points of each column."""
    return [array if len(array) == 1 else array.take(chosen, axis=0) for array in arrays]


@formula
def _step(
    x: Lanes, f: Lanes, last: Lanes, f_last: Lanes, far: Lanes, f_far: Lanes, small: Lanes, narrow: Lanes
) -> State:
    """Take in the residual at x. Give the bracket's other end, and the next place, or NaN when done."""
    crossed = ((f > 0.0) & (f_last < 0.0)) | ((f < 0.0) & (f_last > 0.0))
    old, f_old, far, f_far = where(crossed, (far, f_far, last, f_last), (last, f_last, far, f_far))
    way, rise = (x - far) / (old - far), (f - f_far) / (f_old - f_far)
    smooth = (rise * rise < way) & ((1.0 - rise) * (1.0 - rise) < 1.0 - way)
    inverse_quadratic = (f / (f_old - f_far)) * (
        (old - x) / (far - x) * f_far / (f_old - f) - f_old / (f_far - f)
    )
    least = narrow * larger(abs(x), _AS_ZERO) / abs(far - x)
    share = smaller(larger(where(smooth, inverse_quadratic, 0.5), least), 1.0 - least)
    going = (abs(f) > small) & (least < 0.5)
    return far, f_far, where(going, x + share * (far - x), math.nan)


_steps = pointwise(_step, 3)


def find(
    residual: Residual, low: Point, high: Point, arguments: Sequence[Column], small: Array, narrow: Array
) -> Point:
    """Where ``residual`` changes sign between two ends; NaN where it does not, or is NaN on the way.

    A point is done when its residual is within ``small``, or its bracket within twice ``narrow`` of
    its own size. A residual that is not small then tells of a jump.
    """
    ends = np.broadcast_arrays(*low, *high, small)
    (last, f_last, far, f_far), nearer = ends[:4], np.abs(ends[1]) <= np.abs(ends[3])
    f = np.where(nearer, f_last, f_far)
    found = Point(*(np.where(np.abs(f) <= small, a, np.nan) for a in (np.where(nearer, last, far), f)))
    state = [last, f_last, far, f_far, 0.5 * (last + far), small, narrow, *arguments]
    active = np.arange(len(f))
    going = (np.abs(f) > small) & (np.sign(f_last) == -np.sign(f_far))
    for _ in range(MOST_STEPS):
        if not going.all():
            if not going.any():
                break
            active, *state = among(np.flatnonzero(going), [active, *state])
        last, f_last, far, f_far, x, *fixed = state
        f = np.broadcast_to(residual(x, *fixed[2:]), x.shape)
        far, f_far, following = _steps(x, f, last, f_last, far, f_far, *fixed[:2])
        state, going = [x, f, far, f_far, following, *fixed], following == following
        if (done := np.flatnonzero(~going)).size:
            x, f, far, f_far = among(done, state[:4])
            other = np.abs(f_far) < np.abs(f)
            found.x[active[done]] = np.where(np.isnan(f), np.nan, np.where(other, far, x))
            found.residual[active[done]] = np.where(other, f_far, f)
    return found
