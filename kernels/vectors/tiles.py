"""From arrays that broadcast against each other to the tiles that kernels work on, and back."""

import functools
import math
from collections.abc import Callable
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from kernels.vectors.compiler import formula, kernel
from kernels.vectors.lanes import WIDTH
from kernels.vectors.memory import gather, store
from kernels.vectors.types import Array, Booleans, Lanes, State


@formula
def tile_count(results: Array) -> int:
    """How many tiles cover the points of a table of results."""
    return int((results.shape[1] + WIDTH - 1) // WIDTH)


@formula
def tile_start(results: Array, tile: int) -> int:
    """Where a tile begins. The last overlaps the one before it, so none needs padding."""
    return int(min(tile * WIDTH, results.shape[1] - WIDTH))


def _column(value: Array, shape: tuple[int, ...]) -> Array:
    if value.size == 1:
        column = np.full(WIDTH, value.item())
    else:
        column = np.ascontiguousarray(np.broadcast_to(value, shape)).ravel()
        if column.size < WIDTH:
            column = np.concatenate([column, np.full(WIDTH - column.size, column[-1])])
    # Read-only throughout, or Numba would compile again for each mix of read-only and writable.
    column = column.view()
    column.flags.writeable = False
    return column


def over_tiles(loop: Callable[..., None], rows: int, inputs: tuple[ArrayLike, ...], *more: object) -> Array:
    """Call ``loop(columns, results, *more)``; return its ``rows`` results in the inputs' shape."""
    values = [np.asarray(value, dtype=np.float64) for value in inputs]
    shape = np.broadcast(*values).shape
    size = math.prod(shape)
    results = np.empty((rows, max(size, WIDTH)))
    if size:
        with np.errstate(all="ignore"):
            loop(tuple(_column(value, shape) for value in values), results, *more)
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
        results[:, chosen] = over_tiles(loop, rows, tuple(column[chosen] for column in columns), *more)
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
