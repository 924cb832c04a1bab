"""Which of a point's flags bear on one variable, and why they are set."""

import contextlib
import functools
import json
import operator
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.engine.causes import Cause
from sweep.modelling.flags import NO_VALUE, Flag, present
from sweep.results.reading.thinning import Part, read

MEANINGS = {
    Flag.invalid_input: "the parameters clash, so there is no value",
    Flag.not_converged: "a solver missed its tolerance, so there is no value",
    Flag.regime_mismatch: "the flow is not of the kind that the formula is for",
    Flag.extrapolated: "outside the range of a paper or a measurement",
    Flag.separated: "the layer has separated",
    Flag.infeasible: "no point met the limits or the target",
    Flag.not_computed: "not computed yet, or cut away",
    Flag.implausible: "the values are not physically plausible",
}


class Reason(NamedTuple):
    """A flag, its cause in words where that is known, and where it holds, on as few axes as that needs."""

    flag: Flag
    cause: str
    where: xr.Variable


def _listed(dataset: xr.Dataset) -> list[Cause]:
    with contextlib.suppress(ValueError, TypeError, KeyError):
        entries = json.loads(dataset.attrs.get("sweep_cause_bits", "[]"))
        causes = [Cause(*(entry[field] for field in Cause._fields)) for entry in entries]
        return [cause for cause in causes if cause.flag in Flag.__members__]
    return []


def stored_causes(dataset: xr.Dataset) -> list[Cause]:
    """The causes whose bits a dataset holds."""
    return [cause for cause in _listed(dataset) if cause.variable in dataset.variables]


def _flagged(where: xr.Variable, flag: int) -> xr.Variable:
    return xr.Variable(where.dims, Flag(flag).where(where.values))


def _probes(dataset: xr.Dataset, dims: Iterable[Hashable], part: Part) -> Iterator[Part]:
    """The part, at the ends and the middle of the axes that ``status`` has beyond ``dims``."""
    further = {d: n for d, n in dataset.variables["status"].sizes.items() if d not in dims and d not in part}
    for share in (0, 0.5, 1) if further else (0,):
        yield {**part, **{dim: int(share * (size - 1)) for dim, size in further.items()}}


def _unexplained(
    dataset: xr.Dataset, causes: list[Cause], dims: Iterable[Hashable], part: Part
) -> xr.Variable:
    """The flags that no cause explains. One that changes along further axes belongs to another output."""
    common, absent = xr.Variable((), np.uint8(255)), xr.Variable((), True)
    for probe in _probes(dataset, dims, part):
        rest = read(dataset.variables["status"], probe)
        # A probe where there is no point says nothing of the others.
        lacking, seen = rest & np.uint8(Flag.not_computed) > 0, present(rest.values)
        for cause in (cause for cause in causes if Flag[cause.flag] & seen):
            holds = read(dataset.variables[cause.variable], probe) & np.uint8(cause.mask) > 0
            rest = rest & ~_flagged(holds, Flag[cause.flag])
        common, absent = common & (rest | _flagged(lacking, 255)), absent & lacking
    return common & ~_flagged(absent, 255) | _flagged(absent, Flag.not_computed)


def reasons(dataset: xr.Dataset, name: str, part: Part) -> list[Reason]:
    """What bears on a variable within a part of its axes."""
    if "status" not in dataset.variables:
        return []
    variable, causes, found = dataset.variables[name], stored_causes(dataset), []
    part = {dim: at for dim, at in part.items() if dim in variable.dims}
    # A reduction's winner was chosen by its outputs, so all that bears on those bears on it.
    takes_all = name == "status" or name.startswith(("best_", "worst_"))
    bits = functools.cache(lambda stored: read(dataset.variables[stored], part))
    for cause in (cause for cause in causes if Flag[cause.flag] and (takes_all or name in cause.outputs)):
        holds = bits(cause.variable) & np.uint8(cause.mask) > 0
        further = [dim for dim in holds.dims if dim not in variable.dims]
        found.append(Reason(Flag[cause.flag], cause.cause, holds.all(further)))
    rest = _unexplained(dataset, causes, variable.dims, part)
    found += [Reason(flag, "", rest & np.uint8(flag) > 0) for flag in present(rest.values)]
    found = [reason for reason in found if reason.where.values.any()]
    if variable.dtype.kind == "f" and any(reason.flag & NO_VALUE for reason in found):
        empty = read(variable, part).isnull()
        found = [r._replace(where=r.where & empty) if r.flag & NO_VALUE else r for r in found]
    return [reason for reason in found if reason.where.values.any()]


def own_flags(dataset: xr.Dataset, names: Iterable[str], part: Part) -> xr.Variable:
    """The flags that bear on any of some variables. They may lack axes along which they do not change."""
    masks = (_flagged(r.where, r.flag) for name in names for r in reasons(dataset, name, part))
    return functools.reduce(operator.or_, masks, xr.Variable((), np.uint8(0)))
