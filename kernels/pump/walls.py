"""The friction of rough walls, after Gülich (Centrifugal Pumps; read second-hand). ε is the roughness."""

import math

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, sqrt
from kernels.vectors.powers import log, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes

_SLOWEST, _LEAST_TURBULENT = 1e-6, 1000.0


@formula
def _decades(reynolds: Lanes, roughness: Lanes) -> Lanes:
    """−log10(0.2ε + 12.5/Re), of a plate of unit length."""
    return log(0.2 * roughness + 12.5 / larger(_LEAST_TURBULENT, reynolds)) * (-1 / math.log(10))


@formula
def passage_friction(
    speed: Lanes, length: Lanes, diameter: Lanes, reynolds: Lanes, roughness: Lanes
) -> Lanes:
    """The head that a passage of this hydraulic diameter takes, over speed²/2.

    A pipe's and a plate's laminar friction blend into the rough plate's turbulent one.
    """
    along, slenderness = larger(_SLOWEST, speed) * length * reynolds, length / diameter
    laminar = 16.0 * slenderness / along + 1.328 / sqrt(along)
    turbulent = 0.136 * power(_decades(along, roughness / length), -2.15)
    return (
        4.0
        * slenderness
        * (0.0015 + power(laminar * laminar * laminar + turbulent * turbulent * turbulent, 1 / 3))
    )


@formula
def _rough_disk(reynolds: Lanes, roughness: Lanes) -> Lanes:
    """A rough disk's friction over a smooth one's."""
    return power(_decades(reynolds, 0.0 * roughness) / _decades(reynolds, roughness), 2.15)


rough_disk = pointwise(_rough_disk)
