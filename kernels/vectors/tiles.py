"""From arrays that broadcast against each other to the tiles that kernels work on, and back."""

import functools
import math
from collections.abc import Callable
from typing import Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.vectors.compiler import formula, kernel
from kernels.vectors.lanes import WIDTH
from kernels.vectors.memory import gather, store
from kernels.vectors.types import Array, Booleans, Lanes, State

_Number = TypeVar("_Number", bound=np.generic)


@formula
def tile_count(results: Array) -> int:
    """How many tiles cover the points of a table of results."""
    return int((results.shape[1] + WIDTH - 1) // WIDTH)


@formula
def tile_start(results: Array, tile: int) -> int:
    """Where a tile begins. The last overlaps the one before it, so none needs padding."""
    return int(min(tile * WIDTH, results.shape[1] - WIDTH))


def column(value: NDArray[_Number], shape: tuple[int, ...]) -> NDArray[_Number]:
    """An array broadcast to a shape, as one row."""
    if value.shape == shape:
        return value.ravel()
    whole = np.empty(shape, value.dtype)
    whole[...] = value
    return whole.ravel()


def _padded(value: Array, shape: tuple[int, ...]) -> Array:
    row = column(value.ravel(), (WIDTH,)) if value.size == 1 else column(value, shape)
    if row.size < WIDTH:
        row = np.concatenate([row, np.full(WIDTH - row.size, row[-1])])
    row.setflags(write=False)  # or Numba would compile again for each mix of read-only and writable
    return row


def over_tiles(loop: Callable[..., None], rows: int, inputs: tuple[ArrayLike, ...], *more: object) -> Array:
    """Call ``loop(columns, results, *more)``; return its ``rows`` results in the inputs' shape."""
    values = [np.asarray(value, dtype=np.float64) for value in inputs]
    shape = np.broadcast(*values).shape
    size = math.prod(shape)
    results = np.empty((rows, max(size, WIDTH)))
    if size:
        with np.errstate(all="ignore"):
            loop(tuple(_padded(value, shape) for value in values), results, *more)
    return results[:, :size].reshape(rows, *shape)


def over_two_kinds(
    kind: Booleans,
    loops: tuple[Callable[..., None], ...],
    rows: int,
    inputs: tuple[ArrayLike, ...],
    *more: object,
) -> Array:
    """As `over_tiles`, with the first loop where ``kind`` is false and the second where it is true."""
    if kind.all() or not kind.any():
        return over_tiles(loops[bool(kind.any())], rows, inputs, *more)
    *columns, _ = np.broadcast_arrays(*inputs, kind)
    kind = np.broadcast_to(kind, columns[0].shape)
    results = np.empty((rows, *kind.shape))
    for loop, chosen in zip(loops, (~kind, kind), strict=True):
        results[:, chosen] = over_tiles(loop, rows, tuple(array[chosen] for array in columns), *more)
    return results


def scratch(rows: int) -> Array:
    """Working space of one tile a row, aligned to cache lines."""
    memory = np.empty(rows * WIDTH + 8)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + rows * WIDTH].reshape(rows, WIDTH)


@overload
def pointwise(function: Callable[..., Lanes], results: Literal[1] = 1) -> Callable[..., Array]: ...
@overload
def pointwise(function: Callable[..., State], results: int) -> Callable[..., tuple[Array, ...]]: ...
def pointwise(function: Callable[..., Lanes | State], results: int = 1) -> Callable[..., object]:
    """Compile a formula into a function of arrays, which returns a tuple if ``results`` > 1."""

    def loop(columns: tuple[Array, ...], table: Array) -> None:
        for tile in range(tile_count(table)):
            start = tile_start(table, tile)
            store(table, 0, start, function(*gather(columns, start)))

    loop.__qualname__ = f"{function.__module__}.{function.__name__}"
    compiled = kernel(loop)

    @functools.wraps(function)
    def over_arrays(*inputs: ArrayLike) -> Array | tuple[Array, ...]:
        table = over_tiles(compiled, results, inputs)
        return tuple(table) if results > 1 else table[0]

    return over_arrays
