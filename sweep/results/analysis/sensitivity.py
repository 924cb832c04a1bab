"""How much of an output's variance each parameter accounts for."""

import collections
import math
import warnings
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag, present
from sweep.results.analysis import accuracy, factors, meanings, saltelli
from sweep.results.analysis.variance import Decomposition
from sweep.results.reading import flagging, gathering, resaved
from sweep.slabs import slabs
from sweep.wording import counted

_MEANINGS = {
    "first_order": "Share of the variance that the parameter causes alone",
    "total": "Share of the variance that the parameter causes, alone and with others",
}
_FEWEST_ROWS = 8


class _Found(NamedTuple):
    #: For each parameter, the first-order and the total index, and then any intervals' low and high ends.
    indices: Mapping[Hashable, Array]
    attributes: Mapping[str, object]
    missing: int
    #: What the missing points did to the indices.
    consequence: str


def _check_varies(name: str, noise: float, count: int, mean: float, deviation: float) -> None:
    if not count:
        raise InputError(f"{name} has no value at any point. Its flags tell why: see sweep show.")
    if deviation <= abs(mean) * noise:
        but = f", but for a scatter of {deviation / abs(mean or 1):.0e} of that, which is the computing's own"
        raise InputError(
            f"{name} is {mean:.6g} wherever it has a value{but * bool(deviation)}. "
            "So it has no variance to share out."
        )


def _noise(dataset: xr.Dataset, name: str) -> float:
    """The share of a variable's mean below which its standard deviation tells nothing."""
    kind = dataset.variables[name].dtype
    if kind.kind != "f":
        return 0.0
    # Nothing is known of how data from elsewhere was computed, so only its last bits are doubted.
    computed = accuracy.noise(dataset, name) if "sweep_model" in dataset.attrs else 16 * np.finfo(float).eps
    return float(max(computed, np.finfo(kind).eps))


def _flagged(dataset: xr.Dataset, name: str) -> dict[str, object]:
    """The attributes that tell of the points that have a value and a flag."""
    array, counts, total = dataset.variables[name], collections.Counter[Flag](), 0
    for part in slabs(array.sizes) if "status" in dataset.variables else ():
        status = flagging.own_flags(dataset, [name], part)
        if present(status.values):
            values = array.isel(part).load()
            held = status.set_dims(dict(values.sizes)).values * np.isfinite(values.values)
            counts.update({flag: np.count_nonzero(held & np.uint8(flag)) for flag in present(held)})
            total += int(np.count_nonzero(held))
    if not total:
        return {"flagged_points": 0}
    kinds = listed(f"{count:,} {flag.name}" for flag, count in sorted(counts.items()))
    return {
        "flagged_points": total,
        "flagged": f"{name} is flagged at {total:,} of {array.size:,} points ({kinds}), which count in the "
        'indices like the others. "sweep show" tells why; narrow the ranges to leave them out.',
    }


def _on_a_grid(name: str, array: xr.Variable, noise: float, sizes: Mapping[Hashable, int]) -> _Found:
    parts = Decomposition(array, sizes)
    deviation = math.sqrt(parts.squares / max(parts.count, 1))
    _check_varies(name, noise, parts.count, parts.mean, deviation)
    shares = {dim: np.array([[parts.first_order[dim], parts.total[dim]]]) / parts.squares for dim in sizes}
    return _Found(
        {dim: share.clip(0, 1) * (sizes[dim] > 1) for dim, share in shares.items()},
        {"method": "grid", "mean": parts.mean, "standard_deviation": deviation},
        array.size - parts.count,
        "The indices are those of the other points alone. Among these the axes may be tied to each other, "
        "so that one takes credit for another. For the usual indices, select ranges without such points.",
    )


def _on_a_sample(name: str, array: xr.Variable, noise: float, names: list[str]) -> _Found:
    if crossed := [dim for dim, size in array.sizes.items() if dim != "sample" and size > 1]:
        raise InputError(
            f"{name} varies along {listed(crossed)} as well as the sample. Select one value there "
            f"({crossed[0]}=VALUE, or dataset.sel), or draw that parameter in the [sample] too."
        )
    blocks = array.values.astype(np.float64).reshape(len(names) + 2, -1)
    valid = np.isfinite(blocks)
    whole = np.asarray(valid.all(axis=0))
    rows, missing = int(whole.sum()), int(valid.size - valid.sum())
    if valid.any() and rows < _FEWEST_ROWS:
        raise InputError(
            f"{name} has all of its values in only {rows} of the sample's {counted(len(whole), 'row')}. "
            f"Raise its count{', or narrow its ranges' * bool(missing)}."
        )
    independent = blocks[:2, whole] if rows else np.zeros(1)
    mean, deviation = float(independent.mean()), float((independent - independent.flat[0]).std())
    _check_varies(name, noise, rows, mean, deviation)
    about = {"mean": mean, "standard_deviation": deviation, "confidence_level": saltelli.CONFIDENCE}
    return _Found(
        dict(zip(names, np.moveaxis(saltelli.indices(blocks, whole), -1, 0), strict=True)),
        {"method": "saltelli", **about, "rows": len(whole), "missing_rows": len(whole) - rows},
        missing,
        f"So {len(whole) - rows:,} of the sample's {len(whole):,} rows are left out, which may bias the "
        "indices by more than their intervals show. Narrow the ranges to where it has values.",
    )


def analyse(dataset: xr.Dataset, variable: str) -> xr.Dataset:
    """As `sensitivity`, but what it would warn of is only in the attributes ``comment`` and ``flagged``."""
    factors.check_dataset(dataset, "sensitivity")
    variable = meanings.actual(dataset, variable)
    array, noise = factors.numbers(dataset, variable), _noise(dataset, variable)
    if not array.ndim or not array.size:
        raise InputError(f"{variable} varies along no axis here, so it has no variance to share out.")
    if array.sizes.get("sample", 1) > 1:
        found = _on_a_sample(variable, array, noise, saltelli.design(dataset))
    else:
        found = _on_a_grid(variable, array, noise, gathering.sizes_of(dataset, [array]))
    names: list[Hashable] = []
    for dim in dict.fromkeys([*factors.axes(dataset), *array.dims]):
        names += (saltelli.parameters(dataset) if dim == "sample" else []) or [dim]
    nothing = np.zeros_like(next(iter(found.indices.values())))
    table = np.stack([found.indices.get(name, nothing) for name in names], axis=-1)
    ends = {"": "", "_low": ": the interval's low end", "_high": ": the interval's high end"}
    variables = {
        kind + end: ("parameter", values, {"units": "1", "long_name": meaning + ends[end]})
        for end, pair in zip(ends, table, strict=False)
        for (kind, meaning), values in zip(_MEANINGS.items(), pair, strict=True)
    }
    about = {"variable": variable, **found.attributes, "points": array.size, "missing_points": found.missing}
    about |= _flagged(resaved.mended(dataset), variable)
    if found.missing:
        about["comment"] = (
            f"{variable} is NaN at {found.missing:,} of {array.size:,} points. {found.consequence}"
        )
    return xr.Dataset(variables, {"parameter": list(map(str, names))}, factors.provenance(dataset) | about)


def sensitivity(dataset: xr.Dataset, variable: str) -> xr.Dataset:
    """Sobol's ``first_order`` and ``total`` indices of a variable, along the dimension ``parameter``.

    On a grid they are exact, with each value of an axis equally likely; ``case`` counts as one
    parameter. The dataset is read a part at a time. On a ``[sample]`` with ``method = "saltelli"``
    they are SciPy's estimates, and ``first_order_low``, ``first_order_high``, ``total_low`` and
    ``total_high`` are their 95 % confidence intervals.

    Points that are NaN are left out with a warning, and counted in the attribute ``missing_points``.
    Flagged points stay in, with a warning, and are counted in ``flagged_points``. A variable that varies
    only by round-off, or by a solve's error, is refused.
    """
    found = analyse(dataset, variable)
    for key in ("comment", "flagged"):
        if key in found.attrs:
            warnings.warn(found.attrs[key], stacklevel=2)
    return found
