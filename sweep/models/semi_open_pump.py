"""A whole pump with a semi-open impeller, from shut-off to run-out."""

from sweep.models.parts import geometry, operation, semi_open, suction
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.pump import balance, blades, casing, drawing, gap_laws

MODEL = pump_model(
    "semi_open_pump",
    "Curves, losses and thrust of a whole pump with a semi-open impeller",
    geometry.ANNULUS,
    operation.SPEED,
    balance.CURVES,
    suction.SUCTION,
    Part(blades.SHAPE, blades.BLADING),
    blades.rough(semi_open.LOSSES.wired(leakage_power="charged_leakage")),
    Part(semi_open.FRONT.wired(leakage_power="ring_leakage"), gap_laws.GAP_LAWS),
    blades.rough(semi_open.BACK.wired(casing="casing_drag")),
    casing.CASING,
    drawing.SEMI_OPEN,
    optional=["npsh_available"],
)
