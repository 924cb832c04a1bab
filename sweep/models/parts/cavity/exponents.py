"""The exponents of the boundary layers' profiles, and where they hold."""

import dataclasses
import math

import numpy as np

from kernels import closure, profiles
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check, Related
from sweep.models.parts.assembly import Part
from sweep.models.parts.declaring import Results, collapsed, follows, invalid, stage, valid

M = Related("m", "1", "Profile exponent; laminar up to 5", at_least=2, at_most=12, follows="from Re")
M_WALL = dataclasses.replace(M, name="m_wall", description="Profile exponent on the wall", follows="m")


def turbulent_only(exponent: Related) -> Related:
    """An exponent of a model that knows turbulent profiles only."""
    return dataclasses.replace(exponent, above=profiles.LAST_LAMINAR_EXPONENT, at_least=-math.inf)


TURBULENT_M = dataclasses.replace(turbulent_only(M), description="Profile exponent", default=7.0, follows="")


def is_laminar(m: Array) -> Booleans:
    return m <= profiles.LAST_LAMINAR_EXPONENT


def unused_checks(name: str = "m") -> tuple[Check, Check]:
    """The checks that `unused` answers."""
    low, high = profiles.TURBULENT_EXPONENTS
    return (
        Check("extrapolated", f"{name} is turbulent and below {low:g}, the least that the papers use"),
        Check("extrapolated", f"{name} is above {high:g}, the most that the papers use"),
    )


def unused(m: Array) -> tuple[Booleans, Booleans]:
    low, high = profiles.TURBULENT_EXPONENTS
    return ~is_laminar(m) & (m < low), m > high


#: The checks that `mismatched` answers.
MISMATCHED = (
    Check(
        "regime_mismatch",
        f"m is laminar, and Re is above {profiles.LAST_LAMINAR_REYNOLDS:.0e}".replace("+0", ""),
    ),
    Check(
        "regime_mismatch",
        f"m is turbulent, and Re is below {profiles.FIRST_TURBULENT_REYNOLDS:.0e}".replace("+0", ""),
    ),
)


def mismatched(reynolds: Array, m: Array) -> tuple[Booleans, Booleans]:
    laminar = is_laminar(m)
    return (
        laminar & (reynolds > profiles.LAST_LAMINAR_REYNOLDS),
        ~laminar & (reynolds < profiles.FIRST_TURBULENT_REYNOLDS),
    )


@stage("m", cost=10)
def exponent_from_reynolds(Re: Array) -> Array:
    return profiles.exponent(Re)


@stage("wall_exponent", invalid("m_wall is not in the family of m"), *unused_checks("m_wall"))
def same_family(m: Array, m_wall: Array) -> Results:
    checked, clash = valid(m_wall, (is_laminar(m) != is_laminar(m_wall)) & ~np.isnan(m))
    return checked, clash, *unused(checked)


@stage("family")
def family(m: Array) -> Array:
    """One exponent for each family, for all that depends on the family alone."""
    return collapsed(np.where(is_laminar(m), closure.ANCHORS[0], closure.ANCHORS[1]) + 0 * m)


WALL = Part(follows("m_wall", "m"), same_family)
EXPONENTS = Part(M, M_WALL, exponent_from_reynolds, WALL, family)
