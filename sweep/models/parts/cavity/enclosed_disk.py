"""The measured moment of an enclosed disk (Daily and Nece 1960), and the bounds of that measurement."""

from kernels import friction
from kernels.vectors.types import Array, Booleans
from sweep.modelling.declarations import Check

_NAMES = {"Re": friction.MEASURED_REYNOLDS, "gap/R": friction.MEASURED_GAP_RATIOS}
#: The checks that `measured` answers.
UNMEASURED = tuple(
    Check(
        "extrapolated",
        f"{name} is {side} {bound:.3g}, the {end} in Daily and Nece's measurements".replace("e+0", "e"),
    )
    for name, bounds in _NAMES.items()
    for side, end, bound in zip(("below", "above"), ("least", "most"), bounds, strict=True)
)


def measured(reynolds: Array, gap_ratio: Array) -> tuple[Array, Array, list[Booleans]]:
    """The moment, its regime, and each bound that is passed where the law is not exact."""
    moment, regime = friction.daily_nece(reynolds, gap_ratio)
    inexact, passed = (regime != 1) | (gap_ratio > friction.MEASURED_GAP_RATIOS[1]), []
    for value, (low, high) in zip((reynolds, gap_ratio), _NAMES.values(), strict=True):
        # A quotient such as gap/R may miss the bound that it was typed to meet by one rounding.
        passed += [inexact & (value < low * (1 - 1e-14)), inexact & (value > high * (1 + 1e-14))]
    return moment, regime, passed
