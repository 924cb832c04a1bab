"""Closed-form disk friction: the papers' first approximation, and the reference correlations.

Every coefficient is that of one face, M/(ρω²R⁵); the literature's usual one is four times it.
G is gap/R.
"""

import math

from kernels.profiles import reynolds_exponent
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, spread, sqrt, where
from kernels.vectors.powers import inverse_fifth_root, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes

#: The gap ratios and Reynolds numbers that Daily and Nece (1960) measured.
MEASURED_GAP_RATIOS = (0.0127, 0.217)
MEASURED_REYNOLDS = (1e3, 1e7)


@formula
def _uniform_moment(stress: Lanes, core_ratio: Lanes, m: Lanes) -> Lanes:
    """M = 2π∫τr²dr over a full disk at one core ratio k: 2π·c·(1−k)^p/(q+3)."""
    s = reynolds_exponent(m)
    return 2 * math.pi * stress * power(1.0 - core_ratio, 2.0 - s) / (5.0 - 2.0 * s)


@formula
def _half_speed(stress: Lanes, m: Lanes) -> tuple[Lanes, Lanes]:
    """When the core turns at ω/2 (Zuev et al. 2019), and over Re^−s: a surface's friction coefficient
    a·(Re/2)^−s, and the moment that the same stress gives."""
    return stress * power(spread(2.0), reynolds_exponent(m)), _uniform_moment(stress, spread(0.5), m)


@formula
def couette_moment(reynolds: Lanes, gap_ratio: Lanes) -> Lanes:
    """Across a narrow laminar gap, π/(2·G·Re): regime I of Daily and Nece (1960).

    >>> round(couette_moment(1e3, 0.01), 5)
    0.15708
    """
    return math.pi / (2 * gap_ratio * reynolds)


@formula
def _daily_nece(reynolds: Lanes, gap_ratio: Lanes) -> tuple[Lanes, Lanes]:
    """The enclosed disk of Daily and Nece (1960): the largest of four laws, and its number."""
    tenth = 1.0 / sqrt(inverse_fifth_root(gap_ratio))
    root = sqrt(reynolds)
    laws = (
        couette_moment(reynolds, gap_ratio),
        0.925 * tenth / root,
        0.02 * power(gap_ratio, -1 / 6) / sqrt(root),
        0.0255 * tenth * inverse_fifth_root(reynolds),
    )
    moment = larger(larger(laws[3], laws[2]), larger(laws[1], laws[0]))
    regime = where(moment == laws[3], 4.0, math.nan)
    for index in (2, 1, 0):
        regime = where(moment == laws[index], index + 1.0, regime)
    return moment, regime


@formula
def _gapless_references(reynolds: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The moments of Schultz-Grunow's enclosed disk, the free disk, and Dorfman's enclosed disk."""
    laminar, turbulent = 1.0 / sqrt(reynolds), inverse_fifth_root(reynolds)
    return (
        larger(0.6675 * laminar, 0.01555 * turbulent),
        larger(0.9675 * laminar, 0.0365 * turbulent),
        0.0195 * turbulent,
    )


half_speed = pointwise(_half_speed, 2)
couette = pointwise(couette_moment)
daily_nece = pointwise(_daily_nece, 2)
gapless_references = pointwise(_gapless_references, 3)
