"""Density and viscosity of named liquids, through CoolProp."""

import functools
import math
import re
from typing import Any, NamedTuple

import numpy as np

from sweep.errors import InputError, nearest, quoted
from sweep.modelling.declarations import Array

_ALIASES = {
    "lox": "Oxygen",
    "lo2": "Oxygen",
    "lh2": "Hydrogen",
    "lch4": "Methane",
    "ln2": "Nitrogen",
    "dodecane": "n-Dodecane",
}
_GLYCEROL = r"(?:glycerol|glycerine?)"
_NUMBER = r"(?P<share>\d+(?:[.,]\d+)?)\s*(?P<percent>(?:wt\.?\s*)?%?)"
_SOLUTIONS = (
    rf"(?:water\W*)?(?P<name>{_GLYCEROL})(?:\W*water)?[\s_:(\[-]*{_NUMBER}[)\]]?",
    rf"{_NUMBER}\s*(?P<name>{_GLYCEROL})",
    rf"(?:incomp::)?(?P<name>[a-z][a-z0-9]*)[\[\s-]+{_NUMBER}\]?",
)
# CoolProp's codes that mean another liquid to an engineer: that liquid, and CoolProp's.
_FALSE_FRIENDS = {
    "MEA": ("monoethanolamine", "ethanol"),
    "MMA": ("monomethylamine or methyl methacrylate", "methanol"),
    "MCA": ("monochloroacetic acid", "calcium chloride"),
    "MAM": ("methacrylamide", "ammonia"),
}
# Ice melts under pressure, so these are liquid below their triple points too.
_ICES = ("Water", "HeavyWater")
# CoolProp's melting lines for these miss their triple points by 12 K. That of parahydrogen is sound.
_HYDROGENS = ("Hydrogen", "OrthoHydrogen")


class Fluid(NamedTuple):
    """A pure fluid, or an aqueous solution with this mass fraction."""

    name: str
    fraction: float | None = None


def _coolprop() -> Any:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise InputError(
            'named fluids need CoolProp. Install the extra "fluids" (pip install ".[fluids]" in the '
            "pumpsweep folder, or pip install CoolProp), or give density and viscosity."
        ) from None
    return CoolProp


def state_of(fluid: Fluid) -> Any:
    """A new CoolProp state of the fluid. It is not safe to share between threads."""
    if fluid.fraction is None:
        return _coolprop().AbstractState("HEOS", fluid.name)
    state = _coolprop().AbstractState("INCOMP", fluid.name)
    state.set_mass_fractions([fluid.fraction])
    return state


def _solution(text: str) -> Fluid | None:
    library = _coolprop()
    known = library.get_global_param_string("incompressible_list_solution").split(",")
    for pattern in _SOLUTIONS:
        if not (match := re.fullmatch(pattern, text)):
            continue
        name = "MGL" if re.fullmatch(_GLYCEROL, match["name"]) else match["name"].upper()
        if name not in known:
            continue
        fraction = float(match["share"].replace(",", ".")) / (100 if "%" in match["percent"] else 1)
        if name in _FALSE_FRIENDS and not text.startswith("incomp::"):
            meant, coded = _FALSE_FRIENDS[name]
            raise InputError(
                f"{name} may mean {meant}, for which CoolProp has no data: give density and viscosity. In "
                f'CoolProp it is {coded} in water; for that, write "INCOMP::{name}-{100 * fraction:g}%".'
            )
        try:
            state = state_of(Fluid(name, fraction))
        except ValueError:
            raise InputError(f"CoolProp does not give {name} by mass fraction.") from None
        low, high = state.keyed_output(library.ifraction_min), state.keyed_output(library.ifraction_max)
        if not low <= fraction <= high:
            raise InputError(
                f"{quoted(text)} is outside CoolProp's data, which covers {100 * low:g}% to {100 * high:g}% "
                "by mass. Write the share with its % sign, or give density and viscosity."
            )
        return Fluid(name, fraction)
    return None


@functools.cache
def identify(word: str) -> Fluid:
    """The fluid that a user's word names."""
    library = _coolprop()
    text = re.sub(r"^liquid[\s_-]+", "", word.strip().lower())
    if solution := _solution(text):
        return solution
    if re.search(_GLYCEROL, text):
        raise InputError(f'{quoted(word)} needs its share by mass in water, such as "glycerol 40%".')
    pure = library.get_global_param_string("FluidsList").split(",")
    names = {name.lower(): name for name in pure} | _ALIASES
    if text not in names:
        names |= {alias.lower(): name for name in pure for alias in library.get_aliases(name)}
    if text not in names:
        guess = nearest(text, names, cutoff=0.85)
        advice = (
            f'Did you mean "{guess}"?' if guess else 'Try "water", "oxygen", "glycerol 40%" or "MEG 30%".'
        )
        raise InputError(f"unknown fluid {quoted(word)}. {advice}")
    state = state_of(Fluid(names[text]))
    try:
        state.update(library.QT_INPUTS, 0, 0.5 * (state.Ttriple() + state.T_critical()))
        state.viscosity()
    except ValueError:
        raise InputError(
            f"CoolProp has no viscosity for {quoted(word)}. Give density and viscosity."
        ) from None
    return Fluid(names[text])


def _melting_point(state: Any, pascal: float) -> float:
    """Of a pure fluid. The triple point stands in where CoolProp has no melting line at this pressure."""
    library, name, triple = _coolprop(), state.name(), float(state.Ttriple())
    line = state_of(Fluid("ParaHydrogen")) if name in _HYDROGENS else state
    try:
        kelvin = float(line.melting_line(library.iT, library.iP, pascal) + (triple - line.Ttriple()))
    except ValueError:
        return triple
    return kelvin if name in _ICES else max(kelvin, triple)


def properties(words: Array, temperature: Array, pressure: Array) -> tuple[Array, Array]:
    """Density and kinematic viscosity; NaN where the fluid is not liquid, or CoolProp has no data."""
    library = _coolprop()
    # A state is not safe to share between threads, so each call makes its own.
    states = {word: state_of(identify(word)) for word in np.unique(words)}
    water = state_of(Fluid("Water"))
    melting_point = functools.cache(lambda word, pascal: _melting_point(states[word], pascal))

    def at(word: str, kelvin: float, pascal: float) -> tuple[float, float]:
        state = states[word]
        try:
            state.update(library.PT_INPUTS, pascal, kelvin)
            if identify(word).fraction is None:
                phases = (library.iphase_liquid, library.iphase_supercritical_liquid)
                is_liquid = (
                    state.phase() in phases
                    and melting_point(word, pascal) <= kelvin <= state.Tmax()
                    and pascal <= state.pmax()
                )
            else:  # CoolProp does not know when a solution boils, so it is taken to boil as water does
                water.update(library.QT_INPUTS, 0, max(kelvin, water.Ttriple()))
                is_liquid = water.p() < pascal <= water.pmax()
            if is_liquid and 0 < state.viscosity() < math.inf:
                return state.rhomass(), state.viscosity() / state.rhomass()
        except ValueError:
            pass
        return math.nan, math.nan

    density, viscosity = np.vectorize(at, otypes=[float, float])(words, temperature, pressure)
    return density, viscosity


def vapour_pressure(words: Array, temperature: Array) -> Array:
    """A solution takes water's, and a liquid below its triple point that point's. NaN if it has none."""
    fluids = {word: identify(word) for word in np.unique(words)}
    states = {word: state_of(f if f.fraction is None else Fluid("Water")) for word, f in fluids.items()}

    def at(word: str, kelvin: float) -> float:
        state = states[word]
        try:
            state.update(_coolprop().QT_INPUTS, 0, max(kelvin, state.Ttriple()))
        except ValueError:
            return math.nan
        return float(state.p())

    return np.asarray(np.vectorize(at, otypes=[float])(words, temperature))
