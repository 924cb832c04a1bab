"""The passages between z blades of thickness t: their work, ψ = γ − q·cos β2/(z·a2·b2), and their losses.

β is a blade's angle, a the opening between two blades, and b the width; 1 is the inlet and 2 the outlet.
"""

import math

from kernels.pump.walls import passage_friction
from kernels.vectors.angles import cosine, sine
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import sqrt, where
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Array, Lanes, State


@formula
def _edge(radius: Lanes, angle: Lanes, width: Lanes, blades: Lanes, thickness: Lanes) -> tuple[Lanes, Lanes]:
    """The opening a, and the relative flow's swirl over q, which is NaN where the blades leave no opening."""
    opening = 2 * math.pi * radius * sine(angle) / blades - thickness
    return opening, where(opening > 0.0, cosine(angle) / (blades * opening * width), math.nan)


def work(flow: Array, slip_factor: Array, outlet_swirl: Array) -> Array:
    """ψ, Euler's head."""
    return slip_factor - flow * outlet_swirl


@formula
def _passage(
    inner: Lanes,
    inlet_angle: Lanes,
    inlet_opening: Lanes,
    inlet_width: Lanes,
    outlet_angle: Lanes,
    outlet_opening: Lanes,
    outlet_width: Lanes,
    blades: Lanes,
) -> State:
    """The mean speed over q, the length, and the hydraulic diameter."""
    areas = inlet_opening * inlet_width + outlet_opening * outlet_width
    length = (1.0 - inner) / sine(0.5 * (inlet_angle + outlet_angle))
    return (
        2.0 / (blades * areas),
        length,
        2.0 * areas / (inlet_opening + inlet_width + outlet_opening + outlet_width),
    )


@formula
def _losses(
    flow: Lanes,
    inner: Lanes,
    inlet_swirl: Lanes,
    speed_factor: Lanes,
    length: Lanes,
    diameter: Lanes,
    outlet_width: Lanes,
    reynolds: Lanes,
    roughness: Lanes,
    factor: Lanes,
) -> State:
    """The swirl by which the flow misses the blades, and the heads of incidence, friction and mixing."""
    miss, speed, radial = inner - flow * inlet_swirl, flow * speed_factor, flow / (2 * math.pi * outlet_width)
    friction = passage_friction(speed, length, diameter, reynolds, roughness) * (0.5 * speed * speed)
    return miss, factor * (0.15 * miss * miss), factor * friction, factor * (0.5 * radial * radial)


@formula
def _open_gap_head(
    flow: Lanes, psi: Lanes, gap: Lanes, inner: Lanes, outlet_width: Lanes, blades: Lanes
) -> Lanes:
    """The head that the gap over open blades takes, by Jansen (1967), for compressors; read second-hand."""
    return 0.6 * gap / outlet_width * psi * sqrt(2.0 * psi * flow / (blades * outlet_width * (1.0 - inner)))


edge = pointwise(_edge, 2)
passage = pointwise(_passage, 3)
losses = pointwise(_losses, 4)
open_gap_head = pointwise(_open_gap_head)
