"""The lattice of patches: which one a point lies in, and reading it there.

A coarsest patch spans a quarter of an octave of each of two numbers, so a float's leading bits name it,
and the others give the place within it. Patches are found through a hash table of keys.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.compiler import formula, kernel
from kernels.vectors.quads import polynomials
from kernels.vectors.types import Array

Integers: TypeAlias = NDArray[np.int64]

MOST_SPLITS = 3
#: What a slot holds in place of a patch's number.
SPLIT, WANTED, FAILED = -1, -2, -3
SLOTS = 1 << 16
#: Points are read this many at a time. Short loops, one after another, overlap better than one long one.
CHUNK = 256

# A coarsest patch spans the floats that differ only in this many last bits.
_SPAN = 50
# A key holds, from the top: the patch's table, its splits, and the leading bits of a and of b.
_FIELD = 64 - _SPAN + MOST_SPLITS
_SPLITS_AT, _TABLE_AT = 2 * _FIELD, 2 * _FIELD + 3
_MIXER = -7046029254386353131  # 2^64 over the golden ratio
_TWO_BITS = int(np.float64(2).view(np.int64))


@formula
def _key(table: int, a: int, b: int, splits: int) -> int:
    shift, mask = _SPAN - splits, (1 << 64 - _SPAN + splits) - 1
    return table << _TABLE_AT | splits << _SPLITS_AT | (a >> shift & mask) << _FIELD | b >> shift & mask


@formula
def _place(bits: int, splits: int) -> int:
    """The bits of a float that goes from 2 to 4 across the patch."""
    return (bits & (1 << _SPAN - splits) - 1) << 52 - _SPAN + splits | _TWO_BITS


@formula
def _home(key: int) -> int:
    """The first slot in which a key may be."""
    return key * _MIXER >> 48 & SLOTS - 1


@kernel
def read(
    columns: tuple[Integers, ...],
    slots: Integers,
    coefficients: Array,
    work: tuple[Integers, ...],
    places: tuple[Array, ...],
    values: Array,
    missed: Integers,
    wanted: Integers,
) -> tuple[int, int]:
    """Fill in the points that have a patch. List the others (~point where it failed), and new slots.

    The columns are each point's table, or a chunk of one table, and the bits of a and b. ``places`` are the
    last two of ``work``, seen as floats. A key and its patch follow each other in ``slots``.
    """
    (patches, bits_u, bits_v), (u, v) = work, places
    misses = wants = 0
    for start in range(0, len(columns[1]), CHUNK):
        a, b = columns[1][start : start + CHUNK], columns[2][start : start + CHUNK]
        tables = columns[0][start:] if len(columns[0]) > CHUNK else columns[0][0:]
        for i in range(len(a)):
            patches[i], bits_u[i], bits_v[i] = (
                _key(tables[i], a[i], b[i], 0),
                _place(a[i], 0),
                _place(b[i], 0),
            )
        for i in range(len(a)):
            key, slot, splits = patches[i], _home(patches[i]), 0
            patches[i] = slots[2 * slot + 1]
            if slots[2 * slot] == key and patches[i] >= 0:
                continue
            while slots[2 * slot] != 0 and (slots[2 * slot] != key or slots[2 * slot + 1] == SPLIT):
                if slots[2 * slot] == key:
                    splits += 1
                    key = _key(tables[i], a[i], b[i], splits)
                    slot = _home(key)
                else:
                    slot = slot + 1 & SLOTS - 1
            patch = slots[2 * slot + 1] if slots[2 * slot] == key else WANTED
            patches[i], bits_u[i], bits_v[i] = max(patch, 0), _place(a[i], splits), _place(b[i], splits)
            if patch < 0:
                missed[misses] = ~(start + i) if patch == FAILED else start + i
                misses += 1
            if slots[2 * slot] == 0 and wants < len(wanted):
                slots[2 * slot], slots[2 * slot + 1], wanted[wants] = key, WANTED, slot
                wants += 1
        for i in range(len(a)):
            u[i], v[i] = u[i] - 3.0, v[i] - 3.0
        rows = values[0, start:], values[1, start:], values[2, start:], values[3, start:]
        for i in range(len(a)):
            rows[0][i], rows[1][i], rows[2][i], rows[3][i] = polynomials(coefficients, patches[i], u[i], v[i])
    return misses, wants


def decoded(keys: Integers, places: Array) -> tuple[Integers, Integers, Array, Array]:
    """Each patch's table and splits, and its a and b at some places from −1 to 1."""
    splits, numbers = keys >> _SPLITS_AT & 7, []
    for leading, place in zip((keys >> _FIELD, keys), places, strict=True):
        low, high = (
            ((leading % (1 << _FIELD) + end) << _SPAN - splits).view(np.float64)[:, None] for end in (0, 1)
        )
        numbers.append(np.where(np.isfinite(low), low + (high - low) * (0.5 + 0.5 * place), low))
    return keys >> _TABLE_AT, splits, numbers[0], numbers[1]
