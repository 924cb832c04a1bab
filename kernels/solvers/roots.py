"""Roots within brackets, for many points at once, by the method of Chandrupatla (1997).

It interpolates where the last three values allow that and bisects elsewhere, so the root never
leaves its bracket. Muller's parabola comes before his inverse one, since a pump's pressures are
nearly quadratic in its speed, size and flow. Each point takes its own steps, and leaves the work
when it is done.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, smaller, sqrt, where
from kernels.vectors.tiles import column, pointwise
from kernels.vectors.types import Array, Lanes, State

#: A value for each point along its first axis, or one for all.
Column: TypeAlias = NDArray[Any]
#: ``residual(x, *columns)``
Residual: TypeAlias = Callable[..., Array]

#: Enough to bisect any bracket of physical size down to round-off.
MOST_STEPS = 200
#: The ``narrow`` that leaves a bracket of neighbouring floats.
ROUND_OFF = np.full(1, 2e-16)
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
    place = (old - x) / (far - x)
    bend = ((f_old - f) / place - (f_far - f)) / (place - 1.0)
    slope = f_far - f - bend
    root = sqrt(slope * slope - 4.0 * bend * f)
    parabola = 2.0 * f / (where(f > 0.0, root, -root) - slope)
    monotone = (way * way < rise) & ((1.0 - way) * (1.0 - way) < 1.0 - rise)
    # Over a hump it is tried only after a bisection, so that noise cannot stall the search.
    hump = (rise * (1.0 - rise) < 0.0) & (abs(way - 0.5) < 1e-6)
    sound = (monotone | hump) & (parabola > 0.0) & (parabola < 1.0)
    guess = where(sound, parabola, where(smooth, inverse_quadratic, 0.5))
    least = narrow * larger(abs(x), _AS_ZERO) / abs(far - x)
    share = smaller(larger(guess, least), 1.0 - least)
    going = (abs(f) > small) & (least < 0.5)
    return far, f_far, where(going, x + share * (far - x), math.nan)


@formula
def _start(low: Lanes, f_low: Lanes, high: Lanes, f_high: Lanes, small: Lanes) -> State:
    """An end that is a root and its residual, or else the first place to try. The rest is NaN."""
    x, f = where(abs(f_low) <= abs(f_high), (low, f_low), (high, f_high))
    met = abs(f) <= small
    going = (abs(f) > small) & (((f_low > 0.0) & (f_high < 0.0)) | ((f_low < 0.0) & (f_high > 0.0)))
    return where(met, x, math.nan), where(met, f, math.nan), where(going, 0.5 * (low + high), math.nan)


@formula
def _nearer_end(x: Lanes, f: Lanes, far: Lanes, f_far: Lanes) -> State:
    return where(abs(f_far) < abs(f), (far, f_far), (where(abs(f) >= 0.0, x, math.nan), f))


@formula
def _suspect(near: Lanes, f_near: Lanes, f_half: Lanes, far: Lanes, f_far: Lanes, root: Lanes) -> State:
    """Two places where further roots would show, or NaN.

    The chords from a lone root have slopes of one sign, and those of a curve without an inflection
    grow steadily. So it tries where a parabola through three slopes dips, or else on the way to the root.
    """
    share = (root - near) / (far - near)
    half, end = f_half / f_near * share / (share - 0.5), f_far / f_near * share / (share - 1.0)
    bend, slope = 2.0 * (1.0 - 2.0 * half + end), 4.0 * half - 3.0 - end
    dip = -0.5 * slope / bend
    dips = (bend > 0.0) & (dip > 0.0) & (dip < 1.0) & (1.0 + 0.5 * slope * dip < 0.25 * smaller(end, 1.0))
    wavy = (half > 1.5 * larger(end, 1.0)) | (1.5 * half < smaller(end, 1.0))
    wavy = wavy | (dips & ((f_half - f_near) * (f_far - f_half) < 0.0))
    first = where(abs(share - 0.5) < 1e-9, 0.499, where(dips, dip, where(wavy, 0.764 * share, math.nan)))
    return near + first * (far - near), where(wavy, near + 0.382 * share * (far - near), math.nan)


suspects = pointwise(_suspect, 2)
_starts, _steps, _nearer_ends = pointwise(_start, 3), pointwise(_step, 3), pointwise(_nearer_end, 2)


def find(
    residual: Residual,
    low: Point,
    high: Point,
    arguments: Sequence[Column],
    small: Array,
    narrow: Array,
    halfway: Array | None = None,
) -> Point:
    """Where ``residual`` changes sign between two ends; NaN where it does not, or is NaN on the way.

    A point is done when its residual is within ``small``, or its bracket within twice ``narrow`` of
    its own size. A residual that is not small then tells of a jump. ``halfway`` is the residual there,
    if that is known.
    """
    *at_end, middle = _starts(*low, *high, small)
    found, active, going = Point(*at_end), np.arange(len(middle)), middle == middle
    state = [*low, *high, middle, small, narrow, *arguments]
    for _ in range(MOST_STEPS):
        if not going.all():
            if not going.any():
                break
            active, *state = among(np.flatnonzero(going), [active, *state])
        last, f_last, far, f_far, x, *fixed = state
        if halfway is None:
            f = np.broadcast_to(residual(x, *fixed[2:]), x.shape)
        else:
            f, halfway = halfway if len(halfway) == len(x) else halfway[active], None
        far, f_far, following = _steps(x, f, last, f_last, far, f_far, *fixed[:2])
        state, going = [x, f, far, f_far, following, *fixed], following == following
        if (done := np.flatnonzero(~going)).size:
            places = active[done]
            found.x[places], found.residual[places] = _nearer_ends(*among(done, state[:4]))
    return found
