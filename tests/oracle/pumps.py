"""The whole pumps, one point at a time, in metres and with the standard library's functions."""

import math
from math import asin, atan, cos, exp, log, log10, pi, radians, sin, sqrt

from oracle import impellers


def drawn(given, shrouded):
    """The given values, with every dimension."""
    R, d = given["outer_radius"], dict(blades=6, blade_angle=25) | given
    q = d.get("design_flow", d["flow"]) / (pi * d.get("design_rpm", d["rpm"]) / 30 * R**3)
    z, b2, give = d["blades"], radians(d["blade_angle"]), d.setdefault
    x0, t = give("shaft_radius", 0.12 * R) / R, give("blade_thickness", 0.03 * R) / R
    x1 = give("inner_radius", R * math.hypot(x0, 1.05 * q ** (1 / 3))) / R
    wide = give("outlet_width", R * (0.01 + 0.2 * sqrt(q) + 0.73 * q)) / R
    v, p = 1.15 * q / (z * x1 * give("inlet_width", R * 0.6 * (x1**2 - x0**2) / x1) / R), 2 * pi * x1 / z
    give("inlet_angle", math.degrees(atan(v / p) + asin(t / math.hypot(p, v))))
    e = exp(-8.16 * sin(b2) / z)
    slip = give("slip_factor", 0.98 * (1 - sqrt(sin(b2)) / z**0.7) * (1 - (max(x1 - e, 0) / (1 - e)) ** 3))
    k = q / (2 * pi * (slip - q * cos(b2) / ((2 * pi * sin(b2) - z * t) * wide)))
    w = give("casing_radius", 1.06 * R) / R
    give("casing_area", give("throat_area", pi * (R * (k + sqrt(2 * w * k))) ** 2))
    give("back_gap", give("gap", 0.04 * R) if shrouded else 0.04 * R)
    r = give("seal_radius", (x1 + 0.06) * R) if shrouded else R
    s = give("seal_clearance" if shrouded else "gap", 0.004 * r * (0.05 / r) ** 0.53)
    if shrouded:
        give("seal_length", 0.3 * r)
        give("balance_area", 8 * pi * r * s)
    return d


def pump(given, shrouded):
    d = drawn(given, shrouded)
    R, R1, z, flow, rho = (d[k] for k in ("outer_radius", "inner_radius", "blades", "flow", "density"))
    omega, eps, more = pi * d["rpm"] / 30, d.get("roughness", 2e-5), d.get("loss_factor", 1)
    U, nu = omega * R, omega * R**2 / d["Re"]
    b1, b2, in_, out = (
        d["inlet_width"],
        d["outlet_width"],
        radians(d["inlet_angle"]),
        radians(d["blade_angle"]),
    )
    a1, a2 = (2 * pi * r * sin(beta) / z - d["blade_thickness"] for r, beta in ((R1, in_), (R, out)))

    def wall(c, L, D):
        Re = max(c, 1e-6 * U) * L / nu
        turbulent = 0.136 / (-log10(0.2 * eps / L + 12.5 / max(Re, 1000))) ** 2.15
        return 4 * L / D * (0.0015 + ((16 * L / (Re * D) + 1.328 / sqrt(Re)) ** 3 + turbulent**3) ** (1 / 3))

    def blading(Q):
        """The swirl at the rim, the miss, and the heads of incidence, friction and mixing."""
        miss, S = omega * R1 - Q * cos(in_) / (z * a1 * b1), a1 * b1 + a2 * b2
        c = 2 * Q / (z * S)
        f = wall(c, (R - R1) / sin((in_ + out) / 2), 2 * S / (a1 + b1 + a2 + b2))
        heads = 0.15 * miss**2, f * c**2 / 2, (Q / (2 * pi * R * b2)) ** 2 / 2
        return U * d["slip_factor"] - Q * cos(out) / (z * a2 * b2), miss, *(more * h for h in heads)

    swirl, miss, incidence, friction, mixing = blading(flow)
    psi, least = swirl / U, 12.5 / max(d["Re"], 1000)
    rough = d.get("friction_factor", 1) * (log(least) / log(0.2 * eps / R + least)) ** 2.15
    like = d | dict(slip=1 / psi - 1, blade_angle=None, friction_factor=rough)
    if shrouded:  # an impeller whose hydraulic efficiency gives the same pressure at the tip
        share = 1 - (incidence + friction) / (U * swirl - swirl**2 / 2)
        if (faces := impellers.shrouded_impeller(**like, hydraulic_efficiency=share)) is None:
            return None
        swirl, miss, incidence, friction, mixing = blading(flow + faces["leakage_flow"])
        leakage, gap_head = rho * U * swirl * faces["leakage_flow"], 0
        loss = faces["loss_power"] - faces["leakage_power"] + leakage
    else:
        faces = impellers.impeller(**like)
        leakage, loss, gap_head = faces["leakage_power"], faces["loss_power"], 0
        if d.get("gap_law") == "jansen":
            gap_head = 0.6 * d["gap"] / b2 * U * swirl * sqrt(2 * swirl * flow / (z * b2 * (R - R1))) / U
            leakage, loss = rho * gap_head * flow, loss - leakage

    W, rt, rc = d["casing_radius"], sqrt(d["throat_area"] / pi), sqrt(d["casing_area"] / pi)
    offered = 2 * swirl * R / (W + rt + sqrt(W * (W + 2 * rt)))
    taken, along = flow / d["throat_area"], flow / d["casing_area"]
    walls, kept = (
        wall(along, pi * (W + rc), 2 * rc) * along**2 / 2,
        exp(-3.7 * wall(offered, pi * (W + rc), 2 * rc)),
    )
    casing = 0.45 * ((1 - kept) * offered**2 + kept * (offered - taken) ** 2) + 0.2 * walls
    casing = more * (0.3 * (offered - taken) ** 2 + walls if d.get("casing") == "ring" else casing)
    diffuser = more * d.get("diffuser_loss_coefficient", 0.2) * taken**2 / 2
    rise = rho * (U * swirl - incidence - friction - mixing - casing - diffuser - gap_head)
    eddies = 0.03 * pi * R**2 * b2 * max(offered - taken, 0) ** 2 + 0.02 * pi * R1**3 * max(miss, 0) ** 2
    shaft = rho * U * swirl * flow + rho * omega * eddies + loss + d.get("mechanical_power", 0)
    return {name: d[name] for name in d.keys() - given.keys()} | dict(
        pressure_rise=rise,
        shaft_power=shaft,
        efficiency=rise * flow / shaft,
        recirculation_power=rho * omega * eddies,
        leakage_power=leakage,
        loss_power=loss,
        flow_ratio=taken / offered,
        npsh_required=faces["npsh_required"],
    )
