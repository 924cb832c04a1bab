"""The models beside the papers, exact solutions and measurement, computed as a user would compute them."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from kernels import profiles
from sweep.running.evaluation import evaluate
from sweep.validation.navier_stokes import TAPS

CLOSURES = ["calibrated", "published"]
#: A unit disk at 1 rad/s, on which the gap is G and the through-flow is φ.
_UNIT_DISK: dict[str, Any] = {"outer_radius": 1.0, "rpm": "1 rad/s", "density": 1.0}
MM_HG, L_MIN = 133.322387415, 1e-3 / 60

#: As printed by Zuev et al. (2019a) for m ≥ 6, and (2019b) below. The last column is C_M·Re^s.
TABLE_COLUMNS = ("thickness_wall", "thickness_disk", "a_wall", "a_disk", "cm_published")
TABLES = {
    6.0: (0.29334, 0.33037, 0.017068, 0.016567, 0.039),
    6.5: (0.313, 0.34852, 0.016794, 0.016347, 0.038),
    7.0: (0.33222, 0.36641, 0.016545, 0.016143, 0.038),
    8.0: (0.36954, 0.4015, 0.016111, 0.015779, 0.037),
    9.0: (0.40565, 0.43578, 0.01574, 0.015459, 0.036),
    10.0: (0.44076, 0.46937, 0.015416, 0.015174, 0.035),
    2.0: (0.13612, 0.27349, 0.794158, 0.560269, 1.787844),
    3.0: (0.20609, 0.44887, 0.645415, 0.437328, 1.429221),
    4.0: (0.2708, 0.6382, 0.563045, 0.366766, 1.227351),
    5.0: (0.3321, 0.83828, 0.508432, 0.320017, 1.093553),
}


def tables() -> xr.Dataset:
    """The papers' tables, ``printed`` and ``computed``, along ``m`` and ``column``."""
    found = evaluate("disk_friction", Re=2.0, m=list(TABLES))  # where cf = a·(Re/2)^−s is a itself
    columns = [found.thickness_wall, found.thickness_disk, found.cf_wall, found.cf_disk]
    columns.append(found.cm_published / profiles.level(2.0, found.m.values))
    dims, coordinates = ("m", "column"), {"m": list(TABLES), "column": list(TABLE_COLUMNS)}
    return xr.Dataset(
        {"printed": (dims, list(TABLES.values())), "computed": (dims, np.transpose(columns))}, coordinates
    )


def canal_constants() -> dict[str, tuple[float, float]]:
    """The three constants of Kraeva (2009) at m = 7, as printed and as computed."""
    _, H, J, _, L, _ = map(float, profiles.integrals(7.0))
    friction = profiles.TURBULENT_FRICTION
    return {
        "0.01256·(2/J + 1/L)": (0.0703, friction * (2 / J + 1 / L)),
        "(1 + H)/L": (2.853, (1 + H) / L),
        "0.01256·(1/J + 1/L)": (0.043, friction * (1 / J + 1 / L)),
    }


def closed_disk(reynolds: ArrayLike, gap_ratio: ArrayLike = 0.05, **more: ArrayLike) -> xr.Dataset:
    """A full disk without through-flow: each moment coefficient, and Daily and Nece's."""
    point: dict[str, Any] = {**_UNIT_DISK, "Re": reynolds, "gap": gap_ratio, **more}
    closed = evaluate("disk_friction", **point)
    marched = evaluate("side_cavity", **point, inner_radius=0, closure=CLOSURES).moment_coefficient
    closures = {name: marched.sel(closure=name, drop=True) for name in CLOSURES}
    return xr.Dataset({"measured": closed.cm_daily_nece, "cm_published": closed.cm_published, **closures})


@functools.cache
def outflow() -> xr.Dataset:
    """M/M₀ in an outflow without swirl: the ``law`` of Daily et al. (1964), and the ``model``."""
    reynolds, gap, rate = (
        xr.DataArray(values, {name: values})
        for name, values in {"Re": [2e6, 8e6], "gap": [0.0273, 0.069, 0.124], "T": [0.01, 0.03, 0.05]}.items()
    )
    point = {**_UNIT_DISK, "Re": reynolds, "gap": gap}
    without = evaluate("disk_friction", **point).cm_daily_nece
    flow = rate / reynolds**0.2
    found = evaluate(
        "side_cavity", **point, inner_radius=0.15, inlet_swirl=0, through_flow=flow, closure=CLOSURES
    )
    return xr.Dataset(
        {"law": 1 + 13.9 * 0.45 * rate / gap ** (1 / 8), "model": found.moment_coefficient / without}
    )


#: The pressure drop between the taps with k = 0.5, over ρω²R².
PLAIN_DROP = 0.5**2 * (TAPS[1] ** 2 - TAPS[0] ** 2) / 2


@functools.cache
def navier_stokes(fitted: bool) -> xr.Dataset:
    """The solver's ``moment`` and ``drop``, and each closure's, on the points of the fit or on others."""
    file = Path(__file__).with_name("navier_stokes.csv" if fitted else "navier_stokes_held_out.csv")
    rows = np.genfromtxt(file, delimiter=",", names=True)
    table = xr.Dataset({name: ("point", rows[name]) for name in rows.dtype.names or ()})
    point = {**_UNIT_DISK, "Re": table.Re, "gap": table.gap_ratio, "through_flow": table.phi}
    point |= {"inner_radius": table.inner_ratio, "closure": CLOSURES}
    # From the hub at 0.25, these stations lie 0.05 apart, and so on both taps.
    found = evaluate("side_cavity", outputs=["moment_coefficient", "cavity_pressure"], stations=16, **point)
    inner, outer = (
        found.cavity_pressure.where(abs(found.station_radius - x) < 1e-9).max("radius") for x in TAPS
    )
    moment, drop = (v.reset_coords(drop=True) for v in (found.moment_coefficient, outer - inner))
    return table.assign(
        model_moment=moment,
        model_drop=drop,
        moment_error=abs(moment / table.moment - 1),
        # A drop passes through 0 as an outflow grows.
        drop_error=abs(drop - table["drop"]) / abs(table["drop"]).clip(min=PLAIN_DROP),
    )


#: Behind the rotor of the FDA's benchmark blood pump: the mid-gap k at each Re, by Hariharan et al. (2018).
#: A language model read these off their Fig. 11, and averaged them over x = 0.54 to 0.93.
FDA_CORE_RATIOS = {5.2e4: 0.333, 7.3e4: 0.361}
FDA_CASING, FDA_SCATTER = 30 / 26, 0.1


def fda_core_ratio(casing_ratio: ArrayLike) -> xr.DataArray:
    """Along ``Re`` and ``closure``. Without flow, it is the same at every radius."""
    point = {**_UNIT_DISK, "Re": list(FDA_CORE_RATIOS), "gap": 1 / 26, "casing_radius": casing_ratio}
    return evaluate("side_cavity", **point, inner_radius=0, closure=CLOSURES)["core_ratio_outer"]


#: The water seals of Kanki and Kawakami (1984): length, density, dynamic viscosity and measured leakage.
SEALS = {"long": (0.2, 996.9, 0.878e-3, 4.634e-3), "short": (0.04, 995.5, 0.789e-3, 9.047e-3)}


def seal_leakage(name: str, **more: ArrayLike) -> xr.DataArray:
    """The model's leakage over the measured one."""
    length, density, viscosity, measured = SEALS[name]
    point: dict[str, Any] = {
        "seal_radius": 0.1,
        "seal_clearance": 5e-4,
        "seal_length": length,
        "rpm": 2000,
        **more,
    }
    found = evaluate(
        "annular_seal", **point, pressure_difference=0.98e6, density=density, viscosity=viscosity / density
    )
    return found["leakage_flow"] / measured


#: The pumps of Prikhodko et al. (2023) at their top speeds, and the ranges in its table.
BLOOD_PUMPS: dict[str, dict[str, Any]] = {
    "first": {"rpm": 3500, "inner_radius": 6e-3, "outer_radius": 0.02, "gap": 5e-4, "disks": 12},
    "second": {"rpm": 9000, "inner_radius": 3.81e-3, "outer_radius": 10.605e-3, "gap": 6.35e-4, "disks": 11},
}
HIGHEST_FLOWS = {"first": 9 * L_MIN, "second": 12 * L_MIN}
PRESSURE_RANGES = {"first": (20 * MM_HG, 210 * MM_HG), "second": (68 * MM_HG, 110 * MM_HG)}


def blood_pump(name: str) -> xr.Dataset:
    """A pump's end points, and its curve along ``flow``."""
    point = {**BLOOD_PUMPS[name], "density": 1100, "viscosity": 3.36e-6}
    highest = math.nextafter(float(evaluate("disk_pump", **point).max_flow), 0)
    return evaluate("disk_pump", **point, flow=np.linspace(0, highest, 50))
