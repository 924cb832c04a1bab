"""The duty, and the balances of the semi-open and the shrouded impeller."""

import math
from types import SimpleNamespace

from oracle.cavity import side_cavity
from oracle.layers import daily_nece
from oracle.rings import axial_gap
from oracle.seal import at_flow, root

GRAVITY = 9.80665


def taken(given, names):
    return {name: given[name] for name in names.split() if name in given}


def duty(
    *,
    outer_radius,
    inner_radius,
    rpm,
    density,
    flow,
    slip=0.3,
    blade_angle=None,
    outlet_width=None,
    shaft_radius=0,
    hydraulic_efficiency=0.8,
    suction_coefficient=0.2,
    mechanical_power=0,
    **_,
):
    omega = math.pi * rpm / 30
    U, eye = omega * outer_radius, flow / (math.pi * (inner_radius**2 - shaft_radius**2))
    psi = 1 / (1 + slip)
    if blade_angle:
        psi *= 1 - flow / (
            2 * math.pi * outer_radius * outlet_width * U * math.tan(math.radians(blade_angle))
        )
    work = density * psi * U**2
    rise = hydraulic_efficiency * work

    def balance(loss, leakage):
        shaft, head = work * flow + loss + mechanical_power, rise / (density * GRAVITY)
        suction = 1.1 * eye**2 + suction_coefficient * (eye**2 + (omega * inner_radius) ** 2)
        return dict(
            pressure_rise=rise,
            pump_head=head,
            specific_speed=rpm * math.sqrt(flow) / head**0.75,
            npsh_required=suction / (2 * GRAVITY),
            loss_power=loss,
            shaft_power=shaft,
            shaft_torque=shaft / omega,
            efficiency=rise * flow / shaft,
            volumetric_efficiency=flow / (flow + leakage),
        )

    return SimpleNamespace(omega=omega, psi=psi, eye=eye, work=work, rise=rise, balance=balance)


def rubbing(given, gap):
    """Daily and Nece's power on one face, over R⁵."""
    moment = given.get("friction_factor", 1) * daily_nece(given["Re"], gap / given["outer_radius"])
    return moment * given["density"] * (math.pi * given["rpm"] / 30) ** 3


CAVITY = "outer_radius density rpm Re m m_wall inlet_swirl casing_radius friction_factor"


def impeller(**given):
    pump, R, gap = duty(**given), given["outer_radius"], given["gap"]
    face = taken(given, "outer_radius inner_radius gap density rpm Re head_factor discharge_coefficient")
    front = axial_gap(**face, slip=1 / pump.psi - 1)
    back = side_cavity(
        **taken(given, f"{CAVITY} inner_radius through_flow closure"),
        gap=given.get("back_gap", gap),
        rim_pressure=pump.work / given.get("head_factor", 2),
    )
    inflow = max(-given.get("through_flow", 0), 0)
    losses = dict(
        friction_power=back["friction_power"],
        front_friction_power=rubbing(given, gap) * R**5 * (1 - (given["inner_radius"] / R) ** 4),
        leakage_power=front["leakage_power"],
        seal_power=pump.work * inflow,
    )
    return dict(
        **losses,
        **pump.balance(sum(losses.values()), front["leakage_flow"] + inflow),
        axial_thrust=back["cavity_force"] - front["gap_force"],
    )


def shrouded_impeller(**given):
    """None where the cavity's own drop is more than the tip's pressure."""
    pump, density, shaft = duty(**given), given["density"], given.get("shaft_radius", 0)
    tip, back_gap = pump.rise * (1 - pump.psi / 2), given.get("back_gap", given["gap"])
    seal = taken(given, "seal_clearance seal_length rpm density seal_roughness seal_loss_coefficient")
    seal["viscosity"] = pump.omega * given["outer_radius"] ** 2 / given["Re"]

    def cavity(gap, radius, flow):
        return side_cavity(
            **taken(given, CAVITY), gap=gap, inner_radius=radius, through_flow=-flow, rim_pressure=tip
        )

    def side(gap, radius, holes):
        def chamber(flow):
            return density / 2 * (flow / (0.6 * holes)) ** 2

        def excess(flow):
            across = at_flow(flow, **seal, seal_radius=radius)[0]
            return cavity(gap, radius, flow)["cavity_pressure_drop"] + across + chamber(flow) - tip

        if excess(0) > 0:
            return None
        flow = root(
            excess, min(2 * math.pi * radius * seal["seal_clearance"], holes) * math.sqrt(tip / density)
        )
        friction = at_flow(flow, **seal, seal_radius=radius)[1]
        return cavity(gap, radius, flow) | dict(flow=flow, seal=friction, chamber=chamber(flow))

    radius = given.get("seal_radius", given["inner_radius"])
    front = side(given["gap"], radius, math.inf)
    if given.get("balance_area"):
        radius = given.get("back_seal_radius", radius)
        if back := side(back_gap, radius, given["balance_area"]):
            back["cavity_force"] += back["chamber"] * math.pi * (radius**2 - shaft**2)
            back["friction_power"] += rubbing(given, back_gap) * (radius**5 - shaft**5)
    else:
        back = cavity(back_gap, shaft, 0) | dict(flow=0, seal=0)
    if not (front and back):
        return None
    leakage = front["flow"] + back["flow"]
    losses = dict(
        friction_power=back["friction_power"],
        front_friction_power=front["friction_power"],
        seal_friction_power=front["seal"] + back["seal"],
        leakage_power=pump.work * leakage,
    )
    return dict(
        **losses,
        **pump.balance(sum(losses.values()), leakage),
        front_leakage_flow=front["flow"],
        back_leakage_flow=back["flow"],
        leakage_flow=leakage,
        front_force=front["cavity_force"],
        back_force=back["cavity_force"],
        axial_thrust=back["cavity_force"] - front["cavity_force"] - density * given["flow"] * pump.eye,
    )
