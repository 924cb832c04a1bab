"""The side cavity: its march, both closures, and its profiles."""

import math
from types import SimpleNamespace

import numpy as np
from scipy import integrate

from oracle.layers import daily_nece, exponent, layer, signed


def march(c_disk, c_wall, m, phi, x1, swirl, stations=2, method="Radau"):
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
        slopes,
        offsets[[0, -1]],
        [swirl, 0, 0, 0, 0],
        method,
        offsets,
        rtol=1e-9 if method == "Radau" else 1e-11,
        atol=1e-13,
    )
    assert found.success
    y = found.y if phi >= 0 else found.y[:, ::-1]
    moment, magnitude, _, force = y[1:, -1] - y[1:, 0]
    scale = 2 * math.pi * c_disk
    return SimpleNamespace(
        k=y[0], moment=scale * moment, magnitude=scale * magnitude, drop=y[3, -1] - y[3], force=force
    )


def family(m):
    s, anchor = (0.4, 2) if m <= 5 else (0.2, 6)
    disk, wall = (layer(anchor, surface, False).a for surface in ("disk", "wall"))
    return SimpleNamespace(s=s, p=2 - s, q=2 - 2 * s, disk=disk, wall=wall)


def published(Re, m):
    level = Re ** -family(m).s
    return SimpleNamespace(disk=level, wall=level, casing=1, gamma=1, beta=1, inertia=0, friction=0)


def calibrated(Re, m, G, w):
    """``disk`` and ``wall`` multiply each surface's a. ``inertia`` is I over φ²."""
    own, measured, couette = family(m), daily_nece(Re, G), math.pi / (2 * G * Re)
    mu = (couette / measured) ** 3
    t = 1 if m > 5 else min(max(math.log(Re / 1e5) / math.log(3), 0), 1)

    def casing(f, w):
        return w ** (f.q + 2) * (w + (f.q + 3) * G)

    def at_rest(w):
        laminar, turbulent = (
            1 / (1 + (casing(f, w) * f.wall / f.disk) ** (1 / f.p)) for f in (family(2), family(6))
        )
        return mu / 2 + (1 - mu) * ((1 - t) * laminar + t * turbulent)

    sigma = measured * (own.q + 3) / (2 * math.pi * own.disk * (1 - at_rest(1)) ** own.p)
    return SimpleNamespace(
        disk=sigma,
        wall=sigma * own.disk / own.wall * ((1 - at_rest(w)) / at_rest(w)) ** own.p,
        casing=casing(own, w) ** (1 - mu),
        gamma=1 + (1 - mu) * (1 - t),
        beta=1 + mu / 5,
        inertia=(2 * math.pi * G) ** -2,
        friction=6 / (math.pi * G**3 * Re) * max(1, measured / (3 * couette)),
    )


def side_cavity(
    *,
    outer_radius,
    inner_radius,
    gap,
    density,
    rpm,
    Re,
    m=None,
    through_flow=0,
    m_wall=None,
    inlet_swirl=0.5,
    closure="calibrated",
    casing_radius=None,
    friction_factor=1,
    rim_pressure=0,
    stations=2,
):
    R, omega, x1, G = outer_radius, math.pi * rpm / 30, inner_radius / outer_radius, gap / outer_radius
    m, phi, printed = m or exponent(Re), through_flow / (omega * R**3), closure == "published"
    p, q = family(m).p, family(m).q
    disk, wall = layer(m, "disk", printed), layer(m_wall or m, "wall", printed)
    c = published(Re, m) if printed else calibrated(Re, m, G, (casing_radius or R) / R)
    c_disk, c_wall = friction_factor * c.disk * disk.a, friction_factor * c.wall * wall.a
    found = march(c_disk, c_wall, m, c.gamma * phi, x1, inlet_swirl, stations, "LSODA")
    head, x, nu = density * (omega * R) ** 2, np.linspace(x1, 1, stations), omega * R**2 / Re

    def radial(start, weight=lambda x: 1):
        """The radial flow's share of the pressure gradient, integrated out to the rim."""

        def slope(x):
            return weight(x) * (c.inertia * phi**2 / x**3 - c.friction * phi / x)

        return phi and integrate.quad(slope, start, 1, epsabs=1e-13, epsrel=1e-10)[0]

    drop = c.beta * found.drop + [radial(start) for start in x]
    force = c.beta * found.force + radial(x1, lambda x: x * x - x1 * x1)
    on_disk = c_disk * head * x**q * signed(1 - found.k, p)
    on_wall = c_wall / c.casing * head * x**q * signed(found.k, p)

    def through(surface, slip):
        with np.errstate(all="ignore"):
            r, speed = x * R, through_flow / (2 * math.pi * x * R * gap)
            delta = surface.D * r * (abs(slip) * omega * r * r / nu) ** -0.2
            return np.nan_to_num(0.01256 * density * speed * abs(speed) * (abs(speed) * delta / nu) ** -0.25)

    return dict(
        core_ratio_inner=found.k[0],
        core_ratio_outer=found.k[-1],
        moment_coefficient=found.moment,
        friction_power=found.moment * head * R**3 * omega,
        cavity_pressure_drop=head * drop[0],
        cavity_force=math.pi * R**2 * (rim_pressure * (1 - x1**2) - head * force),
        core_ratio=found.k,
        cavity_pressure=rim_pressure - head * drop,
        disk_stress=on_disk,
        wall_stress=on_wall,
        disk_radial_stress=through(disk, 1 - found.k) + disk.skew * on_disk,
        wall_radial_stress=through(wall, found.k) - wall.skew * abs(on_wall),
    )
