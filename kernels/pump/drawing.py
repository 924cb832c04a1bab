"""Customary dimensions of a pump that is drawn for the flow q."""

import math

from kernels.vectors.angles import angle, sine
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, sqrt
from kernels.vectors.powers import exp, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes


@formula
def _eye(flow: Lanes, shaft: Lanes) -> Lanes:
    """The radius at which Pfleiderer's suction head is least."""
    return sqrt(shaft * shaft + 1.05**2 * power(flow, 2 / 3))


@formula
def _outlet_width(flow: Lanes) -> Lanes:
    """The last two numbers are fitted."""
    return 0.01 + 0.2 * sqrt(flow) + 0.73 * flow


@formula
def _inlet_angle(flow: Lanes, inner: Lanes, width: Lanes, blades: Lanes, thickness: Lanes) -> Lanes:
    """No incidence at 1.15·q: atan(v/p) + asin(t/√(p² + v²)), as one angle."""
    pitch, rise = 2 * math.pi * inner / blades, 1.15 * flow / (blades * width * inner)
    clear = sqrt(pitch * pitch + rise * rise - thickness * thickness)
    return angle(pitch * clear - rise * thickness, rise * clear + pitch * thickness)


@formula
def _slip_factor(inner: Lanes, blade_angle: Lanes, blades: Lanes) -> Lanes:
    """Wiesner's, as Gülich gives it; read second-hand."""
    lean = sine(blade_angle)
    limit = exp(-8.16 * lean / blades)
    short = larger(0.0, inner - limit) / (1.0 - limit)
    return 0.98 * (1.0 - sqrt(lean) * power(blades, -0.7)) * (1.0 - short * short * short)


@formula
def _throat_area(flow: Lanes, psi: Lanes, casing_radius: Lanes) -> Lanes:
    """Pfleiderer's round throat, through which a free vortex carries the flow."""
    k = flow / (2 * math.pi * psi)
    radius = k + sqrt(2.0 * casing_radius * k)
    return math.pi * radius * radius


@formula
def _clearance(radius: Lanes) -> Lanes:
    """A running clearance at a radius. Both are in metres."""
    return 0.004 * radius * power(0.05 / radius, 0.53)


eye = pointwise(_eye)
outlet_width = pointwise(_outlet_width)
inlet_angle = pointwise(_inlet_angle)
slip_factor = pointwise(_slip_factor)
throat_area = pointwise(_throat_area)
clearance = pointwise(_clearance)
