"""What the gap over open blades costs: power, by the rings, or head, by Jansen's law."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from kernels.pump.blades import open_gap_head
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Output, Parameter
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import constant, stage

_LAW = Parameter(
    "gap_law",
    "1",
    "What the open gap costs: the rings' power, or Jansen's head",
    default="rings",
    kind=str,
    choices=("rings", "jansen"),
)
_WIDEST_GAP = 0.15


@stage("gap_head", cost=6)
def jansen_head(
    gap_law: NDArray[np.str_],
    q: Array,
    psi: Array,
    gap_ratio: Array,
    inner_ratio: Array,
    rim_width: Array,
    blades: Array,
) -> Array:
    return np.where(
        gap_law == "jansen", open_gap_head(q, psi, gap_ratio, inner_ratio, rim_width, blades), 0.0
    )


@stage("charged_leakage")
def ring_charge(gap_law: NDArray[np.str_], ring_leakage: Array) -> Array:
    """The part of ``loss_power``. Jansen's head is a hydraulic loss instead."""
    return np.where(gap_law == "rings", ring_leakage, 0.0)


@stage(Output("leakage_power", "W", "Power lost to the open gap, by gap_law"), cost=2)
def leakage_power(charged_leakage: Array, gap_head: Array, dynamic_pressure: Array, flow: Array) -> Array:
    return charged_leakage + gap_head * (dynamic_pressure * flow)


@stage(Check("extrapolated", f"gap is above {_WIDEST_GAP} of outlet_width"), guards=["charged_leakage"])
def wide_gap(gap: Array, outlet_width: Array) -> Booleans:
    return gap > _WIDEST_GAP * (1 + 1e-14) * outlet_width


#: Under one law alone the other is not computed, so the head need not lie along the gap.
GAP_LAWS = Part(
    _LAW,
    Part(jansen_head, dataclasses.replace(constant("gap_head", 0.0), only=("gap_law", "rings"))),
    Part(ring_charge, dataclasses.replace(constant("charged_leakage", 0.0), only=("gap_law", "jansen"))),
    leakage_power,
    wide_gap,
)
