"""Drawing the points of a ``[sample]``."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.errors import InputError, located
from sweep.inputs import sections, values
from sweep.inputs.ranges import COUNT, between, ends_of, parts, single
from sweep.modelling.declarations import Array, Parameter

LARGEST_SAMPLE = 40_000_000
_SEED = Parameter("seed", at_least=0, kind=int)


def draw(raw: Any, parameters: Mapping[str, Parameter]) -> dict[str, Array]:
    """The columns of a ``[sample]``."""
    sections.table(raw, ["method", "count", "seed", "ranges"], required=["count", "ranges"])
    method = sections.choice("method", raw.get("method", "sobol"), ["sobol", "lhs"])
    count, seed = int(single(COUNT, raw["count"], "count")), int(single(_SEED, raw.get("seed", 0), "seed"))
    ends = {}
    with located("ranges"):
        if not sections.table(raw["ranges"]):
            raise InputError("name at least one parameter.")
        for name, bounds in raw["ranges"].items():
            parameter = values.lookup(name, parameters)
            with located(name):
                ends[name] = ends_of(
                    parameter, sections.table(bounds, ["from", "to", "spacing"], ["from", "to"])
                )
    if count * len(ends) > LARGEST_SAMPLE:
        raise InputError(f"count times the number of ranges may be at most {LARGEST_SAMPLE:,}.")
    columns = dict(zip(ends, _shares(method, len(ends), count, seed), strict=True))
    for name, (start, stop, logarithmic) in ends.items():
        low, high = sorted((start, stop))
        whole = parameters[name].kind is int
        for part in parts(columns[name]):
            part[:] = between(low, high + whole, logarithmic, part).clip(low, high)
        columns[name] = values.checked(parameters[name], np.floor(columns[name]) if whole else columns[name])
    return columns


def _shares(method: str, columns: int, count: int, seed: int) -> Array:
    """A sample of the unit cube, a row for each dimension."""
    from scipy.stats import qmc

    shares, rng = np.empty((columns, count)), np.random.default_rng(seed)
    if method == "lhs":
        for row in shares:
            row[:] = qmc.LatinHypercube(1, rng=rng).random(count)[:, 0]
        return shares
    engine = qmc.Sobol(columns, rng=rng)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count is a fair request
        for part in parts(shares.T):
            part[:] = engine.random(len(part))
    return shares
