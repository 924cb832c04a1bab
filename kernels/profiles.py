"""Power-law boundary layers: profile integrals, momentum thickness and stress.

After Zuev et al. (2019a, turbulent; 2019b, laminar). With η = y/δ the main flow is u = η^(1/m)
(turbulent) or 1 − (1−η)^m (laminar), and the cross flow is w = u(1 − u³).
"""

from typing import NamedTuple

import numpy as np

from kernels.vectors.compiler import formula
from kernels.vectors.lanes import larger, smaller, sqrt, where
from kernels.vectors.powers import fifths_power, inverse_fifth_root, log, power
from kernels.vectors.tiles import pointwise
from kernels.vectors.types import Lanes, Mask, Operand

#: Exponents up to this one are laminar, and those above it turbulent.
LAST_LAMINAR_EXPONENT = 5.0
#: The turbulent exponents that the papers use.
TURBULENT_EXPONENTS = (6.0, 11.0)
#: Laminar profiles hold up to this Reynolds number.
LAST_LAMINAR_REYNOLDS = 3e5
#: Turbulent profiles hold from this Reynolds number on.
FIRST_TURBULENT_REYNOLDS = 1e5
#: The factor of the turbulent friction law.
TURBULENT_FRICTION = 0.01256

# Zuev et al. (2019a): the exponent at six Reynolds numbers.
_TABLE_LOG_REYNOLDS = tuple(np.log([6.662e6, 1.067e7, 1.892e7, 1.947e8, 3.632e8, 6.032e8]).tolist())
_TABLE_EXPONENT = (6.0, 6.5, 7.0, 8.0, 9.0, 10.0)
# Zuev et al. (2019b): the thickness coefficient at m = 2, 3, 4 and 5.
_LAMINAR_WALL = (0.13612, 0.20609, 0.2708, 0.3321)
_LAMINAR_DISK = (0.27349, 0.44887, 0.6382, 0.83828)


class Integrals(NamedTuple):
    """θ = ∫u(1−u), and over θ: H = ∫(1−u), J = ∫w(1−u), K = ∫w, L = ∫w², M = ∫wu."""

    theta: Lanes
    H: Lanes
    J: Lanes
    K: Lanes
    L: Lanes
    M: Lanes


@formula
def is_laminar(m: Lanes) -> Mask:
    """Whether an exponent belongs to the laminar family."""
    return m <= LAST_LAMINAR_EXPONENT


@formula
def by_family(m: Lanes, laminar: Operand, turbulent: Operand) -> Lanes:
    """One of two values, by the exponent's family."""
    return where(is_laminar(m), laminar, turbulent)


@formula
def reynolds_exponent(m: Lanes) -> Lanes:
    """s in τ = a·ρU²·Re_U^−s. Stress then goes as speed^p·radius^q with p = 2−s, q = 2−2s."""
    return by_family(m, 0.4, 0.2)


@formula
def reynolds_factor(reynolds: Lanes, m: Lanes) -> Lanes:
    """Re^−s."""
    root = inverse_fifth_root(reynolds)
    return by_family(m, root * root, root)


@formula
def slip_power(slip: Lanes, laminar: Mask) -> Lanes:
    """|slip|^(p−1), which is |slip|^0.6 or |slip|^0.8."""
    return fifths_power(abs(slip), laminar)


@formula
def _exponent(reynolds: Lanes) -> Lanes:
    """The exponent m that suits a Reynolds number: 2, or linear in ln Re through the table."""
    position = log(reynolds)
    m = 0.0 * position + _TABLE_EXPONENT[0]
    for row in range(1, len(_TABLE_EXPONENT)):
        low, high = _TABLE_LOG_REYNOLDS[row - 1], _TABLE_LOG_REYNOLDS[row]
        share = smaller(1.0, larger(0.0, (position - low) / (high - low)))
        m = m + share * (_TABLE_EXPONENT[row] - _TABLE_EXPONENT[row - 1])
    return where(reynolds < LAST_LAMINAR_REYNOLDS, 2.0, m)


@formula
def turbulent_integrals(m: Lanes) -> Integrals:
    """The integrals of u = η^(1/m)."""
    j = 6 * (m + 3) / ((m + 4) * (m + 5))
    k = 3 * (m + 2) / (m + 4)
    return Integrals(m / ((m + 1) * (m + 2)), (m + 2) / m, j, k, 18 * (m + 1) / ((m + 5) * (m + 8)), k - j)


@formula
def _laminar_integrals(m: Lanes) -> Integrals:
    """The integrals of u = 1 − (1−η)^m. The paper prints 47m + 1 for 36m² + 11m + 1 in J."""
    d = (3 * m + 1) * (4 * m + 1) * (5 * m + 1)
    j = (m + 1) * ((36 * m + 11) * m + 1) / d
    k = ((26 * m + 9) * m + 1) / ((3 * m + 1) * (4 * m + 1))
    quartic = (((7032 * m + 2602) * m + 413) * m + 32) * m + 1
    square = 2 * m * (m + 1) * quartic / (d * (6 * m + 1) * (7 * m + 1) * (8 * m + 1))
    return Integrals(m / ((m + 1) * (2 * m + 1)), (2 * m + 1) / m, j, k, square, k - j)


@formula
def _integrals(m: Lanes) -> Integrals:
    """The profile integrals θ, H, J, K, L and M of the family that m belongs to."""
    return Integrals(*where(is_laminar(m), _laminar_integrals(m), turbulent_integrals(m)))


@formula
def wall_skew(m: Lanes) -> Lanes:
    """Tangent of the angle of the streamlines on the wall, √((1+H)/(4M²−7L))."""
    i = _integrals(m)
    return sqrt((1 + i.H) / (4 * i.M * i.M - 7 * i.L))


@formula
def disk_skew(m: Lanes) -> Lanes:
    """Tangent of the angle of the streamlines on the disk, √((1+H)J/(3LJ+4L(K−2J)))."""
    i = _integrals(m)
    return sqrt((1 + i.H) * i.J / (3 * i.L * i.J + 4 * i.L * (i.K - 2 * i.J)))


@formula
def _cubic(m: Lanes, values: tuple[float, float, float, float]) -> Lanes:
    """Lagrange's cubic through values at m = 2, 3, 4 and 5."""
    a, b, c, d = m - 2, m - 3, m - 4, m - 5
    return (values[3] * a - values[0] * d) * b * c / 6 + (values[1] * c - values[2] * b) * a * d / 2


@formula
def _thickness(m: Lanes, skew: Lanes, table: tuple[float, float, float, float], published: Lanes) -> Lanes:
    i = _integrals(m)
    exact = 0.04535 * power((2 / i.J + 1 / i.L) / skew, 0.8)
    return where(is_laminar(m) & (published > 0.0), _cubic(m, table), exact)


@formula
def wall_thickness(m: Lanes, published: Lanes) -> Lanes:
    """D in δ** = D·r·Re_U^−0.2 on the wall, 0.04535·((2/J+1/L)/ε)^0.8.

    The laminar paper's table does not follow from its profile; ``published`` = 1 takes the table.
    """
    return _thickness(m, wall_skew(m), _LAMINAR_WALL, published)


@formula
def disk_thickness(m: Lanes, published: Lanes) -> Lanes:
    """D on the disk; see `wall_thickness`."""
    return _thickness(m, disk_skew(m), _LAMINAR_DISK, published)


@formula
def turbulent_friction(thickness_reynolds: Lanes) -> Lanes:
    """τ/(ρU²) = 0.01256·(Uδ**/ν)^−0.25."""
    return TURBULENT_FRICTION / sqrt(sqrt(thickness_reynolds))


@formula
def stress_coefficient(m: Lanes, thickness: Lanes) -> Lanes:
    """a in τ = a·ρU²·Re_U^−s, from the thickness coefficient D."""
    return by_family(m, 0.293 / sqrt(thickness), turbulent_friction(thickness))


@formula
def _wall_layer(m: Lanes, published: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The wall's thickness coefficient D, stress coefficient a and skew ε."""
    thickness = wall_thickness(m, published)
    return thickness, stress_coefficient(m, thickness), wall_skew(m)


@formula
def _disk_layer(m: Lanes, published: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The disk's thickness coefficient D, stress coefficient a and skew ε."""
    thickness = disk_thickness(m, published)
    return thickness, stress_coefficient(m, thickness), disk_skew(m)


level = pointwise(reynolds_factor)
exponent = pointwise(_exponent)
integrals = pointwise(_integrals, 6)
wall_layer = pointwise(_wall_layer, 3)
disk_layer = pointwise(_disk_layer, 3)
