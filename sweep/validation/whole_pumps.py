"""The whole pumps beside a measured pump and a standard, and the open gap's two laws beside each other."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sweep.running.evaluation import evaluate
from sweep.validation.comparisons import L_MIN, MM_HG

GAP_LAWS = ["rings", "jansen"]

_FDA_IMPELLER: dict[str, Any] = {
    "outer_radius": 0.026,
    "inner_radius": 0.0075,
    "casing_radius": 0.03,
    "shaft_radius": 0,
    "gap": 1e-3,
    "back_gap": 1e-3,
    "density": 1035,
    "viscosity": 3.5e-3 / 1035,
}
#: The FDA's benchmark blood pump. Its throat opens at once to 12 mm, which loses (1 − (4.39/12)²)² = 0.75.
FDA_PUMP: dict[str, Any] = _FDA_IMPELLER | {
    "blades": 4,
    "blade_angle": 90,
    "inlet_angle": 90,
    "blade_thickness": 3e-3,
    "inlet_width": 3e-3,
    "outlet_width": 3e-3,
    "casing": "ring",
    "casing_area": 36e-6,
    "throat_area": math.pi / 4 * 4.39e-3**2,
    "diffuser_loss_coefficient": 0.75,
    "roughness": 6e-7,
}


def fda_curves(rpm: ArrayLike, flow: ArrayLike) -> xr.Dataset:
    """The pressure rise of the whole ``pump``, along ``gap_law`` too, and of the ``impeller`` alone."""
    point: dict[str, Any] = {"rpm": rpm, "flow": flow, "outputs": ["pressure_rise"]}
    pump = evaluate("semi_open_pump", **FDA_PUMP, **point, gap_law=GAP_LAWS)
    alone = evaluate("impeller", **_FDA_IMPELLER, **point)
    found = {"pump": pump.pressure_rise, "impeller": alone.pressure_rise}
    return xr.Dataset({name: values.reset_coords(drop=True) for name, values in found.items()})


@functools.cache
def fda_points() -> xr.Dataset:
    """The same at each ``measured`` point."""
    rows = np.loadtxt(Path(__file__).with_name("fda_pump.csv"), delimiter=",", skiprows=3) * [1, L_MIN, MM_HG]
    rpm, flow, measured = (xr.DataArray(column, dims="point") for column in rows.T)
    return fda_curves(rpm, flow).assign(rpm=rpm, flow=flow, measured=measured)


#: Drawn water pumps, of specific speeds 13 to 39: outer radius, rpm and the design flow in m³/h.
WATER_PUMPS = {
    "130 mm": (0.065, 2900, 15),
    "170 mm": (0.085, 2900, 120),
    "200 mm": (0.1, 2900, 20),
    "320 mm": (0.16, 1450, 100),
}
#: The standard's parameter B, which grows with the viscosity.
_VISCOUS_NUMBERS = [2, 3, 4, 5, 7, 10, 14, 20]
_GAPS_OVER_WIDTH = np.arange(1, 16) / 100


def _water_pumps() -> dict[str, Any]:
    columns = np.transpose(list(WATER_PUMPS.values()))
    radius, rpm, flow = (xr.DataArray(column, {"pump": list(WATER_PUMPS)}) for column in columns)
    return {"outer_radius": radius, "rpm": rpm, "design_rpm": rpm, "design_flow": flow / 3600, "density": 998}


def _best_points(viscosity: ArrayLike) -> xr.Dataset:
    """The flow, head and efficiency where each pump is most efficient, on ever finer grids of flows."""
    pumps, outputs = _water_pumps(), ["pump_head", "efficiency"]
    best = xr.Dataset({"flow": 0.8 * pumps["design_flow"]})
    for reach in (0.6, 0.1, 0.01):
        flow = best.flow + pumps["design_flow"] * xr.DataArray(np.linspace(-reach, reach, 21), dims="trial")
        found = evaluate("shrouded_pump", **pumps, viscosity=viscosity, flow=flow, outputs=outputs)
        curves = found[outputs].reset_coords(drop=True).drop_attrs().assign(flow=flow)
        best = curves.isel(curves.efficiency.argmax(["trial"]))
    return best


@functools.cache
def viscous_factors() -> xr.Dataset:
    """The best point's values over those in water, ``by`` the model and by the standard ANSI/HI 9.6.7."""
    water, B = _best_points(1e-6), xr.DataArray(_VISCOUS_NUMBERS, {"B": _VISCOUS_NUMBERS})
    # The standard's units are cSt, m, m³/h and rpm.
    at_1_cst = 16.5 * water.pump_head**0.0625 / ((3600 * water.flow) ** 0.375 * _water_pumps()["rpm"] ** 0.25)
    viscosity = 1e-6 * (B / at_1_cst) ** 2
    model = (_best_points(viscosity) / water)[["flow", "pump_head", "efficiency"]]
    lift = 2.71 ** (-0.165 * np.log10(B) ** 3.15)
    standard = xr.Dataset({"flow": lift, "pump_head": lift, "efficiency": B ** (-0.0547 * B**0.69)})
    both = xr.concat([model, standard.broadcast_like(model)], "by")
    return both.assign_coords(by=["model", "standard"], viscosity=viscosity)


@functools.cache
def gap_laws() -> xr.Dataset:
    """The same pumps, semi-open, at their design flow. The gap's ``cost`` is a share of Euler's power."""
    pumps = _water_pumps()
    pumps |= {"flow": pumps["design_flow"], "viscosity": 1e-6}
    width = evaluate("semi_open_pump", **pumps)["outlet_width"].reset_coords(drop=True)
    gap = width * xr.DataArray(_GAPS_OVER_WIDTH, {"gap_over_width": _GAPS_OVER_WIDTH})
    found = evaluate("semi_open_pump", **pumps, gap=gap, gap_law=GAP_LAWS)
    return found.assign(cost=found.leakage_power / found.euler_power)
