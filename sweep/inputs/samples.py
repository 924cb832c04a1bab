"""Drawing the points of a ``[sample]``."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sweep.errors import InputError, located
from sweep.inputs import sections
from sweep.inputs.ranges import COUNT, LONGEST_AXIS, ends_of, parts, single
from sweep.inputs.units import values
from sweep.inputs.units.spacing import between
from sweep.modelling.declarations import Array, Parameter
from sweep.wording import counted

LARGEST_SAMPLE = 40_000_000
_SEED = Parameter("seed", at_least=0, kind=int)


class Recipe(NamedTuple):
    """How a ``[sample]`` is drawn."""

    method: str
    #: The points, or the rows in each block of a saltelli sample.
    rows: int
    seed: int
    names: list[str]

    @property
    def points(self) -> int:
        return self.rows * (len(self.names) + 2 if self.method == "saltelli" else 1)


def recipe(raw: object, remarks: list[str] | None = None) -> Recipe:
    """What a ``[sample]`` asks for. A count that was rounded is told in ``remarks``."""
    keys = sections.table(raw, ["method", "count", "seed", "ranges"], required=["count", "ranges"])
    method = sections.choice("method", keys.get("method", "sobol"), ["sobol", "lhs", "saltelli"])
    count, seed = int(single(COUNT, keys["count"], "count")), int(single(_SEED, keys.get("seed", 0), "seed"))
    with located("ranges"):
        if not sections.table(keys["ranges"]):
            raise InputError("name at least one parameter.")
    rows = 1 << (count - 1).bit_length() if method == "saltelli" else count
    found = Recipe(method, rows, seed, list(keys["ranges"]))
    most = min(LONGEST_AXIS, LARGEST_SAMPLE // len(found.names))
    if found.points > most and method == "saltelli":
        blocks = found.points // rows
        raise InputError(
            f"count: a saltelli sample of {counted(len(found.names), 'parameter')} has {blocks} points for "
            f"each, so it may be at most {1 << (most // blocks).bit_length() >> 1:,}."
        )
    if found.points > most:
        raise InputError(f"count times the number of ranges may be at most {LARGEST_SAMPLE:,}.")
    if rows != count and remarks is not None:
        remarks.append(f"The saltelli sample's count was raised from {count:,} to {rows:,}, a power of two.")
    return found


def draw(
    raw: object, parameters: Mapping[str, Parameter], remarks: list[str] | None = None
) -> dict[str, Array]:
    """The columns of a ``[sample]``."""
    method, count, seed, _ = recipe(raw, remarks)
    ends = {}
    with located("ranges"):
        for name, bounds in sections.table(raw)["ranges"].items():
            parameter = values.lookup(name, parameters)
            with located(name):
                ends[name] = ends_of(
                    parameter, sections.table(bounds, ["from", "to", "spacing"], ["from", "to"])
                )
    # Saltelli's two samples come from one sequence of twice the dimensions, which keeps them independent.
    shares = _shares(method, len(ends) * (2 if method == "saltelli" else 1), count, seed)
    if method == "saltelli":
        shares = np.hstack(np.split(shares, 2))
    columns = dict(zip(ends, shares, strict=True))
    for name, (start, stop, logarithmic) in ends.items():
        low, high = sorted((start, stop))
        whole = parameters[name].kind is int
        for part in parts(columns[name]):
            part[:] = between(low, high + whole, logarithmic, part).clip(low, high)
        columns[name] = values.checked(parameters[name], np.floor(columns[name]) if whole else columns[name])
    if method == "saltelli":
        for way, (name, column) in enumerate(columns.items()):
            columns[name] = column.reshape(2, count)[saltelli_blocks(way, len(ends))].ravel()
    return columns


def saltelli_blocks(way: int, ways: int) -> list[int]:
    """From which of two samples, A or B, each block takes one parameter's values.

    The blocks are A, B, and for each parameter A with that parameter from B.

    >>> saltelli_blocks(1, 3)
    [0, 1, 0, 1, 0]
    """
    return [0, 1, *(int(other == way) for other in range(ways))]


def _shares(method: str, columns: int, count: int, seed: int) -> Array:
    """A sample of the unit cube, a row for each dimension."""
    from scipy.stats import qmc

    shares, rng = np.empty((columns, count)), np.random.default_rng(seed)
    if method == "lhs":
        for row in shares:
            row[:] = qmc.LatinHypercube(1, rng=rng).random(count)[:, 0]
        return shares
    engine = qmc.Sobol(columns, rng=rng)
    shares.T[:1] = engine.random(1)  # SciPy warns if its first draw is not of a power of two
    for part in parts(shares.T[1:]):
        part[:] = engine.random(len(part))
    return shares
