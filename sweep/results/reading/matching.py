"""Finding the values of one result's axis among those of another."""

from collections.abc import Sequence

import numpy as np

from sweep.modelling.declarations import Array

#: One value, typed in two ways or converted by two releases, differs by less than this share of itself.
ROUND_OFF = 1e-12


def same(first: Array, second: Array) -> Array:
    """Where two arrays agree but for round-off, or both have no value."""
    if {first.dtype.kind, second.dtype.kind} <= set("iufb"):
        return np.asarray(np.isclose(first, second, rtol=ROUND_OFF, atol=0, equal_nan=True))
    return np.asarray(first.astype(str) == second.astype(str))


def stretch(at: Array) -> slice | Array:
    """Places as a slice, if they follow each other: that is much quicker to read and to fill."""
    if not len(at):
        return slice(0)
    return slice(int(at[0]), int(at[-1]) + 1) if (np.diff(at) == 1).all() else at


def _numbered(values: Array) -> Array:
    """A number for each value, which is the same for those that differ by round-off alone."""
    rising, numbers = np.unique(values, return_inverse=True)
    if values.dtype.kind != "f":
        return numbers
    apart = ~same(rising[1:], rising[:-1])
    return np.asarray(np.concatenate([[0], np.cumsum(apart)])[numbers])


def _with_turns(numbers: Array, count: int) -> Array:
    """Tell equal numbers apart by their turn. All are below ``count``."""
    order, turns = np.argsort(numbers, kind="stable"), np.empty_like(numbers)
    turns[order] = np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order])
    return np.asarray(turns * count + numbers)


def places(rows: Sequence[Array], among: Sequence[Array]) -> Array:
    """Where each row of some columns stands ``among`` others, or -1. Equal rows are paired in turn.

    >>> places([np.array([0.3, 0.5, 0.1, 0.1])], [np.array([0.1, 0.1 + 0.2])]).tolist()
    [1, -1, 0, -1]
    """
    length, count = len(rows[0]), len(rows[0]) + len(among[0])
    numbers = np.zeros(count, np.int64)
    for pair in zip(rows, among, strict=True):
        is_text = any(column.dtype.kind not in "iufb" for column in pair)
        both = np.concatenate([column.astype(str) if is_text else column for column in pair])
        numbers = _numbered(numbers * count + _numbered(both))
    ours, theirs = (_with_turns(part, count) for part in np.split(numbers, [length]))
    _, here, there = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    found = np.full(length, -1)
    found[here] = there
    return found
