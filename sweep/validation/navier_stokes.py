"""The laminar side cavity with no closure in it: the solver behind ``navier_stokes.csv``.

The flow is steady and axisymmetric. Lengths are over R, and speeds over ωR. The rotor is z = 0, the hub
turns with it, and the casing at x = 1 stands. Each end has a slot a quarter of the gap wide: at the rim
beside the rotor, and at the hub beside the stator. The flow φ = Q/(ωR³), positive outward, passes through
them. Across a slot the swirl falls from the rotor's to none, so that the liquid enters with k = 0.5.

The unknowns are the stream function ψ, the vorticity η and the circulation Γ, in central differences on a
clustered grid. Newton's method solves for them, continued in Re and φ from the last solution.
"""

import math

import numpy as np
from scipy import integrate, sparse
from scipy.sparse import linalg

from kernels.vectors.types import Array

#: The pressure drop is taken between these x, clear of the slots.
TAPS = (0.35, 0.9)


def _clustered(low: float, high: float, count: int, strength: float) -> Array:
    share = (1 + np.tanh(strength * np.linspace(-1, 1, count)) / math.tanh(strength)) / 2
    return low + (high - low) * share


def _differences(x: Array) -> tuple[Array, Array, Array]:
    """The first and second derivative; and the second on a wall with no slip, by Thom's mirrored node."""
    first, second, on_wall = np.zeros((3, x.size, x.size))
    for i in range(x.size):
        near = np.arange(3) + min(max(i - 1, 0), x.size - 3)
        weights = np.linalg.inv(np.vander(x[near] - x[i], increasing=True))
        first[i, near], second[i, near] = weights[1], 2 * weights[2]
    for wall, beside in ((0, 1), (-1, -2)):
        on_wall[wall, [wall, beside]] = np.array([-2, 2]) / (x[beside] - x[wall]) ** 2
    return first, second, on_wall


class Cavity:
    """One geometry, and its last solution."""

    def __init__(
        self, gap_ratio: float, inner_ratio: float = 0.25, shape: tuple[int, int] = (91, 41)
    ) -> None:
        self.shape, D = shape, sparse.diags
        self.x = _clustered(inner_ratio, 1, shape[0], 2.0 if gap_ratio > 0.02 else 2.8)
        z = _clustered(0, gap_ratio, shape[1], 1.6)
        self.Dr, Drr, Wr = (
            sparse.kron(sparse.csr_matrix(d), sparse.eye(shape[1]), "csr") for d in _differences(self.x)
        )
        self.Dz, Dzz, Wz = (
            sparse.kron(sparse.eye(shape[0]), sparse.csr_matrix(d), "csr") for d in _differences(z)
        )
        i, j = np.indices(shape).reshape(2, -1)
        self.r, height = self.x[i], z[j] / gap_ratio
        faces = (j == 0) | (j == shape[1] - 1)
        ends = ((i == 0) | (i == shape[0] - 1)) & ~faces
        self.edge, self.inside = D(1.0 * (faces | ends)), D(1.0 - (faces | ends))
        #: Along the edge: 0 on what turns and 1 on what stands, and between the two across a slot.
        self.standing = np.where(i == 0, 4 * height - 3, np.where(ends, 4 * height, j > 0)).clip(0, 1)
        self.stokes = Drr - D(1 / self.r) @ self.Dr + Dzz
        self.viscous = Drr + D(1 / self.r) @ self.Dr - D(self.r**-2) + Dzz
        self.no_slip = D(faces / self.r) @ Wz + D(ends / self.r) @ (Wr + Dzz)
        self.state, self.at = np.r_[0 * self.r, 0 * self.r, self.r**2 * (1 - height)], (10.0, 0.0)

    def _step(self, reynolds: float, flow: float, state: Array) -> Array:
        """Newton's correction to ψ, η and Γ."""
        r, s, D, Dr, Dz = self.r, self.standing, sparse.diags, self.Dr, self.Dz
        inside, edge, (psi, eta, gamma) = self.inside, self.edge, state.reshape(3, -1)
        u, w = Dz @ psi / r, -Dr @ psi / r
        carry = D(u) @ Dr + D(w) @ Dz
        of_eta = inside @ (carry - D(u / r) - self.viscous / reynolds) - edge
        of_gamma = inside @ (carry - self.stokes / reynolds) + edge
        of_psi = inside @ self.stokes + edge
        residual = np.r_[
            of_psi @ psi - inside @ (r * eta) - edge @ (flow / (2 * math.pi) * s * s * (3 - 2 * s)),
            of_eta @ eta - inside @ (Dz @ gamma**2 / r**3) + self.no_slip @ psi,
            of_gamma @ gamma - edge @ (r * r * (1 - s)),
        ]
        eta_by_psi, gamma_by_psi = (inside @ (D(Dr @ f / r) @ Dz - D(Dz @ f / r) @ Dr) for f in (eta, gamma))
        eta_by_psi += self.no_slip - inside @ D(eta / r**2) @ Dz
        blocks = [
            [of_psi, -inside @ D(r), None],
            [eta_by_psi, of_eta, -inside @ D(r**-3) @ Dz @ D(2 * gamma)],
            [gamma_by_psi, None, of_gamma],
        ]
        jacobian = sparse.bmat(blocks, "csr")
        scale = 1 / abs(jacobian).max(axis=1).toarray().ravel()
        return np.asarray(linalg.splu((D(scale) @ jacobian).tocsc()).solve(scale * residual))

    def _reach(self, reynolds: float, flow: float) -> bool:
        state = self.state
        for _ in range(9):
            step = self._step(reynolds, flow, state)
            state, size = state - step, abs(step[-self.r.size :]).max()
            if size < 1e-5:
                self.state, self.at = state, (reynolds, flow)
                return True
            if size > 0.8:
                break
        return False

    def solve(self, reynolds: float, flow: float = 0.0) -> tuple[float, float]:
        """The rotor's M/(ρω²R⁵), and the mid-gap pressure at the outer tap less the inner, over ρω²R²."""
        (first_reynolds, first_flow), done, stride = self.at, 0.0, 1.0
        while done < 1:
            ahead = min(done + stride, 1.0)
            between = first_reynolds * (reynolds / first_reynolds) ** ahead
            if self._reach(between, first_flow + ahead * (flow - first_flow)):
                done, stride = ahead, 1.3 * stride
            elif (stride := stride / 2) < 0.01:
                raise ArithmeticError("no steady solution was reached")
        r, Dr, Dz, (psi, eta, gamma) = self.r, self.Dr, self.Dz, self.state.reshape(3, -1)
        u, w = Dz @ psi / r, -Dr @ psi / r
        slope = gamma**2 / r**3 - u * (Dr @ u) - w * (Dz @ u) + Dz @ eta / reynolds
        pressure = integrate.cumulative_trapezoid(
            slope.reshape(self.shape)[:, self.shape[1] // 2], self.x, initial=0
        )
        moment = (
            -2 * math.pi / reynolds * np.trapezoid((Dz @ gamma).reshape(self.shape)[:, 0] * self.x, self.x)
        )
        return float(moment), float(np.diff(np.interp(TAPS, self.x, pressure))[0])
