"""A semi-open impeller near its design point, with an assumed hydraulic efficiency."""

from sweep.models.parts import duty, geometry, operation, semi_open, suction
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.cavity import closures
from sweep.models.parts.declaring import follows

MODEL = pump_model(
    "impeller",
    "Duty, power balance, efficiency and thrust of a semi-open impeller",
    geometry.ANNULUS,
    operation.SPEED,
    duty.POWERS,
    semi_open.LOSSES,
    semi_open.FRONT,
    Part(semi_open.BACK, follows("back_gap", "gap"), closures.TIGHT_CASING),
    duty.ASSUMED_BLADES,
    duty.HEAD,
    suction.SUCTION,
    optional=["blade_angle", "npsh_available"],
    yielding=Part(
        duty.SWEPT_BLADES, duty.HEAD, suction.SUCTION, closures.CASING_RADIUS, closures.FRICTION_FACTOR
    ).names,
)
