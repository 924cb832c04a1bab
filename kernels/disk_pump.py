"""Empirical curves of a multiple-disk pump (Prikhodko et al. 2023). b is the gap between disks."""

import math

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import spread, sqrt, where
from kernels.vectors.powers import power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes

#: The fits hold for similarity numbers between these, to ±16 %.
FITTED_SIMILARITY = (3.8, 21.0)


@formula
def _similarity(inner: Lanes, gap_ratio: Lanes, reynolds: Lanes) -> Lanes:
    """X = (R1/Δ)^0.32·(b/Δ)^0.22·√(ωRb/ν), with Δ = R − R1."""
    span = 1.0 - inner
    return power(inner / span, 0.32) * power(gap_ratio / span, 0.22) * sqrt(reynolds * gap_ratio)


@formula
def _fits(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The highest flow over disks·√(νω)·(R²−R1²); the pressure over H₀ at shut-off and at that flow.

    The paper prints −0.005X², which would make the flow negative over its whole range.
    """
    return (
        (0.005 * x + 0.001) * x + 0.005,
        (0.0044 * x - 0.1588) * x + 1.6323,
        (0.0019 * x - 0.0871) * x + 1.03,
    )


@formula
def _published_throttle(share: Lanes) -> Lanes:
    """The paper's curve t(q), with q = flow/max_flow."""
    return (0.0356 * share - 0.2407) * share + 0.51


@formula
def _pressure_rise(share: Lanes, shutoff: Lanes, at_max_flow: Lanes) -> Lanes:
    """The pressure rise at q, which is NaN for q > 1.

    The paper calls t the ratio to shut-off pressure, but t(0) = 0.51. Rescaled, it keeps its shape
    and meets both end points.
    """
    t, closed, opened = (
        _published_throttle(share),
        _published_throttle(spread(0.0)),
        _published_throttle(spread(1.0)),
    )
    rise = shutoff + (at_max_flow - shutoff) * (closed - t) / (closed - opened)
    return where(share <= 1.0, rise, math.nan)


similarity = pointwise(_similarity)
fits = pointwise(_fits, 3)
published_throttle = pointwise(_published_throttle)
pressure_rise = pointwise(_pressure_rise)
