"""Reading four costly functions of two or three numbers from checked polynomial patches.

Patches lie on a fixed lattice. One that fails its check is halved along each number, and at last leaves its
points to the function itself. So a point's value depends on that point alone, and not on who built which
patch, or when.
"""

import threading
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kernels.solvers import lattice
from kernels.solvers.lattice import Integers, Lattice
from kernels.vectors.tiles import column
from kernels.vectors.types import Array

#: ``function(*numbers, *constants)`` gives its four values, and the error that is allowed in each. The last
#: axis holds the places of one patch.
Function: TypeAlias = Callable[..., tuple[Array, Array]]

#: The patches that are kept of one function. When they are used up, it starts again.
CAPACITY = 2**16
# No more than this many are wanted at once, so that a point's whole line of splits fits after a new start.
_BATCH = CAPACITY // 32
_BUILT_AT_ONCE = 128


class _Shelf:
    """The patches that all threads have built. Nothing on it ever changes: a full one is replaced."""

    def __init__(self, on: Lattice) -> None:
        terms = len(on.scheme.terms)
        memory = np.zeros(CAPACITY * terms * 4 + 4)
        aligned = memory[-memory.ctypes.data % 32 // 8 :][: len(memory) - 4]
        self.coefficients = aligned.reshape(CAPACITY, terms, 4)
        #: By key, a patch's number, or why it has none.
        self.patches: dict[int, int] = {}
        #: Each set of constants, as bytes, in the order of their tables' numbers.
        self.tables: dict[bytes, int] = {}

    @property
    def is_full(self) -> bool:
        return len(self.patches) + _BATCH > CAPACITY

    def numbered(self, names: list[bytes]) -> Integers:
        return np.array([self.tables.setdefault(name, len(self.tables) + 1) for name in names], np.int64)


class _Index(threading.local):
    """A thread's own way to the patches of one shelf, so that none waits while it reads."""

    shelf: _Shelf | None = None
    slots: Integers


class Tables:
    """A table of ``function`` for each set of constants.

    No patch is split for the sake of the ``spare`` value alone. That is NaN where it fails its check.
    """

    def __init__(self, function: Function, on: Lattice, spare: int | None = None) -> None:
        self._function, self.lattice, self._spare = function, on, spare
        self._shelf: _Shelf | None = None
        self._index, self._lock = _Index(), threading.Lock()

    def forget(self) -> None:
        self._shelf = None

    def read(self, numbers: Sequence[Array], constants: Sequence[Array]) -> tuple[Array, Integers]:
        """The four values, on a first axis, and the flat indices of the points left to the caller."""
        shape = np.broadcast(*numbers, *constants).shape
        columns = [column(np.asarray(x, np.float64), shape).view(np.int64) for x in numbers]
        names, which = _distinct(constants)
        values, left = self._read(names, which if len(names) == 1 else column(which, shape), columns)
        return values.reshape(4, *shape), left

    def _read(self, names: list[bytes], which: Integers, columns: list[Integers]) -> tuple[Array, Integers]:
        """``which`` gives each point's place among the names, if there are several."""
        if len(names) > lattice.MOST_TABLES:
            values, left, half = np.empty((4, len(which))), [], len(names) // 2
            for first, some in ((0, names[:half]), (half, names[half:])):
                points = np.flatnonzero((which >= half) == bool(first))
                values[:, points], failed = self._read(
                    some, which[points] - first, [c[points] for c in columns]
                )
                left.append(points[failed])
            return values, np.concatenate(left)
        with self._lock:
            shelf = self._shelf
            if not shelf or shelf.is_full or len({*shelf.tables, *names}) > lattice.MOST_TABLES:
                shelf = self._shelf = _Shelf(self.lattice)
            numbers = shelf.numbered(names)
        values, missed = self._pass(shelf, numbers, which, columns)
        left, points = [~missed[missed < 0]], missed[missed >= 0]
        while points.size:
            if shelf.is_full:  # on one of its own, no other thread can keep this one from finishing
                shelf = _Shelf(self.lattice)
                numbers = shelf.numbered(names)
            own = which if len(names) == 1 else which[points]
            values[:, points], missed = self._pass(shelf, numbers, own, [c[points] for c in columns])
            left.append(points[~missed[missed < 0]])
            points = points[missed[missed >= 0]]
        return values, np.concatenate(left)

    def _pass(
        self, shelf: _Shelf, numbers: Integers, which: Integers, columns: list[Integers]
    ) -> tuple[Array, Integers]:
        """Read what is there, and then fetch or build what was wanted."""
        index, count = self._index, len(columns[0])
        if index.shelf is not shelf:
            index.slots = np.zeros((lattice.SLOTS, 2), np.int64)
        index.shelf = None  # until the end: an interrupt must not leave slots that are wanted for good
        tables = numbers.repeat(lattice.CHUNK) if len(numbers) == 1 else numbers[which]
        for array in columns:
            array.setflags(write=False)  # or Numba would compile again for each mix
        values, missed, wanted = np.empty((4, count)), np.empty(count, np.int64), np.empty(_BATCH, np.int64)
        work = np.empty((1 + len(columns), lattice.CHUNK), np.int64)
        with np.errstate(all="ignore"):
            given = (tables, tuple(columns), index.slots.ravel(), shelf.coefficients)
            misses, wants = self.lattice.read(
                *given, work[0], work[1:], work[1:].view(np.float64), values, missed, wanted
            )
            for first in range(0, wants, _BUILT_AT_ONCE):
                slots = wanted[first : min(first + _BUILT_AT_ONCE, wants)]
                keys = index.slots[slots, 0].tolist()
                if not self._build(shelf, [key for key in keys if key not in shelf.patches]):
                    return values, missed[:misses]
                index.slots[slots, 1] = [shelf.patches[key] for key in keys]
        index.shelf = shelf
        return values, missed[:misses]

    def _build(self, shelf: _Shelf, keys: list[int]) -> bool:
        """False if other threads have filled the shelf meanwhile."""
        if not keys:
            return True
        tables, splits, numbers = self.lattice.decoded(np.array(keys, np.int64))
        names = list(shelf.tables)
        given = [*numbers, *np.array([np.frombuffer(names[table - 1]) for table in tables]).T[..., None]]
        values, allowed = self._function(*given)
        coefficients, errors = self.lattice.scheme.fitted(values)
        passed = np.asarray((errors <= allowed).all(axis=2))
        if self._spare is not None:
            coefficients[self._spare, ~passed[self._spare]], passed[self._spare] = np.nan, True
        sound = np.asarray(passed.all(axis=0) | np.isnan(sum(given)).all(axis=1))
        hopeless = (splits == lattice.MOST_SPLITS) | np.isnan(values).all(axis=(0, 2))
        with self._lock:
            if len(shelf.patches) + len(keys) > CAPACITY:
                return False
            for n, key in enumerate(keys):
                if key not in shelf.patches:
                    shelf.coefficients[number := len(shelf.patches)] = coefficients[:, n].T
                    shelf.patches[key] = (
                        number if sound[n] else lattice.FAILED if hopeless[n] else lattice.SPLIT
                    )
        return True


def _distinct(constants: Sequence[Array]) -> tuple[list[bytes], Integers]:
    """The sets of constants that occur, mostly in long runs, and each point's place among them."""
    rows = np.stack(np.broadcast_arrays(*constants), axis=-1, dtype=np.float64)
    bits = rows.reshape(-1, len(constants)).view(np.int64)
    if len(bits) == 1:
        return [bits.tobytes()], np.zeros(1, np.int64)
    starts = np.flatnonzero(np.concatenate([[True], sum(c[1:] != c[:-1] for c in bits.T) > 0]))
    names, which = np.unique(bits[starts].view(f"V{8 * len(constants)}").ravel(), return_inverse=True)
    return names.tolist(), which.repeat(np.diff(starts, append=len(bits))).reshape(rows.shape[:-1])


def completed(values: Array, left: Integers, function: Callable[..., ArrayLike], *inputs: Array) -> Array:
    """Some values of each point, with the function's own at the points that were left."""
    if left.size:
        columns = np.broadcast_arrays(*map(np.atleast_1d, inputs))
        index = np.unravel_index(left, columns[0].shape)
        values.reshape(-1, columns[0].size)[:, left] = function(*(array[index] for array in columns))
    return values


def made_whole(spare: Array, other: Array, function: Callable[..., Array], *inputs: Array) -> Array:
    """A spare value, with the function's own wherever it lacks and another value of its table does not."""
    if not (lacks := np.isnan(spare)).any():
        return spare
    return completed(spare.copy(), np.flatnonzero(lacks & ~np.isnan(other)), function, *inputs)
