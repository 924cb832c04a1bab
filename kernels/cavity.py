"""The side cavity's closures and stresses: what goes into the march, and what follows from it.

The stress on the disk is c_disk·ρω²R²·x^q·⟨1−k⟩ᵖ, and on the wall c_wall·ρω²R²·x^q·⟨k⟩ᵖ.
"""

import math

from kernels.friction import uniform_moment
from kernels.profiles import (
    by_family,
    disk_thickness,
    is_laminar,
    reynolds_exponent,
    reynolds_factor,
    slip_power,
    stress_coefficient,
    turbulent_friction,
    wall_thickness,
)
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import spread, where
from kernels.vectors.powers import inverse_fifth_root, log, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes


@formula
def balanced_core_ratio(wall_over_disk: Lanes, m: Lanes) -> Lanes:
    """k where the two stresses balance, as they do with no flow: 1/(1 + (c_wall/c_disk)^(1/p))."""
    return 1.0 / (1.0 + power(wall_over_disk, 1.0 / (2.0 - reynolds_exponent(m))))


@formula
def _anchor_stresses(m: Lanes) -> tuple[Lanes, Lanes]:
    """The exact a_disk and a_wall where m's family is calibrated: at m = 2 or m = 6."""
    anchor, exact = by_family(m, 2.0, 6.0), spread(0.0)
    return stress_coefficient(m, disk_thickness(anchor, exact)), stress_coefficient(
        m, wall_thickness(anchor, exact)
    )


@formula
def _closure(
    published: Lanes,
    m: Lanes,
    a_disk: Lanes,
    a_wall: Lanes,
    anchor_disk: Lanes,
    anchor_wall: Lanes,
    reynolds: Lanes,
    gap_ratio: Lanes,
    measured: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:
    """c_disk, c_wall, and the factor by which c_wall includes the cylindrical casing's drag.

    Published (Zuev et al. 2019): c = a·Re^−s. Calibrated (this project's): c = σ·a, with σ such that
    a full closed disk at the anchor's exponent has the ``measured`` moment.
    """
    casing = 1.0 + (5.0 - 2.0 * reynolds_exponent(m)) * gap_ratio
    core_ratio = balanced_core_ratio(casing * anchor_wall / anchor_disk, m)
    level = measured / uniform_moment(anchor_disk, core_ratio, m)
    as_printed = published > 0.0
    level = where(as_printed, reynolds_factor(reynolds, m), level)
    casing = where(as_printed, 1.0, casing)
    return level * a_disk, level * a_wall * casing, casing


@formula
def _stresses(
    c: Lanes,
    m: Lanes,
    thickness: Lanes,
    reynolds: Lanes,
    flow: Lanes,
    gap_ratio: Lanes,
    x: Lanes,
    slip: Lanes,
) -> tuple[Lanes, Lanes]:
    """A surface's circumferential stress, and the radial stress of the through-flow, over ρω²R².

    ``slip`` is k on the wall and 1 − k on the disk.
    """
    laminar = is_laminar(m)
    circumferential = c * slip * slip_power(slip * x * x, laminar)
    speed = flow / (2 * math.pi * x * gap_ratio)
    layer = thickness * x * inverse_fifth_root(abs(slip) * x * x * reynolds)
    radial = speed * abs(speed) * turbulent_friction(abs(speed) * layer * reynolds)
    return circumferential, where((flow == 0.0) | (slip == 0.0), 0.0 * slip, radial)


anchor_stresses = pointwise(_anchor_stresses, 2)
closure = pointwise(_closure, 3)
stresses = pointwise(_stresses, 2)


@formula
def _frozen_rise(c_disk: Lanes, c_wall: Lanes, flow: Lanes, ratio: Lanes, k: Lanes) -> Lanes:
    """The march's equation integrated from x = 1 to ``ratio`` with k frozen on the right."""
    turbulent = spread(0.0) > 1.0
    torque = c_disk * (1.0 - k) * slip_power(1.0 - k, turbulent) - c_wall * k * slip_power(k, turbulent)
    return 2 * math.pi / flow * (power(ratio, 2.6) - 1.0) / 2.6 * torque - 2.0 * k * log(ratio)


frozen_rise = pointwise(_frozen_rise)
