"""The netCDF side of a result: dimensions, coordinates, attributes, and room for the variables."""

import contextlib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import netCDF4
import numpy as np

from sweep.engine.causes import GROUP, holds_causes
from sweep.engine.problem import Problem
from sweep.engine.work import Variable
from sweep.modelling.declarations import Array
from sweep.slabs import slab_shape, slabs
from sweep.store import netcdf
from sweep.store.format import FORMAT_VERSION
from sweep.store.identity import case_digests

_CHUNK_BYTES = 2**20
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
# The attributes that may differ between two runs with one identity.
_WORDING = ("sweep_study", "sweep_typed_units", "title", "comment")
# Within the other group, since the CF compliance checker fails on a file with two at its root.
_CASES = f"{GROUP}/cases"
_Stored: TypeAlias = "netCDF4.Variable[Any]"


class _Add(Protocol):
    def __call__(
        self,
        name: str,
        dimensions: tuple[str, ...],
        sample: Array,
        own: Mapping[str, object],
        **storage: object,
    ) -> _Stored: ...


def stored_identity(path: Path) -> dict[str, str] | None:
    """What a result came from, or None if the file is not one."""
    with contextlib.suppress(*_UNREADABLE), netcdf.as_hdf5(path) as file:
        if file.attrs["sweep_format_version"] == FORMAT_VERSION:
            return dict(json.loads(file.attrs["sweep_identity"]))
    return None


def stored_cases(path: Path) -> Array | None:
    """The `case_digests` of a result, or None if it has none."""
    with contextlib.suppress(*_UNREADABLE), netcdf.as_hdf5(path) as file:
        return np.asarray(file[_CASES]["digest"])
    return None


def stored_offsets(path: Path, problem: Problem) -> dict[str, int]:
    """Where each variable begins; empty if the file is damaged."""
    with contextlib.suppress(*_UNREADABLE):
        return _offsets(path, problem)
    return {}


def _offsets(path: Path, problem: Problem) -> dict[str, int]:
    with netcdf.as_hdf5(path) as file:
        return {v.name: int(file[v.name].id.get_offset()) for v in problem.work.variables}


def _stored(values: Array) -> tuple[Array, dict[str, str]]:
    """An array in a type that netCDF has, and the attributes by which xarray restores it.

    Text is stored as characters: netcdf-c can crash when a file with variable-length strings is open twice.
    """
    if values.dtype == bool:
        return values.astype(np.int8), {"dtype": "bool"}
    if values.dtype.kind not in "SU":
        return values, {}
    encoded = np.asarray(np.char.encode(values, "utf-8") if values.dtype.kind == "U" else values)
    return encoded[..., None].view("S1"), {"_Encoding": "utf-8"}


@contextlib.contextmanager
def _new_file(path: Path, problem: Problem, attributes: Mapping[str, object]) -> Iterator[_Add]:
    """Yield a function that adds a variable, to be called under the lock, and describe them all at the end.

    Attributes come last, so that their length cannot move the variables.
    """
    described: dict[str, dict[str, object]] = {}
    sizes = problem.sizes | {variable.along: variable.length for variable in problem.work.variables}

    def add(
        name: str,
        dimensions: tuple[str, ...],
        sample: Array,
        own: Mapping[str, object],
        **storage: Any,  # noqa: ANN401
    ) -> _Stored:
        sample, encoding = _stored(sample)
        if sample.dtype.kind == "S":
            dimensions = (*dimensions, f"string{sample.shape[-1]}")
            sizes[dimensions[-1]] = sample.shape[-1]
            if "chunksizes" in storage:
                storage["chunksizes"] = (*storage["chunksizes"], sample.shape[-1])
        for dimension in dimensions:
            if dimension not in file.dimensions:
                file.createDimension(dimension, sizes[dimension])
        described[name] = {**own, **encoding}
        return file.createVariable(name, sample.dtype, dimensions, fill_value=False, **storage)

    with netcdf.writing(path) as file:
        beside = {}
        with netcdf.LOCK:
            for name, (axes, values) in problem.coordinates().items():
                add(name, axes, values, problem.attributes(name))[...] = _stored(values)[0]
                beside[name] = axes
            if "case" in problem.labels:
                group = file.createGroup(_CASES)
                group.createDimension("row", problem.sizes["case"])
                digest = group.createVariable("digest", "u8", ("row",), fill_value=False)
                digest[...], digest.long_name = case_digests(problem), "Tells each case, when more are added"
        yield add
        beside |= {v.name: v.dimensions for v in problem.work.variables if v.is_coordinate}
        beside = {name: axes for name, axes in beside.items() if axes != (name,)}
        unplaced = dict.fromkeys(beside)
        for variable in problem.work.variables:
            own = [name for name, axes in beside.items() if set(axes) <= set(variable.dimensions)]
            if own and not variable.is_coordinate and not holds_causes(variable.name):
                described[variable.name]["coordinates"] = " ".join(own)
                unplaced = {name: None for name in unplaced if name not in own}
        for name, own_attributes in described.items():
            _describe(file[name], own_attributes)
        _describe(file, {**attributes, **({"coordinates": " ".join(unplaced)} if unplaced else {})})


def _describe(target: "netCDF4.Dataset | _Stored", attributes: Mapping[str, object]) -> None:
    # As bytes, text that is not ASCII is stored as characters too.
    encoded = {k: v.encode("utf-8", "replace") if isinstance(v, str) else v for k, v in attributes.items()}
    with netcdf.LOCK:
        target.setncatts(encoded)


def reword(path: Path, attributes: Mapping[str, object]) -> None:
    """Record the study as it is typed now, if it was typed in another way when the run began."""
    with netcdf.as_hdf5(path) as file:
        old = {name: bytes(file.attrs[name]) for name in _WORDING if name in file.attrs}
    new = {name: str(attributes[name]).encode("utf-8", "replace") for name in _WORDING if name in attributes}
    if old != new:
        with netcdf.LOCK, netcdf.writing(path, new=False) as file:
            for name in old.keys() - new.keys():
                file.delncattr(name)
            file.setncatts(new)


def create(path: Path, problem: Problem, attributes: Mapping[str, object]) -> dict[str, int]:
    """Write a result whose variables are yet to be filled, and return where each begins."""
    with netcdf.LOCK, _new_file(path, problem, attributes) as add:
        for variable in problem.work.variables:
            sample = np.zeros((), variable.dtype)
            made = add(variable.name, variable.dimensions, sample, variable.attributes, contiguous=True)
            # Writing its last value makes HDF5 set the whole stretch aside, without touching the rest.
            made[tuple(size - 1 for size in made.shape) or ...] = np.zeros((), made.dtype)
    return _offsets(path, problem)


def write_compressed(
    path: Path,
    problem: Problem,
    attributes: Mapping[str, object],
    read: Callable[[Variable, Mapping[str, slice]], Array],
) -> None:
    """Write a whole result with zlib, a chunk at a time."""
    with _new_file(path, problem, attributes) as add:
        for variable in problem.work.variables:
            sizes = {name: problem.sizes[name] for name in variable.axes}
            chunk = slab_shape(sizes, math.ceil(_CHUNK_BYTES / variable.point_bytes))
            shape = (*chunk.values(), *[variable.length] * bool(variable.along))
            storage = (
                {"compression": "zlib", "complevel": 1, "shuffle": True, "chunksizes": shape} if shape else {}
            )
            sample = np.zeros((), variable.dtype)
            with netcdf.LOCK:
                made = add(variable.name, variable.dimensions, sample, variable.attributes, **storage)
                made.set_var_chunk_cache(size=2 * _CHUNK_BYTES)
            for part in slabs(sizes, chunk):
                values = read(variable, part)
                with netcdf.LOCK:
                    made[(*part.values(), ...)] = _stored(values if variable.along else values[..., 0])[0]
