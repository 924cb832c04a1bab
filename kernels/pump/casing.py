"""The casing: a volute, or a concentric ring, of radius w, and the diffuser after its throat.

A free vortex from the blades offers the throat one speed, and the flow takes another. Their mismatch is lost.
"""

import math

from kernels.pump.walls import passage_friction
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, sqrt, where
from kernels.vectors.powers import exp
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes, State

# Fitted: a volute's share of the mismatch and of its walls' friction, how fast the walls spend the offered
# speed, and the recirculation at the outlet.
_MISMATCH, _WALLS, _DECAY, _RECIRCULATION = 0.9, 0.2, 3.7, 0.015


@formula
def _losses(
    flow: Lanes,
    psi: Lanes,
    radius: Lanes,
    throat_area: Lanes,
    passage_area: Lanes,
    is_ring: Lanes,
    diffuser: Lanes,
    reynolds: Lanes,
    roughness: Lanes,
    factor: Lanes,
) -> State:
    """The speeds that are offered and taken, and the heads of the casing and of the diffuser."""
    throat, section = sqrt(throat_area * (1 / math.pi)), sqrt(passage_area * (1 / math.pi))
    offered = 2.0 * psi / (radius + throat + sqrt(radius * (radius + 2.0 * throat)))
    taken, along = flow / throat_area, flow / passage_area
    length, mismatch = math.pi * (radius + section), (offered - taken) * (offered - taken)
    walls = passage_friction(along, length, 2.0 * section, reynolds, roughness) * (0.5 * along * along)
    kept = exp(-_DECAY * passage_friction(offered, length, 2.0 * section, reynolds, roughness))
    volute = 0.5 * _MISMATCH * ((1.0 - kept) * offered * offered + kept * mismatch) + _WALLS * walls
    head = where(is_ring > 0.0, 0.3 * mismatch + walls, volute)
    return offered, taken, factor * head, factor * (0.5 * diffuser * taken * taken)


@formula
def _recirculation(offered: Lanes, taken: Lanes, miss: Lanes, inner: Lanes, outlet_width: Lanes) -> Lanes:
    """The power of the eddies at the outlet and in the eye below the design flow, over ρω³R⁵."""
    outlet, eye = larger(0.0, offered - taken), larger(0.0, miss)
    return math.pi * (
        2 * _RECIRCULATION * outlet_width * outlet * outlet + 0.02 * inner * inner * inner * eye * eye
    )


losses = pointwise(_losses, 4)
recirculation = pointwise(_recirculation)
