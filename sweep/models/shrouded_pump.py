"""A whole pump with a shrouded impeller, from shut-off to run-out.

The sides are taken in one pass, from the blades at the delivered flow. The blades then carry the leakage too.
"""

from kernels.vectors.types import Array
from sweep.models.parts import geometry, operation, shrouds, side, suction
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.declaring import Results, constant, stage
from sweep.models.parts.pump import balance, blades, casing, drawing


@stage("tip_pressure", "tip_ratio", cost=3)
def tip_pressure(
    first_psi: Array, first_incidence_head: Array, first_friction_head: Array, dynamic_pressure: Array
) -> Results:
    """The static pressure at the tip, and the same over ρω²R²."""
    ratio = first_psi * (1 - first_psi / 2) - first_incidence_head - first_friction_head
    return ratio * dynamic_pressure, ratio


@stage("pumped_q")
def pumped(q: Array, front_phi: Array, back_phi: Array) -> Array:
    return q - front_phi - back_phi


MODEL = pump_model(
    "shrouded_pump",
    "Curves, losses and thrust of a whole pump with a shrouded impeller",
    geometry.ANNULUS,
    operation.SPEED,
    balance.CURVES,
    suction.SUCTION,
    blades.SHAPE,
    Part(blades.BLADING.at("first"), tip_pressure),
    blades.rough(shrouds.sides(side.STALLING)),
    Part(pumped, blades.BLADING.wired(q="pumped_q")),
    Part(casing.CASING, constant("gap_head", 0.0)),
    drawing.SHROUDED,
    optional=["npsh_available"],
)
