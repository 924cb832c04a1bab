"""Reading four costly functions of two numbers from checked polynomial patches.

Patches lie on a fixed lattice: half an octave of each number, read from the float's own bits. One
that fails its check is split in four, and at last leaves its points to the function itself. So a
point's value depends on that point alone, and not on who built which patch, or when.
"""

import threading
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.solvers import patches
from kernels.vectors.compiler import formula, kernel
from kernels.vectors.quads import TERMS, polynomials
from kernels.vectors.types import Array

Integers: TypeAlias = NDArray[np.int64]
#: ``function(a, b, *constants)`` gives its four values, and the error that is allowed in each. The last
#: axis holds the places of one patch.
Function: TypeAlias = Callable[..., tuple[Array, Array]]

#: The patches that a thread keeps, at 0.7 kB each. When they are used up, it starts again.
CAPACITY = 2**14
# No more than this many are built at once, so that a point's whole line of splits fits after a new start.
_BATCH = CAPACITY // 8
_MOST_SPLITS = 4
_SLOT_BITS = 16
# A coarsest patch spans the floats that differ only in this many last bits.
_SPAN = 51
# A patch's key holds, from the top: its table, its splits, and the leading bits of a and of b.
_FIELD = 64 - _SPAN + _MOST_SPLITS
_SPLITS_AT, _TABLE_AT = 2 * _FIELD, 2 * _FIELD + 3
_MIXER = -7046029254386353131  # 2^64 over the golden ratio
# What a slot says in place of a patch's number.
_SPLIT, _WANTED, _FAILED = -1, -2, -3


@formula
def _slot(slots: Integers, key: int) -> int:
    """Where a key is, or would go."""
    slot = (key * _MIXER >> 64 - _SLOT_BITS) & (2**_SLOT_BITS - 1)
    while slots[slot, 0] != key and slots[slot, 0] != 0:
        slot = (slot + 1) & (2**_SLOT_BITS - 1)
    return slot  # type: ignore[no-any-return]


@formula
def _leading(bits: int, splits: int) -> int:
    return (bits >> _SPAN - splits) & ((1 << 64 - _SPAN + splits) - 1)


@formula
def _within(bits: int, splits: int) -> float:
    """From −1 to 1 across the patch."""
    return ((bits << 64 - _SPAN + splits) ^ -(2**63)) * 2.0**-63


@kernel
def _read(
    tables: Integers,
    a: Integers,
    b: Integers,
    slots: Integers,
    coefficients: Array,
    values: Array,
    missed: Integers,
    wanted: Integers,
) -> tuple[int, int]:
    """Fill in the points that have a patch. List the others (~point where it failed), and new slots."""
    misses = wants = 0
    step = int(len(tables) > 1)
    for point in range(len(a)):
        splits, patch = -1, _SPLIT
        while patch == _SPLIT:
            splits += 1
            key = tables[point * step] << _TABLE_AT | splits << _SPLITS_AT
            key |= _leading(a[point], splits) << _FIELD | _leading(b[point], splits)
            slot = _slot(slots, key)
            patch = slots[slot, 1] if slots[slot, 0] == key else _WANTED
        if patch >= 0:
            found = polynomials(coefficients, patch, _within(a[point], splits), _within(b[point], splits))
            values[0, point], values[1, point], values[2, point], values[3, point] = found
            continue
        missed[misses] = ~point if patch == _FAILED else point
        misses += 1
        if slots[slot, 0] == 0 and wants < len(wanted):
            slots[slot, 0], slots[slot, 1], wanted[wants] = key, _WANTED, slot
            wants += 1
    return misses, wants


def _places(leading: Integers, splits: Integers, shares: Array) -> Array:
    """The numbers at some shares of the way across each patch."""
    low, high = (((leading + end) << _SPAN - splits).view(np.float64)[:, None] for end in (0, 1))
    return np.where(np.isfinite(low), low + (high - low) * (0.5 + 0.5 * shares), low)


class Tables(threading.local):
    """A table of ``function`` for each set of constants. Each thread has its own, so none waits."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._numbers: dict[bytes, int] = {}
        self._constants: list[Array] = []
        memory = np.empty(CAPACITY * len(TERMS) * 4 + 4)
        self._coefficients = memory[-memory.ctypes.data % 32 // 8 :][: len(memory) - 4].reshape(
            CAPACITY, -1, 4
        )
        self._slots, self._used = np.zeros((2**_SLOT_BITS, 2), np.int64), 0

    def read(self, a: Array, b: Array, *constants: Array) -> tuple[Array, Integers]:
        """The four values, on a first axis, and the flat indices of the points left to the caller."""
        shape = np.broadcast(a, b, *constants).shape
        tables = self._tables(constants)
        columns = [tables if tables.size == 1 else np.broadcast_to(tables, shape)]
        columns += [np.broadcast_to(np.asarray(x, np.float64), shape).view(np.int64) for x in (a, b)]
        columns = [np.ascontiguousarray(column).ravel() for column in columns]
        values, missed = self._pass(columns)
        failed, points = [~missed[missed < 0]], missed[missed >= 0]
        while points.size:
            values[:, points], missed = self._pass([c[points] if len(c) > 1 else c for c in columns])
            failed.append(points[~missed[missed < 0]])
            points = points[missed[missed >= 0]]
        return values.reshape(4, *shape), np.concatenate(failed)

    def _tables(self, constants: tuple[Array, ...]) -> Integers:
        """Each point's table, numbered from 1."""
        if len(self._numbers) > CAPACITY:
            self._numbers, self._constants = {}, []
            self._forget()
        rows = np.stack(np.broadcast_arrays(*constants), axis=-1, dtype=np.float64)
        names, which = np.unique(rows.view(f"V{rows[..., 0].itemsize * len(constants)}"), return_inverse=True)
        for name in names.tolist():
            if self._numbers.setdefault(name, len(self._numbers) + 1) > len(self._constants):
                self._constants.append(np.frombuffer(name))
        numbers = np.array([self._numbers[name] for name in names.tolist()], np.int64)
        return numbers[which.reshape(rows.shape[:-1])] if len(names) > 1 else numbers

    def _forget(self) -> None:
        self._slots[:], self._used = 0, 0

    def _pass(self, columns: list[Integers]) -> tuple[Array, Integers]:
        """Read what is there, and then build what was wanted."""
        if self._used + _BATCH > CAPACITY:
            self._forget()
        for column in columns:
            column.flags.writeable = False  # or Numba would compile again for each mix
        count, wanted = len(columns[1]), np.empty(_BATCH, np.int64)
        values, missed = np.empty((4, count)), np.empty(count, np.int64)
        try:
            with np.errstate(all="ignore"):
                misses, wants = _read(*columns, self._slots, self._coefficients, values, missed, wanted)  # type: ignore[call-arg, arg-type]
                for first in range(0, wants, 256):
                    self._build(wanted[first : min(first + 256, wants)])
        except BaseException:  # an interrupt must not leave slots that are wanted for good
            self._forget()
            raise
        return values, missed[:misses]

    def _build(self, slots: Integers) -> None:
        keys = self._slots[slots, 0]
        splits, field = keys >> _SPLITS_AT & 7, 2**_FIELD - 1
        a, b = (
            _places(keys >> at & field, splits, x) for at, x in zip((_FIELD, 0), patches.PLACES, strict=True)
        )
        constants = np.array([self._constants[number - 1] for number in keys >> _TABLE_AT]).T[..., None]
        values, allowed = self._function(a, b, *constants)
        coefficients, errors = patches.fitted(values)
        sound = (errors <= allowed).all(axis=(0, 2)) | np.isnan(a + b + sum(constants)).all(axis=1)
        hopeless = (splits == _MOST_SPLITS) | np.isnan(values).all(axis=(0, 2))
        numbers = self._used + np.arange(len(slots))
        self._coefficients[numbers] = coefficients.transpose(1, 2, 0)
        self._slots[slots, 1] = np.where(sound, numbers, np.where(hopeless, _FAILED, _SPLIT))
        self._used += len(slots)
