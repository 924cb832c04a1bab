"""Two results on the points that both have, and the one less the other. Nothing is read until it is used."""

import contextlib
import functools
import json
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from sweep.errors import InputError, printable, unknown
from sweep.modelling.declarations import Array
from sweep.results.analysis import factors
from sweep.results.reading import display_units, lazy, matching, opening, resaved, selection, thinning
from sweep.store.format import FORMAT_VERSION

Result: TypeAlias = "str | os.PathLike[str] | xr.Dataset"


class NothingSharedError(InputError):
    """Two results have no output, or no point, in common."""


def compare(a: Result, b: Result) -> xr.Dataset:
    """``b`` less ``a`` for each output that both have, on the points that both have.

    Each is a result's file or a dataset. The values are read lazily, so the results may be larger than
    memory. ``status`` has the flags of either. Axes are matched by value, to 1e-12 of it, and cases by their
    labels. Raises `InputError` if the two share no output or no point.
    """
    with contextlib.ExitStack() as opened:
        sides = []
        for side in (a, b):
            if not isinstance(side, str | os.PathLike | xr.Dataset):
                raise InputError(f"compare takes two results' files or datasets, not {type(side).__name__}.")
            sides.append(side if isinstance(side, xr.Dataset) else opened.enter_context(opening.open(side)))
        change = difference(*aligned(resaved.mended(sides[0]), resaved.mended(sides[1]))[:2])
        change.set_close(opened.pop_all().close)
    return change


def given(dataset: xr.Dataset) -> list[str]:
    """The coordinates that a study set, and not those that follow from them, as far as a result tells."""
    identity = resaved.identity_of(dataset)
    return [name for name in selection.inputs(dataset) if not identity or name in identity]


def _columns(dataset: xr.Dataset, dim: Hashable) -> list[str]:
    """The inputs that tell the rows of a list apart."""
    return [n for n in given(dataset) if n != dim and dataset[n].dims == (dim,)]


def _shared_axis(a: xr.Dataset, b: xr.Dataset, dim: Hashable) -> Array:
    """Where each of b's values of an axis stands among a's, or -1."""
    is_named = all(dim in side.coords and side[dim].dtype.kind in "OU" for side in (a, b))
    if is_named or (dim not in ("case", "sample") and dim in a.coords and dim in b.coords):
        return matching.places([b[dim].values], [a[dim].values])
    places = np.full(b.sizes[dim], -1)
    if names := [name for name in _columns(b, dim) if name in _columns(a, dim)]:
        places = matching.places(*([side[name].values for name in names] for side in (b, a)))
    # Unless rows were only added or taken away, a row that differs is the same case with another value.
    if not names or (dim == "case" and a.sizes[dim] == b.sizes[dim] and (places < 0).any()):
        return matching.places([np.arange(b.sizes[dim])], [np.arange(a.sizes[dim])])
    return places


def _own_axis(swept: xr.Dataset, other: xr.Dataset, dim: Hashable) -> Array:
    """The places along an axis that only one result has, at which the other's fixed values stand."""
    kept = np.ones(swept.sizes[dim], bool)
    for name in (n for n in (dim, *_columns(swept, dim)) if n in swept.coords and n in other.coords):
        if other[name].ndim:
            raise NothingSharedError(
                f"{name} lies along {dim} in one result, and along other axes in the other."
            )
        kept &= matching.same(swept[name].values, other[name].values)
    return np.flatnonzero(kept)


def _picked(variable: xr.Variable, places: Mapping[Hashable, Array], key: lazy.Key) -> Array:
    part: dict[Hashable, Any] = dict(zip(variable.dims, key, strict=True))
    part |= {dim: places[dim][at] for dim, at in part.items() if dim in places}
    return thinning.read(
        variable, {d: matching.stretch(at) if np.ndim(at) else at for d, at in part.items()}
    ).values


def _taken(dataset: xr.Dataset, places: Mapping[Hashable, Array]) -> xr.Dataset:
    """As ``isel``, after which netCDF would read a point at a time."""
    found = dataset.isel({dim: matching.stretch(at) for dim, at in places.items()})
    for name, array in dataset.data_vars.items():
        read = functools.partial(_picked, array.variable, places)
        found[name] = lazy.variable(found[name].sizes, array.dtype, read, array.attrs)
    return found


def aligned(
    a: xr.Dataset, b: xr.Dataset, wanted: Sequence[str] = ()
) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """Both on their shared points, in b's order, with the outputs ``wanted`` or all; and what is left out."""
    shared = [str(name) for name in b.data_vars if name in a.data_vars]
    if absent := [name for name in wanted if name not in shared]:
        raise unknown("shared output", absent[0], shared)
    a, b = (side.drop_vars(set(side.coords) - set(selection.inputs(side))) for side in (a, b))
    axes, names, notes = {*factors.axes(a), *factors.axes(b)}, [], []
    for name in (name for name in shared if not wanted or name in (*wanted, "status")):
        profiles = {*a[name].dims, *b[name].dims} - axes
        if any(a.sizes.get(dim) != b.sizes.get(dim) for dim in profiles):
            notes.append(f"{name} is left out: its profiles differ in length.")
        elif a[name].attrs.get("units") != b[name].attrs.get("units") and a[name].attrs and b[name].attrs:
            notes.append(f"{name} is left out: it is stored in different units.")
        else:
            names.append(name)
    if not set(names) - {"status"}:
        raise NothingSharedError(" ".join(["the results have no output in common.", *notes]))
    in_a, in_b = dict[Hashable, Array](), dict[Hashable, Array]()
    for dim in dict.fromkeys(d for name in names for d in (*b[name].dims, *a[name].dims) if d in axes):
        if dim in a.dims and dim in b.dims:
            places = _shared_axis(a, b, dim)
            in_a[dim], in_b[dim] = places[places >= 0], np.flatnonzero(places >= 0)
        elif dim in b.dims:
            in_b[dim] = _own_axis(b, a, dim)
        else:
            in_a[dim] = _own_axis(a, b, dim)
        if not len((in_a | in_b)[dim]):
            raise NothingSharedError(f"the results share no value of {printable(str(dim))}.")
    return _taken(a[names], in_a), _taken(b[names], in_b), notes


def _joined(how: Callable[..., Array], pair: list[xr.Variable], dims: list[Hashable], key: lazy.Key) -> Array:
    part = dict(zip(dims, key, strict=True))
    left = [dim for dim, at in part.items() if not isinstance(at, int | np.integer)]
    with np.errstate(all="ignore"):
        return np.asarray(how(*(thinning.read(v, part).set_dims(left).values for v in pair)))


def coordinates(a: xr.Dataset, b: xr.Dataset) -> dict[Hashable, xr.Variable]:
    """The axes of two aligned results, and the other inputs in which they agree."""
    found = {n: s[n].variable for s in (a, b) for n in s.coords if n in s.dims}
    for name in (name for name in given(b) if name in a.coords and name not in found):
        if a[name].sizes == b[name].sizes and matching.same(a[name].values, b[name].values).all():
            found[name] = b[name].variable
    return found


def selected(
    a: xr.Dataset, b: xr.Dataset, choices: Sequence[str]
) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """Two aligned results at ``AXIS=VALUE`` and ``AXIS=LOW:HIGH``, and any warnings."""
    sizes = {**a.sizes, **b.sizes}
    places = xr.Dataset({f"_{d}": (d, np.arange(n)) for d, n in sizes.items()}, coordinates(a, b), b.attrs)
    places, notes = selection.select(places, choices, map(str, places.data_vars))
    part = {dim: matching.stretch(np.atleast_1d(places[f"_{dim}"])) for dim in sizes}
    return a.isel(part, missing_dims="ignore"), b.isel(part, missing_dims="ignore"), notes


def difference(a: xr.Dataset, b: xr.Dataset) -> xr.Dataset:
    """One aligned result less the other."""
    found, subtract = {}, functools.partial(np.subtract, dtype=float)
    for name in b.data_vars:
        pair, about = [b[name].variable, a[name].variable], dict(b[name].attrs)
        if any(variable.dtype.kind not in "iufb" for variable in pair):
            continue
        sizes = {**pair[0].sizes, **pair[1].sizes}
        how, dtype = (np.bitwise_or, "u1") if name == "status" else (subtract, "f8")
        if name != "status":
            about = {"units": about.get("units", "1"), "long_name": "The change, B less A"}
            about |= {"units_metadata": "temperature: difference"} if about["units"] == "K" else {}
        found[name] = lazy.variable(sizes, dtype, functools.partial(_joined, how, pair, list(sizes)), about)
    change = xr.Dataset(found, coordinates(a, b))
    units = display_units.of(a) | display_units.of(b)
    return change.assign_attrs(
        title="The second of two results less the first",
        sweep_difference="b less a",
        sweep_format_version=np.int32(FORMAT_VERSION),
        sweep_model=" and ".join(dict.fromkeys(str(s.attrs.get("sweep_model", "unknown")) for s in (a, b))),
        sweep_typed_units=json.dumps({name: units[str(name)].text for name in change.variables}),
    )
