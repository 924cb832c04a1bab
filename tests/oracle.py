"""The equations of docs/models.md, solved plainly with SciPy. This shares no code with the product."""

import functools
import math
from types import SimpleNamespace

import numpy as np
from scipy import integrate, interpolate, linalg

LAMINAR_TABLE = {"wall": [0.13612, 0.20609, 0.2708, 0.3321], "disk": [0.27349, 0.44887, 0.6382, 0.83828]}


def signed(value, power):
    return np.sign(value) * np.abs(value) ** power


@functools.cache
def integrals(m):
    def over_layer(integrand):
        if m <= 5:
            return integrate.quad(lambda eta: integrand(1 - (1 - eta) ** m), 0, 1, epsabs=0, epsrel=1e-12)[0]
        return integrate.quad(lambda u: integrand(u) * m * u ** (m - 1), 0, 1, epsabs=0, epsrel=1e-12)[0]

    def w(u):
        return u * (1 - u**3)

    theta = over_layer(lambda u: u * (1 - u))
    shapes = dict(
        H=lambda u: 1 - u, J=lambda u: w(u) * (1 - u), K=w, L=lambda u: w(u) ** 2, M=lambda u: w(u) * u
    )
    return SimpleNamespace(theta=theta, **{name: over_layer(f) / theta for name, f in shapes.items()})


def layer(m, surface, published):
    i = integrals(m)
    if surface == "wall":
        skew = math.sqrt((1 + i.H) / (4 * i.M**2 - 7 * i.L))
    else:
        skew = math.sqrt((1 + i.H) * i.J / (3 * i.L * i.J + 4 * i.L * (i.K - 2 * i.J)))
    thickness = 0.04535 * ((2 / i.J + 1 / i.L) / skew) ** 0.8
    if published and m <= 5:
        thickness = float(interpolate.BarycentricInterpolator([2, 3, 4, 5], LAMINAR_TABLE[surface])(m))
    a = 0.293 * thickness**-0.5 if m <= 5 else 0.01256 * thickness**-0.25
    return SimpleNamespace(D=thickness, a=a, skew=skew)


def daily_nece(Re, G):
    return max(
        math.pi / (2 * G * Re),
        0.925 * G**0.1 / Re**0.5,
        0.02 / G ** (1 / 6) / Re**0.25,
        0.0255 * G**0.1 / Re**0.2,
    )


def march(c_disk, c_wall, m, phi, x1, swirl, stations=2):
    """k along x, and the integrals for moment, its magnitude, pressure and force."""
    p, q = (1.6, 1.2) if m <= 5 else (1.8, 1.6)
    start = x1 if phi >= 0 else 1.0
    if phi == 0:
        swirl = 1 / (1 + (c_wall / c_disk) ** (1 / p))

    def slopes(offset, y):
        x, k = start + offset, y[0]
        drive = signed(1 - k, p)
        rise = phi and 2 * math.pi / phi * x**q * (c_disk * drive - c_wall * signed(k, p)) - 2 * k / x
        return rise, x ** (q + 2) * drive, x ** (q + 2) * abs(drive), k * k * x, k * k * x * (x * x - x1 * x1)

    offsets = np.linspace(0, (1 - x1) * (1 if phi >= 0 else -1), stations)
    found = integrate.solve_ivp(
        slopes, offsets[[0, -1]], [swirl, 0, 0, 0, 0], "Radau", offsets, rtol=1e-9, atol=1e-13
    )
    assert found.success
    y = found.y if phi >= 0 else found.y[:, ::-1]
    moment, magnitude, _, force = y[1:, -1] - y[1:, 0]
    scale = 2 * math.pi * c_disk
    return SimpleNamespace(
        k=y[0], moment=scale * moment, magnitude=scale * magnitude, drop=y[3, -1] - y[3], force=force
    )


def side_cavity(
    *,
    outer_radius,
    inner_radius,
    gap,
    density,
    rpm,
    Re,
    m,
    through_flow,
    m_wall=None,
    inlet_swirl=0.5,
    closure="calibrated",
    rim_pressure=0,
    stations=2,
):
    R, omega, x1, G = outer_radius, math.pi * rpm / 30, inner_radius / outer_radius, gap / outer_radius
    s, published = 0.4 if m <= 5 else 0.2, closure == "published"
    p, q = 2 - s, 2 - 2 * s
    disk, wall = layer(m, "disk", published), layer(m_wall or m, "wall", published)
    level, casing = Re**-s, 1
    if not published:
        casing, anchor = 1 + (q + 3) * G, 2 if m <= 5 else 6
        a_disk, a_wall = layer(anchor, "disk", False).a, layer(anchor, "wall", False).a
        k0 = 1 / (1 + (casing * a_wall / a_disk) ** (1 / p))
        level = daily_nece(Re, G) * (q + 3) / (2 * math.pi * a_disk * (1 - k0) ** p)
    found = march(
        level * disk.a, level * wall.a * casing, m, through_flow / (omega * R**3), x1, inlet_swirl, stations
    )
    head, x, nu = density * (omega * R) ** 2, np.linspace(x1, 1, stations), omega * R**2 / Re
    on_disk, on_wall = (
        level * a * head * x**q * signed(v, p) for a, v in ((disk.a, 1 - found.k), (wall.a, found.k))
    )

    def through(surface, slip):
        r, speed = x * R, through_flow / (2 * math.pi * x * R * gap)
        with np.errstate(all="ignore"):
            delta = surface.D * r * (abs(slip) * omega * r * r / nu) ** -0.2
            return np.nan_to_num(0.01256 * density * speed * abs(speed) * (abs(speed) * delta / nu) ** -0.25)

    return dict(
        core_ratio_inner=found.k[0],
        core_ratio_outer=found.k[-1],
        moment_coefficient=found.moment,
        friction_power=found.moment * head * R**3 * omega,
        cavity_pressure_drop=head * found.drop[0],
        cavity_force=math.pi * R**2 * (rim_pressure * (1 - x1**2) - head * found.force),
        core_ratio=found.k,
        cavity_pressure=rim_pressure - head * found.drop,
        disk_stress=on_disk,
        wall_stress=on_wall,
        disk_radial_stress=through(disk, 1 - found.k) + disk.skew * on_disk,
        wall_radial_stress=through(wall, found.k) - wall.skew * abs(on_wall),
    )


def axial_gap(
    *,
    outer_radius,
    inner_radius,
    gap,
    density,
    rpm,
    Re,
    gap_friction=True,
    rings=256,
    slip=0.3,
    head_factor=2,
    discharge_coefficient=0.6,
):
    """Damped Newton on the convex potential of the gap's flows S."""
    R, omega = outer_radius, math.pi * rpm / 30
    edges = inner_radius + (R - inner_radius) * (np.arange(rings + 1) / rings) ** 3
    r, dr = 0.5 * (edges[1:] + edges[:-1]), np.diff(edges)
    before = np.r_[inner_radius, r[:-1]]
    P = density * (omega * r) ** 2 / ((1 + slip) * head_factor)
    orifice = density / 2 / (discharge_coefficient * 2 * math.pi * r * dr) ** 2
    inertia = density / (2 * (2 * math.pi * gap) ** 2) * (before**-2 - r**-2)
    viscous = gap_friction * 6 * density * (omega * R**2 / Re) * np.log(r / before) / (math.pi * gap**3)

    def flows(S):
        return S - np.r_[S[1:], 0]

    def potential(S):
        return np.sum(
            orifice * abs(flows(S)) ** 3 / 3 - P * flows(S) + inertia * abs(S) ** 3 / 3 + viscous * S**2 / 2
        )

    S = np.cumsum(np.sqrt(P / orifice)[::-1])[::-1]
    for _ in range(500):
        Q = flows(S)
        gradient = np.diff(np.r_[0, orifice * Q * abs(Q) - P]) + inertia * S * abs(S) + viscous * S
        stiff = 2 * orifice * abs(Q)
        bands = [np.r_[0, -stiff[:-1]], stiff + np.r_[0, stiff[:-1]] + 2 * inertia * abs(S) + viscous, -stiff]
        step = linalg.solve_banded((1, 1), np.array(bands), -gradient)
        if abs(step).max() < 1e-11 * abs(S).max():
            break
        while potential(S + step) > potential(S) + 1e-13 * abs(potential(S)):
            step /= 2
        S = S + step
    else:
        raise AssertionError("the oracle did not converge")
    Q, P2 = flows(S), np.cumsum(inertia * S * abs(S) + viscous * S)
    return dict(
        leakage_flow=S[0],
        backflow=-Q[Q < 0].sum(),
        crossings=np.count_nonzero(np.diff(np.sign(Q))),
        leakage_power=Q @ P,
        gap_force=2 * math.pi * (r * dr) @ P2,
        ring_radius=r,
        blade_pressure=P,
        gap_pressure=P2,
        ring_flow=Q,
    )


def impeller(*, flow, m, through_flow, **face):
    """With every other parameter at its default."""
    R, x1, omega = (
        face["outer_radius"],
        face["inner_radius"] / face["outer_radius"],
        math.pi * face["rpm"] / 30,
    )
    head = face["density"] * (omega * R) ** 2 / 1.3
    front, back = (
        axial_gap(**face),
        side_cavity(**face, m=m, through_flow=through_flow, rim_pressure=head / 2),
    )
    inflow = max(-through_flow, 0)
    rubbing = daily_nece(face["Re"], face["gap"] / R) * face["density"] * omega**3 * R**5 * (1 - x1**4)
    loss = back["friction_power"] + rubbing + front["leakage_power"] + head * inflow
    return dict(
        efficiency=0.8 * head * flow / (head * flow + loss),
        loss_power=loss,
        friction_power=back["friction_power"],
        leakage_power=front["leakage_power"],
        volumetric_efficiency=flow / (flow + front["leakage_flow"] + inflow),
        axial_thrust=back["cavity_force"] - front["gap_force"],
    )


def canal(*, circulation, inner_radius, outer_radius, width, density, viscosity, m, skew, skew_law):
    i = integrals(m)

    def friction(r, delta):
        return 0.01256 * (circulation * delta / (r * viscosity)) ** -0.25

    def slopes(r, y):
        delta, e, f = y[0], y[1], friction(r, abs(y[0]))
        turning = (e**2 - (1 + i.H) / i.L) / (e * r) - (1 / i.J + 1 / i.L) * f / delta
        growth = (2 / i.J + 1 / i.L) * f / e + delta / r * ((1 + i.H) / (i.L * e**2) - 1)
        return growth, turning * (skew_law == "coupled"), f

    def separates(r, y):
        return y[1] - 0.05

    separates.terminal = True
    start, ends = [i.theta * width / 2, skew, 0], (inner_radius, outer_radius)
    found = integrate.solve_ivp(slopes, ends, start, "DOP853", events=separates, rtol=1e-11, atol=1e-16)
    if found.status == 1:
        return dict(separation_radius=found.t[-1], canal_moment=math.nan, momentum_thickness=math.nan)
    delta, _, drag = found.y[:, -1]
    moment = 2 * math.pi * density * circulation**2 * (2 * drag + width * friction(outer_radius, delta))
    return dict(separation_radius=math.nan, canal_moment=moment, momentum_thickness=delta)
