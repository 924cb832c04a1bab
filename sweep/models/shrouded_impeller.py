"""A shrouded impeller near its design point, with an assumed hydraulic efficiency."""

from kernels.vectors.types import Array
from sweep.models.parts import duty, geometry, operation, shrouds, side, suction
from sweep.models.parts.assembly import pump_model
from sweep.models.parts.cavity import closures
from sweep.models.parts.declaring import Results, follows, stage


@stage("tip_pressure", "tip_ratio")
def tip_pressure(pressure_rise: Array, psi: Array, hydraulic_efficiency: Array) -> Results:
    """The static pressure at the tip, and the same over ρω²R²."""
    static_share = 1 - psi / 2
    return pressure_rise * static_share, hydraulic_efficiency * psi * static_share


MODEL = pump_model(
    "shrouded_impeller",
    "Duty, leakage, efficiency and thrust of a shrouded impeller",
    geometry.OUTER_RADIUS,
    geometry.INNER_RADIUS,
    operation.SPEED,
    duty.POWERS,
    duty.ASSUMED_BLADES,
    duty.HEAD,
    suction.SUCTION,
    tip_pressure,
    shrouds.sides(side.LEAKING),
    follows("seal_radius", "inner_radius"),
    closures.TIGHT_CASING,
    optional=["blade_angle", "npsh_available"],
    yielding=suction.MARGIN.names,
)
