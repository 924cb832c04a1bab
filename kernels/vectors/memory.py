"""Moving between arrays and lanes. Nothing here checks bounds; `kernels.vectors.tiles` shapes the arrays."""

from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from kernels.vectors.lanes import FLOATS, LANES, WIDTH
from kernels.vectors.types import Array, Lanes, State


def _address(context: Any, builder: Any, array: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), FLOATS.as_pointer())


def gather(columns: tuple[Array, ...], start: int) -> State:
    """The tile at ``start`` of each column. A column one tile long serves for every tile."""
    return tuple(cast(Lanes, c if len(c) == WIDTH else c[start : start + WIDTH]) for c in columns)


@type_callable(gather)
def _type_gather(context: Any) -> Any:
    return lambda columns, start: types.UniTuple(LANES, len(columns))


@lower_builtin(gather, types.UniTuple, types.Integer)
def _lower_gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    columns, start = values
    tiles = []
    for column in cgutils.unpack_tuple(builder, columns):
        array = context.make_array(signature.args[0].dtype)(context, builder, column)
        constant = builder.icmp_signed("==", array.nitems, start.type(WIDTH))
        offset = builder.select(constant, start.type(0), start)
        tiles.append(builder.load(_address(context, builder, array, offset), align=8, typ=FLOATS))
    return context.make_tuple(builder, signature.return_type, tiles)


def _row_address(context: Any, builder: Any, signature: Any, values: Any, further: int = 0) -> Any:
    table = context.make_array(signature.args[0])(context, builder, values[0])
    row, start = (context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2))
    row = builder.add(row, row.type(further))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), start)
    return _address(context, builder, table, offset)


def load(table: Array, row: int, start: int) -> Lanes:
    """The tile at ``start`` of one row of a C-ordered table."""
    return cast(Lanes, table[row, start : start + WIDTH].copy())


@type_callable(load)
def _type_load(context: Any) -> Any:
    return lambda table, row, start: LANES


@lower_builtin(load, types.Array, types.Integer, types.Integer)
def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row_address(context, builder, signature, values), align=8, typ=FLOATS)


def store(table: Array, row: int, start: int, values: Lanes | State) -> None:
    """Write a tile to a row of a C-ordered table, or a tuple of tiles to the rows from there on."""
    for further, value in enumerate(values if isinstance(values, tuple) else (values,)):
        table[row + further, start : start + WIDTH] = cast(Array, value)


@type_callable(store)
def _type_store(context: Any) -> Any:
    return lambda table, row, start, values: types.none


@lower_builtin(store, types.Array, types.Integer, types.Integer, types.Any)
def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    single = signature.args[3] == LANES
    for further, value in enumerate([values[3]] if single else cgutils.unpack_tuple(builder, values[3])):
        builder.store(value, _row_address(context, builder, signature, values, further), align=8)
    return context.get_dummy_value()
