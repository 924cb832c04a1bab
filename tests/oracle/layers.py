"""The boundary layers, by quadrature, and the measured moment."""

import functools
import math
from types import SimpleNamespace

import numpy as np
from scipy import integrate, interpolate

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


def exponent(Re):
    table = np.log([6.662e6, 1.067e7, 1.892e7, 1.947e8, 3.632e8, 6.032e8])
    return 2.0 if Re < 3e5 else float(np.interp(math.log(Re), table, [6, 6.5, 7, 8, 9, 10]))
