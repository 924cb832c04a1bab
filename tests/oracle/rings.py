"""The open face's leakage."""

import math

import numpy as np
from scipy import linalg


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
