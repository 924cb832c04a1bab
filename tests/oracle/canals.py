"""The canal's layer."""

import math

from scipy import integrate

from oracle.layers import integrals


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
