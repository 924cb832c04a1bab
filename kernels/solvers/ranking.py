"""The best of many designs, and what each rule that they are held to costs, in one pass."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.vectors.compiler import kernel
from kernels.vectors.types import Array


@kernel
def rank(
    values: Array,
    sign: float,
    failed: NDArray[Any],
    score: Array,
    best: NDArray[np.int64],
    counts: Array,
    least: Array,
) -> None:
    """In each row of ``sign`` · ``values``, the lowest that has no bit in ``failed``, and its first place.

    For each bit, ``counts`` gains the designs that have it, and ``least`` falls to the lowest value of those
    that have no other. Bit 0 stands for no value, so its ``least`` is of all the designs that lack it.
    """
    one, designs = np.uint64(1), values.shape[1]
    for row in range(values.shape[0]):
        start = 0
        # Neighbours mostly fail alike, so the rules are gone through once for a whole run of them.
        while start < designs:
            mask, low, place, stop = failed[row, start], np.inf, start, start
            while stop < designs and failed[row, stop] == mask:
                if sign * values[row, stop] < low:
                    low, place = sign * values[row, stop], stop
                stop += 1
            if mask == 0 and low < score[row]:
                score[row], best[row] = low, place
            for rule in range(counts.shape[1]):
                own = np.uint64(mask) & (one << np.uint64(rule))
                if own:
                    counts[row, rule] += stop - start
                if (own == np.uint64(mask) if rule else own == 0) and low < least[row, rule]:
                    least[row, rule] = low
            start = stop
