"""What a page holds of a result: its axes, thinned to fit, and each quantity on those."""

import contextlib
import functools
import json
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from urllib.parse import urlencode

import numpy as np
import xarray as xr

from sweep.errors import InputError, printable
from sweep.inputs import ranges
from sweep.inputs.units import typed
from sweep.modelling.declarations import Array
from sweep.results.exports.page import packing
from sweep.results.reading import flagging, roles, selection, thinning
from sweep.results.reading.display_units import Unit, study_table, title_of
from sweep.results.showing import view

_MOST_ALONG_AN_AXIS, _ENOUGH_FOR_A_MAP = 4000, 200
_LONGEST_WORD = 200


def counts_within(dataset: xr.Dataset, names: Sequence[str], budget: int) -> dict[Hashable, int]:
    """How many values of each axis to keep, so that the quantities have at most ``budget`` in all.

    The axes of the first view are kept fine for as long as the others can give way, and lists for as long
    as scales can.
    """
    shapes = [dataset.variables[name].dims for name in names]
    sizes = {dim: dataset.sizes[dim] for dims in shapes for dim in dims}
    first = view.headline(dataset, [name for name in names if name in dataset.data_vars])
    kind, *axes = view.choose_axes(dataset[first]) if first else ("value",)
    drawn = {selection.axis_of(dataset, axis) for axis in axes if axis}
    lists = {dim for dim in sizes if not roles.is_scale(dataset, dim)}
    others = [dim for dim in sizes if dim not in drawn]
    counts = {dim: min(size, _MOST_ALONG_AN_AXIS) for dim, size in sizes.items()}
    stages: list[dict[Hashable, int]] = [
        dict.fromkeys(sizes, _ENOUGH_FOR_A_MAP) if kind == "map" else {},
        {dim: 50 if dim in lists else 5 for dim in others},
        {dim: 12 if dim in lists else 3 for dim in others},
        {dim: 40 for dim in sizes if dim in drawn},
        dict.fromkeys(others, 2),
        dict.fromkeys(sizes, 2),
        dict.fromkeys(others, 1),
    ]
    for floors in stages:
        while sum(math.prod(counts[dim] for dim in dims) for dims in shapes) > budget:
            if not (smaller := thinning.shrink(counts, floors)):
                break
            counts = smaller
    return counts


def _places(dataset: xr.Dataset, dim: Hashable, count: int) -> Array:
    """A scale rises on the page, whatever its order in the file."""
    if dim in dataset.coords and roles.is_scale(dataset, dim):
        values = dataset[dim].values
        order = np.argsort(values, kind="stable")[: max(np.count_nonzero(~np.isnan(values)), 1)]
        return np.asarray(order[thinning.spread(len(order), count)])
    return thinning.spread(dataset.sizes[dim], count)


def word(value: object) -> str:
    """A label, or a truth value, as the page shows it."""
    text = str(value).lower() if isinstance(value, bool) else printable(str(value))
    return text if len(text) <= _LONGEST_WORD else text[: _LONGEST_WORD - 1] + "…"


class Content:
    """The page's data: the inputs and outputs ``names``, on ``counts`` values of each axis."""

    def __init__(
        self,
        dataset: xr.Dataset,
        names: Sequence[str],
        units: Mapping[str, Unit],
        counts: Mapping[Hashable, int],
    ) -> None:
        self._dataset, self._names, self._units = dataset, names, units
        self._part = {dim: _places(dataset, dim, count) for dim, count in counts.items()}
        self._arrays: dict[str, int] = {}

    def _stored(self, dims: Sequence[Hashable], values: Array) -> dict[str, object]:
        """Many outputs have the same flags, and those are stored once."""
        place = self._arrays.setdefault(json.dumps(packing.pack(values)), len(self._arrays))
        return {"dims": list(dims), "array": place}

    def _axis(self, dim: Hashable) -> dict[str, object]:
        dataset, name = self._dataset, str(dim)
        kind = (
            "scale"
            if roles.is_scale(dataset, dim)
            else "scatter"
            if roles.is_scatter(dataset, dim)
            else "list"
        )
        stored = dataset[dim].values[self._part[dim]] if dim in dataset.coords else self._part[dim]
        values = self._units[name](stored)
        numeric = values.dtype.kind in "iuf"
        return {
            "name": name,
            "title": word(title_of(name)),
            "unit": self._units[name].pretty,
            "kind": kind,
            "values": np.nan_to_num(values).tolist() if numeric else [word(x) for x in values.tolist()],
            "log": kind == "scale" and selection.is_logarithmic(self._units[name](dataset[dim].values)),
            "chosen": roles.is_chosen(dataset, dim),
            "profile": dim in roles.RADII,
            "radii": roles.RADII[name] if roles.RADII.get(name) in self._names else "",
        }

    def _quantity(self, name: str) -> dict[str, object]:
        dataset, unit = self._dataset, self._units[name]
        variable = thinning.read(dataset.variables[name], self._part)
        values, is_output = unit(variable.values), name in dataset.data_vars
        found: dict[str, object] = {
            "name": name,
            "title": word(title_of(name)),
            "about": word(variable.attrs.get("long_name", name)),
            "unit": unit.pretty,
            "output": is_output,
            "bunched": values.ndim == 1 and selection.is_bunched(values),
        }
        if values.dtype.kind in "iuf":
            found |= self._stored(variable.dims, packing.ordinals(values))
        else:
            words = {x: place for place, x in enumerate(dict.fromkeys(values.ravel().tolist()))}
            codes = np.array([words[x] for x in values.ravel().tolist()]).reshape(values.shape)
            found |= self._stored(variable.dims, codes) | {"words": [word(x) for x in words]}
        if is_output:
            found["reasons"] = [
                {"flag": flag.name, "cause": word(cause or flagging.MEANINGS[flag])}
                | self._stored(where.dims, where.values)
                for flag, cause, where in flagging.reasons(dataset, name, self._part)
            ]
            sense = roles.better(dataset, name)
            found["sense"] = "lowest" if sense == "smallest" and not (variable < 0).any() else sense
            found["curve"] = name in view.CURVES
            found["view"] = view.choose_axes(
                dataset[name].drop_vars(set(dataset[name].coords) - {*self._names, *self._part})
            )
        return found

    def _limits(self, outputs: Sequence[str]) -> Iterator[tuple[str, str]]:
        """The study's limits, as the page's address has them. They are rounded as the values are."""
        given = study_table(self._dataset, "reduce", "limits")
        for name in (name for name in outputs if name in given):
            quantity = typed.reading(name, self._dataset[name].attrs.get("units", "1"))
            with contextlib.suppress(InputError):
                ends = self._units[name](
                    ranges.limit(given[name], functools.partial(ranges.single, quantity))
                )
                for which, end in zip(("min", "max"), ends, strict=True):
                    yield f"{which}.{name}", f"{end:.{packing.DIGITS}g}"

    def as_json(self) -> str:
        """All of it, fit to stand inside a script element."""
        outputs = [name for name in self._names if name in self._dataset.data_vars]
        described = {
            "first": view.headline(self._dataset, outputs) or outputs[0],
            "head": roles.pump_head(self._dataset[outputs]),
            "start": f"#{urlencode(list(self._limits(outputs)))}",
            "axes": [self._axis(dim) for dim in self._part],
            "quantities": [self._quantity(name) for name in self._names],
        }
        text = json.dumps(described, separators=(",", ":")).replace("<", r"\u003c")
        return f'{text[:-1]},"arrays":[{",".join(self._arrays)}]}}'
