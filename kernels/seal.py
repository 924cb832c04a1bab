"""Leakage and friction of a plain annular seal.

The friction factor is Gülich's (Centrifugal Pumps, table 3.7). Taking it at the resultant speed, and
the larger of it and the laminar one, is this project's. Any consistent units serve, and pressures are
over the density.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.solvers import roots
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, sqrt
from kernels.vectors.powers import log
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Array, Lanes

_LAMINAR = 96.0
_ROUND_OFF = np.array([1e-15])


class Seal(NamedTuple):
    """A seal, its speed and its liquid."""

    rim_speed: Array
    clearance: Array
    length: Array
    roughness: Array
    loss_coefficient: Array
    viscosity: Array


@formula
def _turbulent_drag(
    speed: Lanes, rim_speed: Lanes, clearance: Lanes, roughness: Lanes, viscosity: Lanes
) -> Lanes:
    """λ_t·V, at the axial ``speed`` c."""
    resultant = sqrt(speed * speed + 0.19 * rim_speed * rim_speed)
    reynolds = larger(500.0, 2.0 * clearance * resultant / viscosity)
    decades = log(0.135 * roughness / clearance + 6.5 / reynolds) * (1 / math.log(10))
    return 0.31 * resultant / (decades * decades)


@formula
def resistance(
    speed: Lanes,
    rim_speed: Lanes,
    clearance: Lanes,
    length: Lanes,
    roughness: Lanes,
    loss: Lanes,
    viscosity: Lanes,
) -> Lanes:
    """The pressure difference that drives the axial ``speed`` c, over c: ½(ζ·c + λ·V·L/(2s))."""
    turbulent = _turbulent_drag(speed, rim_speed, clearance, roughness, viscosity)
    drag = larger(_LAMINAR * viscosity / (2.0 * clearance), turbulent)
    return 0.5 * (loss * speed + drag * length / (2.0 * clearance))


@formula
def _shear(speed: Lanes, rim_speed: Lanes, clearance: Lanes, roughness: Lanes, viscosity: Lanes) -> Lanes:
    turbulent = _turbulent_drag(speed, rim_speed, clearance, roughness, viscosity)
    return rim_speed * larger(viscosity / clearance, turbulent * (1 / 16))


_resistances = pointwise(resistance)
_shears = pointwise(_shear)


def difference(speed: Array, *seal: Array) -> Array:
    """The pressure difference that drives the axial ``speed`` through a `Seal`."""
    return speed * _resistances(speed, *seal)


def friction_power(speed: Array, radius: Array, seal: Seal) -> Array:
    """Over the density: 2πrL·u²·max(ν/s, λ_t·V/16)."""
    shear = _shears(speed, seal.rim_speed, seal.clearance, seal.roughness, seal.viscosity)
    return shear * (2 * math.pi * radius * seal.length * seal.rim_speed)


def most_speed(
    pressure: Array, seal: Seal, square: Array | float = 0.0, linear: Array | float = 0.0
) -> Array:
    """A little more than the axial speed with laminar friction alone, and these further terms in c² and c."""
    square = square + 0.5 * seal.loss_coefficient
    linear = linear + _LAMINAR / 8 * seal.viscosity * seal.length / seal.clearance**2
    return np.asarray(2.000001 * pressure / (linear + np.sqrt(linear * linear + 4 * square * pressure)))


def axial_speed(pressure: Array, seal: Seal) -> Array:
    """The mean speed c through the seal under a pressure difference."""

    def excess(speed: Array, pressure: Array, *seal: Array) -> Array:
        return difference(speed, *seal) - pressure

    shape, (most, *given) = roots.columns(most_speed(pressure, seal), pressure, *seal)
    low, high = roots.Point(0 * most, -given[0]), roots.Point(most, excess(most, *given))
    return roots.find(excess, low, high, given, 1e-14 * given[0], _ROUND_OFF).x.reshape(shape)
