"""Empirical pressure-flow curves of a multiple-disk pump (Prikhodko et al. 2023)."""

import dataclasses
import math

import numpy as np

from kernels import disk_pump
from kernels.vectors.types import Array
from sweep.modelling.declarations import Check, Output
from sweep.models.parts import geometry, operation
from sweep.models.parts.assembly import Part, pump_model
from sweep.models.parts.declaring import Results, stage

_LEAST, _MOST = disk_pump.FITTED_SIMILARITY


@stage(
    Output("similarity", "1", "Similarity number X"),
    Check("extrapolated", f"similarity is not above {_LEAST:g}, the least that was fitted"),
    Check("extrapolated", f"similarity is not below {_MOST:g}, the most that was fitted"),
    cost=10,
)
def similarity(inner_ratio: Array, gap_ratio: Array, Re: Array) -> Results:
    x = disk_pump.similarity(inner_ratio, gap_ratio, Re)
    return x, x <= _LEAST, x >= _MOST


@stage(Output("gap_parameter", "1", "λ = (gap/2)·√(ω/ν)"))
def gap_parameter(gap_ratio: Array, Re: Array) -> Array:
    return 0.5 * gap_ratio * np.sqrt(Re)


@stage(Output("optimal_gap", "m", "The gap at which λ = π/2"))
def optimal_gap(outer_radius: Array, Re: Array) -> Array:
    return math.pi * outer_radius / np.sqrt(Re)


@stage("flow_fit", "shutoff_fit", "open_fit")
def fits(similarity: Array) -> Results:
    return disk_pump.fits(similarity)


@stage(Output("max_flow", "m^3/s", "Highest flow", maximize=True))
def max_flow(
    flow_fit: Array, disks: Array, omega: Array, viscosity: Array, outer_radius: Array, inner_ratio: Array
) -> Array:
    return flow_fit * (disks * np.sqrt(viscosity * omega) * outer_radius**2 * (1 - inner_ratio**2))


@stage(
    Output("shutoff_pressure", "Pa", "Pressure rise without flow", maximize=True),
    Output("max_flow_pressure", "Pa", "Pressure rise at the highest flow", maximize=True),
)
def end_pressures(
    shutoff_fit: Array, open_fit: Array, gap_parameter: Array, dynamic_pressure: Array
) -> Results:
    head = 0.5 * gap_parameter * dynamic_pressure
    return head * shutoff_fit, head * open_fit


@stage("flow_share", Check("extrapolated", "flow is above max_flow"))
def flow_share(flow: Array, max_flow: Array) -> Results:
    share = flow / max_flow
    return share, share > 1


@stage(Output("throttle_published", "1", "The paper's curve t(flow/max_flow)"))
def throttle(flow_share: Array) -> Array:
    return disk_pump.published_throttle(flow_share)


@stage(
    Output("pressure_rise", "Pa", "Pressure rise; NaN past the highest flow", may_be_nan=True, maximize=True)
)
def pressure_rise(flow_share: Array, shutoff_pressure: Array, max_flow_pressure: Array) -> Array:
    return disk_pump.pressure_rise(flow_share, shutoff_pressure, max_flow_pressure)


MODEL = pump_model(
    "disk_pump",
    "Pressure and flow of a multiple-disk pump",
    geometry.ANNULUS,
    operation.SPEED,
    Part(dataclasses.replace(geometry.GAP, description="Gap between two disks"), geometry.relative_gap),
    dataclasses.replace(geometry.DISKS, description="Number of disks", default=None),
    Part(operation.FLOW, pressure_rise, flow_share, throttle),
    Part(end_pressures, max_flow, fits),
    Part(similarity, gap_parameter, optimal_gap),
    optional=["flow"],
)
