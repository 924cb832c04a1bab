"""Leakage and friction in the axial gap of a semi-open impeller (Borovin and Protopopov 2013)."""

from kernels import friction
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check, Output
from sweep.models.parts import duty, geometry, open_face, operation
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.declaring import Results, follows, stage


@stage("couette", Check("regime_mismatch", "the flow across the gap is not Couette flow"), cost=15)
def couette_moment(Re: Array, gap_ratio: Array) -> Results:
    _, regime = friction.daily_nece(Re, gap_ratio)
    return friction.couette(Re, gap_ratio), regime > 1


@stage(Output("couette_power", "W", "Friction power of Couette flow in the gap"))
def couette_power(couette: Array, unit_power: Array, hub_ratio: Array, disks: Array) -> Array:
    return disks * open_face.face_power(couette, unit_power, hub_ratio)


@stage(Output("loss_power", "W", "Leakage power and Couette power together"))
def loss(leakage_power: Array, couette_power: Array) -> Array:
    return leakage_power + couette_power


_HUB = Part(
    geometry.length("hub_radius", "Radius where friction begins", follows="inner_radius", at_least=0),
    follows("hub_radius", "inner_radius"),
    geometry.radius_ratio.renamed(inner_radius="hub_radius", inner_ratio="hub_ratio"),
)

MODEL = pump_model(
    "axial_gap",
    "Leakage and friction in the axial gap of a semi-open impeller",
    geometry.ANNULUS,
    operation.SPEED,
    geometry.AXIAL_GAP,
    Part(duty.SLIP, stage("psi")(duty.radial_blades)),
    Part(loss, geometry.DISKS, _HUB, couette_moment, couette_power),
    Part(operation.FLOW, duty.volumetric_efficiency),
    open_face.OPEN_FACE,
    optional=["flow"],
)
