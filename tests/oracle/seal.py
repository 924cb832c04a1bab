"""The annular seal."""

import math

from scipy import optimize


def root(excess, guess):
    """The flow at which ``excess``, which is negative without flow, reaches 0."""
    while excess(guess) < 0:
        guess *= 2
    return optimize.brentq(excess, 0, guess, xtol=1e-300, rtol=1e-10)


def at_flow(
    flow,
    *,
    seal_radius,
    seal_clearance,
    seal_length,
    rpm,
    viscosity,
    density,
    seal_roughness=4e-6,
    seal_loss_coefficient=1.1,
):
    """The pressure difference, and the friction's power."""
    r, s, L = seal_radius, seal_clearance, seal_length
    c, u = flow / (2 * math.pi * r * s), math.pi * rpm / 30 * r
    V = math.sqrt(c**2 + 0.19 * u**2)
    if V == 0:
        return 0, 0
    Re = 2 * s * V / viscosity
    turbulent = 0.31 / math.log10(0.135 * seal_roughness / s + 6.5 / max(Re, 500)) ** 2
    difference = density * c / 2 * (seal_loss_coefficient * c + max(96 / Re, turbulent) * V * L / (2 * s))
    return difference, 2 * math.pi * r * L * density * u**2 * max(viscosity / s, turbulent * V / 16)


def annular_seal(*, pressure_difference, **seal):
    flow = root(lambda flow: at_flow(flow, **seal)[0] - pressure_difference, 1e-9)
    return dict(leakage_flow=flow, seal_friction_power=at_flow(flow, **seal)[1])
