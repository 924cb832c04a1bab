"""The closures of a side cavity: the levels of its stresses, and what its radial flow does.

The published closure is that of Zuev et al. (2019): c = a·Re^−s, for a core between two layers. The
calibrated one is this project's. It has the moment that Daily and Nece (1960) measured, and passes
smoothly from Couette flow to a core, and from laminar layers to turbulent ones.
"""

import functools
import math

import numpy as np

from kernels import profiles
from kernels.friction import couette_moment
from kernels.profiles import by_family, is_laminar, reynolds_exponent, reynolds_factor, slip_power
from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, smaller, where
from kernels.vectors.powers import log, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Array, Lanes, State

#: The laminar and the turbulent exponent at which the calibrated closure has the measured moment.
ANCHORS = (2.0, 6.0)
_TRANSITION = math.log(profiles.LAST_LAMINAR_REYNOLDS / profiles.FIRST_TURBULENT_REYNOLDS)


@functools.cache
def _anchor_stresses() -> tuple[Array, Array]:
    """The exact a_disk at each anchor, and a_wall over it."""
    disk, wall = (layer(np.array(ANCHORS), 0.0)[1] for layer in (profiles.disk_layer, profiles.wall_layer))
    return disk, wall / disk


def anchor_stresses(m: Array) -> tuple[Array, Array]:
    """a°_disk and a°_wall/a°_disk of the exponent's family."""
    family = (m > profiles.LAST_LAMINAR_EXPONENT).astype(int)
    return _anchor_stresses()[0][family], _anchor_stresses()[1][family]


@formula
def balanced_core_ratio(wall_over_disk: Lanes, m: Lanes) -> Lanes:
    """k where the two stresses balance, as they do with no flow: 1/(1 + (c_wall/c_disk)^(1/p))."""
    return 1.0 / (1.0 + power(wall_over_disk, 1.0 / (2.0 - reynolds_exponent(m))))


@formula
def _casing_factor(gap_ratio: Lanes, casing_ratio: Lanes, m: Lanes) -> Lanes:
    """The whole casing's drag over that of the wall across from the disk: Möhring's w^(q+2)·(w + (q+3)G)."""
    q = 2.0 - 2.0 * reynolds_exponent(m)
    return power(casing_ratio, q + 2.0) * (casing_ratio + (q + 3.0) * gap_ratio)


@formula
def _layered_ratio(gap_ratio: Lanes, casing_ratio: Lanes, m: Lanes, wall_over_disk: Lanes) -> Lanes:
    return balanced_core_ratio(_casing_factor(gap_ratio, casing_ratio, m) * wall_over_disk, m)


def layered_ratios(gap_ratio: Array, casing_ratio: Array | float) -> list[Array]:
    """k without flow between separate layers: laminar ones, and turbulent ones."""
    families = zip(ANCHORS, _anchor_stresses()[1], strict=True)
    return [_layered_ratios(gap_ratio, casing_ratio, *family) for family in families]


@formula
def _merging(published: Lanes, reynolds: Lanes, gap_ratio: Lanes, measured: Lanes) -> State:
    """μ, which is 1 where the layers have merged and falls to 0 where there is a core; β, I/φ² and F.

    Couette flow has dp/dr = 0.3·ρω²r. I is Bernoulli's term for the mean radial speed. F is
    Poiseuille's friction, and then a turbulent slot's.
    """
    couette = couette_moment(reynolds, gap_ratio) / measured
    ours = where(published > 0.0, 0.0, 1.0)
    merged, per_area = ours * (couette * couette * couette), 1.0 / (2 * math.pi * gap_ratio)
    poiseuille = 6 / math.pi / (gap_ratio * gap_ratio * gap_ratio * reynolds)
    friction = poiseuille * larger(1.0, 1.0 / (3.0 * couette))
    return merged, 1.0 + 0.2 * merged, ours * per_area * per_area, ours * friction


@formula
def _turbulence(reynolds: Lanes, m: Lanes) -> Lanes:
    """t: 1 for a turbulent exponent, and for a laminar one rising from 0 to 1 through the transition."""
    share = log(reynolds * (1 / profiles.FIRST_TURBULENT_REYNOLDS)) * (1 / _TRANSITION)
    return by_family(m, smaller(1.0, larger(0.0, share)), 1.0)


@formula
def _still_ratio(merged: Lanes, turbulence: Lanes, laminar: Lanes, turbulent: Lanes) -> Lanes:
    """K, the core ratio without flow."""
    return 0.5 * merged + (1.0 - merged) * (laminar + turbulence * (turbulent - laminar))


@formula
def _levels(
    published: Lanes,
    m: Lanes,
    anchor_disk: Lanes,
    anchor_ratio: Lanes,
    reynolds: Lanes,
    turbulence: Lanes,
    measured: Lanes,
    merged: Lanes,
    tight_laminar: Lanes,
    tight_turbulent: Lanes,
    laminar: Lanes,
    turbulent: Lanes,
) -> State:
    """c_disk/a_disk, c_wall/a_wall and γ. The ``tight`` core ratios are those of a casing at the rim.

    A full closed disk at the anchor's exponent then has the ``measured`` moment. Separate laminar
    layers answer a through-flow twice as strongly as the core's equation has it, hence γ.
    """
    slip = 1.0 - _still_ratio(merged, turbulence, tight_laminar, tight_turbulent)
    odds = 1.0 / _still_ratio(merged, turbulence, laminar, turbulent) - 1.0
    moment = 2 * math.pi * anchor_disk * slip * slip_power(slip, is_laminar(m))
    disk = measured * (5.0 - 2.0 * reynolds_exponent(m)) / moment
    wall = disk / anchor_ratio * odds * slip_power(odds, is_laminar(m))
    as_printed = reynolds_factor(reynolds, m)
    ours = (disk, wall, 1.0 + (1.0 - merged) * (1.0 - turbulence))
    return where(published > 0.0, (as_printed, as_printed, 1.0 + 0.0 * as_printed), ours)


@formula
def _casing_share(published: Lanes, gap_ratio: Lanes, casing_ratio: Lanes, m: Lanes, merged: Lanes) -> Lanes:
    """The factor by which c_wall includes the drag of the rest of the casing."""
    return where(published > 0.0, 1.0, power(_casing_factor(gap_ratio, casing_ratio, m), 1.0 - merged))


_layered_ratios = pointwise(_layered_ratio)
merging = pointwise(_merging, 4)
turbulence = pointwise(_turbulence)
levels = pointwise(_levels, 3)
casing_share = pointwise(_casing_share)
