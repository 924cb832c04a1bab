"""Reading four costly functions of two numbers from checked polynomial patches.

Patches lie on a fixed lattice. One that fails its check is split in four, and at last leaves its
points to the function itself. So a point's value depends on that point alone, and not on who built
which patch, or when.
"""

import threading
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from kernels.solvers import lattice, patches
from kernels.solvers.lattice import Integers
from kernels.vectors.quads import TERMS
from kernels.vectors.tiles import column
from kernels.vectors.types import Array

#: ``function(a, b, *constants)`` gives its four values, and the error that is allowed in each. The last
#: axis holds the places of one patch.
Function: TypeAlias = Callable[..., tuple[Array, Array]]

#: The patches that a thread keeps, at 0.7 kB each. When they are used up, it starts again.
CAPACITY = 2**14
# No more than this many are built at once, so that a point's whole line of splits fits after a new start.
_BATCH = CAPACITY // 8


class Tables(threading.local):
    """A table of ``function`` for each set of constants. Each thread has its own, so none waits."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._numbers: dict[bytes, int] = {}
        self._constants: list[Array] = []
        self._last: tuple[object, Integers] = None, np.zeros(1, np.int64)
        memory = np.zeros(CAPACITY * len(TERMS) * 4 + 4)
        self._coefficients = memory[-memory.ctypes.data % 32 // 8 :][: len(memory) - 4].reshape(
            CAPACITY, -1, 4
        )
        self._slots, self._used = np.zeros((lattice.SLOTS, 2), np.int64), 0
        self._work = tuple(np.empty((3, lattice.CHUNK), np.int64))

    def read(self, a: Array, b: Array, *constants: Array) -> tuple[Array, Integers]:
        """The four values, on a first axis, and the flat indices of the points left to the caller."""
        shape = np.broadcast(a, b, *constants).shape
        tables = self._tables(constants)
        columns = [np.full(lattice.CHUNK, tables.item()) if tables.size == 1 else column(tables, shape)]
        columns += [column(np.asarray(x, np.float64), shape).view(np.int64) for x in (a, b)]
        values, missed = self._pass(columns)
        failed, points = [~missed[missed < 0]], missed[missed >= 0]
        while points.size:
            own = columns[0] if tables.size == 1 else columns[0][points]
            values[:, points], missed = self._pass([own, columns[1][points], columns[2][points]])
            failed.append(points[~missed[missed < 0]])
            points = points[missed[missed >= 0]]
        return values.reshape(4, *shape), np.concatenate(failed)

    def _tables(self, constants: tuple[Array, ...]) -> Integers:
        """Each point's table, numbered from 1."""
        if len(self._numbers) > CAPACITY:
            self._numbers, self._constants, self._last = {}, [], (None, self._last[1])
            self._forget()
        asked = [(np.shape(x), np.asarray(x, np.float64).tobytes()) for x in constants]
        if asked != self._last[0]:
            rows = np.stack(np.broadcast_arrays(*constants), axis=-1, dtype=np.float64)
            names, which = np.unique(rows.view(f"V{8 * len(constants)}"), return_inverse=True)
            for name in names.tolist():
                if self._numbers.setdefault(name, len(self._numbers) + 1) > len(self._constants):
                    self._constants.append(np.frombuffer(name))
            numbers = np.array([self._numbers[name] for name in names.tolist()], np.int64)
            self._last = asked, numbers[which.reshape(rows.shape[:-1])] if len(names) > 1 else numbers
        return self._last[1]

    def _forget(self) -> None:
        self._slots[:], self._used = 0, 0

    def _pass(self, columns: list[Integers]) -> tuple[Array, Integers]:
        """Read what is there, and then build what was wanted."""
        if self._used + _BATCH > CAPACITY:
            self._forget()
        for array in columns:
            array.setflags(write=False)  # or Numba would compile again for each mix
        count, wanted = len(columns[1]), np.empty(_BATCH, np.int64)
        values, missed = np.empty((4, count)), np.empty(count, np.int64)
        try:
            with np.errstate(all="ignore"):
                places = tuple(row.view(np.float64) for row in self._work[1:])
                misses, wants = lattice.read(
                    tuple(columns),
                    self._slots.ravel(),
                    self._coefficients,
                    self._work,
                    places,
                    values,
                    missed,
                    wanted,
                )
                for first in range(0, wants, 256):
                    self._build(wanted[first : min(first + 256, wants)])
        except BaseException:  # an interrupt must not leave slots that are wanted for good
            self._forget()
            raise
        return values, missed[:misses]

    def _build(self, slots: Integers) -> None:
        tables, splits, a, b = lattice.decoded(self._slots[slots, 0], patches.PLACES)
        constants = np.array([self._constants[number - 1] for number in tables]).T[..., None]
        values, allowed = self._function(a, b, *constants)
        coefficients, errors = patches.fitted(values)
        sound = (errors <= allowed).all(axis=(0, 2)) | np.isnan(a + b + sum(constants)).all(axis=1)
        hopeless = (splits == lattice.MOST_SPLITS) | np.isnan(values).all(axis=(0, 2))
        numbers = self._used + np.arange(len(slots))
        self._coefficients[numbers] = coefficients.transpose(1, 2, 0)
        self._slots[slots, 1] = np.where(sound, numbers, np.where(hopeless, lattice.FAILED, lattice.SPLIT))
        self._used += len(slots)
