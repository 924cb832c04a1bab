"""Reading a lazy result in parts that suit how it is stored: all of it, or scattered points."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import xarray as xr

from sweep.modelling.declarations import Array
from sweep.results.reading import thinning
from sweep.slabs import slab_shape

Box = dict[Hashable, slice]
_Loaded = TypeVar("_Loaded")

_SLAB = 2**20
#: Dask's own choice of chunk, in doubles.
_LARGEST_CHUNK = 2**24
#: Asking xarray for a part takes as long as reading this many values.
_CALL = 2**16


def sizes_of(dataset: xr.Dataset, variables: Sequence[xr.Variable]) -> dict[Hashable, int]:
    """The axes of some variables, in the order in which the largest is stored."""
    largest = max(variables, key=lambda variable: variable.size)
    order = list(largest.dims)
    # Transposing leaves the coordinates in the file's order.
    stored = [name for name in dataset.coords if name in order]
    if (
        tuple(dataset.sizes[name] for name in stored)
        == largest.encoding.get("original_shape")
        != largest.shape
    ):
        order = stored
    further = [dim for variable in variables for dim in variable.dims if dim not in order]
    return {dim: dataset.sizes[dim] for dim in (*further, *order)}


def part_shape(sizes: Mapping[Hashable, int], variables: Sequence[xr.Variable]) -> dict[Hashable, int]:
    """The parts to read. Dask computes a whole chunk for any piece of it, so its chunks are kept whole."""
    largest = max(variables, key=lambda variable: variable.size)
    if largest.chunks:
        chunk = {dim: max(*largest.chunksizes.get(dim, (1,)), 1) for dim in sizes}
        if (size := math.prod(chunk.values())) <= 2 * _LARGEST_CHUNK:
            counts = slab_shape({dim: -(-sizes[dim] // chunk[dim]) for dim in sizes}, _SLAB // size)
            return {dim: chunk[dim] * counts[dim] for dim in sizes}
    return slab_shape(sizes, _SLAB)


def read(variable: xr.Variable, part: Box) -> Array:
    """A variable's values within a part, in the part's order, with a length of 1 along axes that it lacks."""
    return np.asarray(thinning.read(variable, part).set_dims(list(part)).values)


def ahead(load: Callable[[Box], _Loaded], parts: Iterable[Box]) -> Iterator[_Loaded]:
    """Each part, loaded while the caller works on the one before."""
    with ThreadPoolExecutor(1) as reader:
        waiting = []
        for part in parts:
            waiting.append(reader.submit(load, part))
            if len(waiting) > 1:
                yield waiting.pop(0).result()
        yield from (last.result() for last in waiting)


def _boxes(places: Array, worth: int, most: int) -> Iterator[tuple[int, int]]:
    """Runs of sorted points that lie so close that one read of the box around them pays."""
    waiting = [(0, places.shape[1])]
    while waiting:
        start, stop = waiting.pop()
        way = int(np.argmax(places[:, start] != places[:, stop - 1]))
        extent = np.ptp(places[way:, start:stop], axis=1) + 1
        if extent.prod() <= min(worth * (stop - start), most):
            yield start, stop
        else:
            along = places[way, start:stop]
            middle = start + int(np.searchsorted(along, along[0] + extent[0] // 2))
            waiting += [(middle, stop), (start, middle)]


class Points:
    """Some points of a grid, given by their positions along each axis."""

    def __init__(self, positions: Mapping[Hashable, Array], sizes: Mapping[Hashable, int]) -> None:
        self._positions, self._sizes = positions, sizes
        self._sorted: dict[tuple[Hashable, ...], tuple[Array, Array]] = {}

    def _in_order(self, dims: tuple[Hashable, ...]) -> tuple[Array, Array]:
        if dims not in self._sorted:
            places = np.array([self._positions[dim] for dim in dims])
            order = np.argsort(np.ravel_multi_index(tuple(places), [self._sizes[dim] for dim in dims]))
            self._sorted[dims] = order, places.take(order, axis=1)
        return self._sorted[dims]

    def gather(self, like: xr.Variable, source: Callable[[Box], xr.Variable] | None = None) -> xr.Variable:
        """A variable, or what ``source`` makes of its parts, along ``point`` and any further dimensions."""
        source = source or like.isel
        dims = tuple(dim for dim in self._sizes if dim in like.dims)
        count = len(next(iter(self._positions.values())))
        first = source(dict.fromkeys(dims, slice(0, 1)))
        further = {dim: size for dim, size in first.sizes.items() if dim not in dims}
        found = np.empty((count, *further.values()), first.dtype)
        if not dims:
            found[...] = first.values
        elif count and math.prod(self._sizes[dim] for dim in dims) <= _CALL // math.prod(further.values()):
            whole = source({}).compute().transpose(*dims, ...).values
            found[...] = whole[tuple(self._positions[dim] for dim in dims)]
        elif count:
            order, places = self._in_order(dims)
            worth, most = (_LARGEST_CHUNK, _LARGEST_CHUNK) if like.chunks else (_CALL, 2 * _SLAB)
            length = math.prod(further.values())
            for start, stop in _boxes(places, max(worth // length, 1), max(most // length, 1)):
                inside = places[:, start:stop]
                low, high = inside.min(axis=1), inside.max(axis=1) + 1
                box = source(dict(zip(dims, map(slice, low.tolist(), high.tolist()), strict=True)))
                values = box.compute().transpose(*dims, ...).values
                found[order[start:stop]] = values[tuple(inside - low[:, None])]
        return xr.Variable(("point", *further), found, like.attrs)
