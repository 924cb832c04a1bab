"""The open face of an impeller: leakage over its blades, ring by ring (Borovin and Protopopov 2013)."""

import functools
import math
from collections.abc import Callable

import numpy as np

from kernels import ring_tables
from kernels import rings as ring_kernels
from kernels.solvers.tables import made_whole
from kernels.vectors.types import Array
from sweep.modelling.declarations import Along, Output, Parameter
from sweep.modelling.stages import Shortcut, Stage
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import UNSOLVED, Results, stage, unsolved

RING = Along("ring", "rings", Output("ring_radius", "m", "Mid radius of the ring"), numbered=True)
_PARAMETERS = (
    Parameter(
        "discharge_coefficient", "1", "Discharge coefficient over the blades", default=0.6, above=0, at_most=1
    ),
    Parameter(
        "head_factor", "1", "Head over static pressure on the blades", default=2.0, at_least=1, at_most=2
    ),
    Parameter("rings", "1", "Number of rings", default=256, at_least=1, at_most=16_384, kind=int),
    Parameter("gap_friction", "1", "Whether the gap's flow has laminar friction", default=True, kind=bool),
)


@stage("head")
def blade_head(psi: Array, head_factor: Array) -> Array:
    """P(R)/(ρω²R²)."""
    return psi / head_factor


@stage("tip_pressure")
def tip_pressure(head: Array, dynamic_pressure: Array) -> Array:
    return head * dynamic_pressure


@stage("unit_flow")
def flow_scale(head: Array, discharge_coefficient: Array, omega: Array, cubed_radius: Array) -> Array:
    return discharge_coefficient * 2 * math.pi * cubed_radius * omega * np.sqrt(2 * head)


@stage("g", "viscous", cost=6)
def ring_groups(
    gap_ratio: Array, discharge_coefficient: Array, head: Array, Re: Array, gap_friction: Array
) -> Results:
    return ring_kernels.groups(gap_ratio, discharge_coefficient, head, gap_friction / Re)


def _ring_totals(
    solve: Callable[..., Array], inner_ratio: Array, g: Array, viscous: Array, rings: Array
) -> Results:
    totals = solve(inner_ratio, g, viscous, rings)
    crossings = totals[4] if len(totals) > 4 else np.full((1,) * g.ndim, np.nan)
    return *totals[:4], crossings, unsolved(totals[0], inner_ratio, viscous)


_GROUPS = ("inner_ratio", "g", "viscous", "rings")
_FROM_TABLES = Shortcut(
    functools.partial(_ring_totals, ring_tables.tabled),
    shared=("rings",),
    cost=15,
    setup=4e8,
    finest=1e-5,
    error=max(ring_tables.LIMITS),
    tolerance="tolerance",
    unless=("crossings", "gap_pressure", "ring_flow"),
)
ring_solve = Stage(
    "ring_solve",
    functools.partial(_ring_totals, ring_tables.solved),
    _GROUPS,
    ("leakage", "read_backflow", "ring_power", "ring_force", "read_crossings", UNSOLVED),
    cost=25,
    per="rings",
    shortcuts=(_FROM_TABLES,),
)


@stage(
    Output("crossings", "1", "Sign changes of the ring flow; 0 is the paper's first variant"),
    inputs=["read_crossings", "leakage", *_GROUPS],
    cost=10,
    per="rings",
)
def crossings(read: Array, leakage: Array, *groups: Array) -> Array:
    """No table holds them."""
    return made_whole(read + 0 * leakage, leakage, lambda *x: ring_tables.solved(*x)[4], *groups)


@stage(Output("leakage_flow", "m^3/s", "Net flow from the blades into the gap"))
def leakage_flow(leakage: Array, unit_flow: Array) -> Array:
    return leakage * unit_flow


@stage("returned", inputs=["read_backflow", "leakage", *_GROUPS], cost=10, per="rings")
def returned_flow(read: Array, leakage: Array, *groups: Array) -> Array:
    return np.maximum(made_whole(read, leakage, lambda *x: ring_tables.solved(*x)[1], *groups), 0.0)


@stage(Output("backflow", "m^3/s", "Flow from the gap back to the blades"))
def backflow(returned: Array, unit_flow: Array) -> Array:
    return returned * unit_flow


@stage(Output("leakage_power", "W", "Power lost to leakage"))
def leakage_power(ring_power: Array, unit_flow: Array, tip_pressure: Array) -> Array:
    return ring_power * (unit_flow * tip_pressure)


@stage(Output("gap_force", "N", "Axial force of the gap's pressure on the annulus"))
def gap_force(ring_force: Array, tip_pressure: Array, outer_radius: Array) -> Array:
    return ring_force * (2 * math.pi * outer_radius**2 * tip_pressure)


@stage("ring_radius", per="rings")
def ring_radii(inner_ratio: Array, outer_radius: Array, rings: Array) -> Array:
    return outer_radius * ring_kernels.mid_radii(inner_ratio[..., 0], int(rings.item()))


@stage(Output("blade_pressure", "Pa", "Pressure on the blades", along=RING), per="rings")
def blade_profile(ring_radius: Array, outer_radius: Array, tip_pressure: Array) -> Array:
    return tip_pressure * (ring_radius / outer_radius) ** 2


@stage("ring_pressures", "ring_flows", UNSOLVED, cost=30, per="rings")
def ring_profiles(inner_ratio: Array, g: Array, viscous: Array, rings: Array) -> Results:
    found = ring_kernels.solve(inner_ratio, g, viscous, rings=int(rings.item()), profiles=True)
    status = unsolved(found.flow, inner_ratio, viscous)
    return found.gap_pressure[..., 0, :], found.ring_flow[..., 0, :], status


@stage(Output("gap_pressure", "Pa", "Pressure in the gap", along=RING), per="rings")
def pressure_profile(ring_pressures: Array, tip_pressure: Array) -> Array:
    return ring_pressures * tip_pressure


@stage(Output("ring_flow", "m^3/s", "Flow from the blades into the gap, by ring", along=RING), per="rings")
def flow_profile(ring_flows: Array, unit_flow: Array) -> Array:
    return ring_flows * unit_flow


def face_power(moment: Array, unit_power: Array, inner_ratio: Array) -> Array:
    """The friction power of an annulus, from a full face's moment coefficient."""
    return moment * (unit_power * (1 - inner_ratio**4))


_PROFILES = Part(ring_radii, blade_profile, ring_profiles, pressure_profile, flow_profile)
#: From ``psi``, ``gap_ratio`` and ``inner_ratio`` to leakage, force and ``tip_pressure``.
OPEN_FACE = Part(
    *_PARAMETERS,
    blade_head,
    tip_pressure,
    flow_scale,
    ring_groups,
    ring_solve,
    Part(crossings, leakage_flow, returned_flow, backflow),
    leakage_power,
    gap_force,
    _PROFILES,
)
