"""A lattice of patches: which one a point lies in, and reading it there.

A coarsest patch spans an octave of each number, or a half or a quarter of one. So a float's leading bits name
it, and the others give the place within it. Patches are found through a hash table of keys.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kernels.solvers.patches import Scheme
from kernels.vectors.compiler import formula, kernel
from kernels.vectors.quads import polynomials
from kernels.vectors.types import Array

Integers: TypeAlias = NDArray[np.int64]

MOST_SPLITS = 3
#: What a slot holds in place of a patch's number.
SPLIT, WANTED, FAILED = -1, -2, -3
SLOTS = 1 << 17
#: Points are read this many at a time. Short loops, one after another, overlap better than one long one.
CHUNK = 256
_MANTISSA = 52
# A key holds, from the top: the patch's table, its splits, and a field for the leading bits of each number.
_FIELD = 64 - _MANTISSA + 2 + MOST_SPLITS
#: So many tables fit in the key of three numbers.
MOST_TABLES = 2 ** (63 - 2 - 3 * _FIELD) - 1
_MIXER = -7046029254386353131  # 2^64 over the golden ratio
_TWO_BITS = int(np.float64(2).view(np.int64))


@formula
def _keyed(key: int, bits: int, halvings: int) -> int:
    """A key with one more number's field."""
    return key << _FIELD | bits >> _MANTISSA - halvings & (1 << 64 - _MANTISSA + halvings) - 1


@formula
def _place(bits: int, halvings: int) -> int:
    """The bits of a float that goes from 2 to 4 across the patch."""
    return (bits & (1 << _MANTISSA - halvings) - 1) << halvings | _TWO_BITS


@formula
def _home(key: int) -> int:
    """The first slot in which a key may be."""
    return key * _MIXER >> 46 & SLOTS - 1


class Lattice:
    """Patches of one scheme. Along each number, an octave is halved ``halvings`` times, and at most twice."""

    def __init__(self, scheme: Scheme, halvings: tuple[int, ...]) -> None:
        self.scheme, self.halvings = scheme, halvings
        self.read = _reader(scheme, halvings)

    def decoded(self, keys: Integers) -> tuple[Integers, Integers, list[Array]]:
        """Each patch's table and splits, and its numbers at the scheme's places."""
        count, numbers = len(self.halvings), []
        head = keys >> count * _FIELD
        for index, (halvings, place) in enumerate(zip(self.halvings, self.scheme.places, strict=True)):
            leading, shift = (
                (keys >> (count - 1 - index) * _FIELD) % (1 << _FIELD),
                _MANTISSA - halvings - head % 4,
            )
            low, high = ((leading + end << shift).view(np.float64)[:, None] for end in (0, 1))
            # The patch of 0 holds nothing else but subnormal numbers, which are slow to compute with.
            numbers.append(
                np.where(np.isfinite(low) & (low != 0), low + (high - low) * (0.5 + 0.5 * place), low)
            )
        return head >> 2, head % 4, numbers


def _reader(scheme: Scheme, halvings: tuple[int, ...]) -> Callable[..., tuple[int, int]]:
    evaluate, count = polynomials(scheme.terms), len(halvings)

    def read(
        tables: Integers,
        columns: tuple[Integers, ...],
        slots: Integers,
        coefficients: Array,
        patches: Integers,
        place_bits: Integers,
        places: Array,
        values: Array,
        missed: Integers,
        wanted: Integers,
    ) -> tuple[int, int]:
        """Fill in the points that have a patch. List the others (~point where it failed), and new slots.

        ``tables`` holds each point's table, or a chunk of one table, and the columns hold the numbers' bits.
        ``places`` is ``place_bits``, seen as floats. A key and its patch follow each other in ``slots``.
        """
        misses = wants = 0
        for start in range(0, len(columns[0]), CHUNK):
            size = min(CHUNK, len(columns[0]) - start)
            own = tables[start:] if len(tables) > CHUNK else tables[0:]
            for i in range(size):
                patches[i] = own[i] << 2
            for n in range(count):
                bits, row, halved = columns[n][start:], place_bits[n], halvings[n]
                for i in range(size):
                    patches[i], row[i] = _keyed(patches[i], bits[i], halved), _place(bits[i], halved)
            for i in range(size):
                key, slot, splits = patches[i], _home(patches[i]), 0
                patches[i] = slots[2 * slot + 1]
                if slots[2 * slot] == key and patches[i] >= 0:
                    continue
                while slots[2 * slot] != 0 and (slots[2 * slot] != key or slots[2 * slot + 1] == SPLIT):
                    if slots[2 * slot] == key:
                        splits += 1
                        key = own[i] << 2 | splits
                        for n in range(count):
                            key = _keyed(key, columns[n][start + i], halvings[n] + splits)
                            place_bits[n, i] = _place(columns[n][start + i], halvings[n] + splits)
                        slot = _home(key)
                    else:
                        slot = slot + 1 & SLOTS - 1
                patch = slots[2 * slot + 1] if slots[2 * slot] == key else WANTED
                patches[i] = max(patch, 0)
                if patch < 0:
                    missed[misses] = ~(start + i) if patch == FAILED else start + i
                    misses += 1
                if slots[2 * slot] == 0 and wants < len(wanted):
                    slots[2 * slot], slots[2 * slot + 1], wanted[wants] = key, WANTED, slot
                    wants += 1
            for n in range(count):
                for i in range(size):
                    places[n, i] = places[n, i] - 3.0
            rows = values[0, start:], values[1, start:], values[2, start:], values[3, start:]
            for i in range(size):
                rows[0][i], rows[1][i], rows[2][i], rows[3][i] = evaluate(coefficients, patches[i], places, i)
        return misses, wants

    read.__qualname__ = f"read_degree_{scheme.degree}_halvings_{'_'.join(map(str, halvings))}"
    return kernel(read)
