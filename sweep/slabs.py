"""Walking through an array that is larger than memory, in its own order."""

import itertools
from collections.abc import Iterator, Mapping
from typing import TypeVar

_Name = TypeVar("_Name")


def slab_shape(sizes: Mapping[_Name, int], most: int = 2**21) -> dict[_Name, int]:
    """The largest part with at most ``most`` values that is contiguous in C order.

    >>> slab_shape({"a": 5, "b": 6, "c": 7}, 30)
    {'a': 1, 'b': 4, 'c': 7}
    """
    shape = {}
    for name in reversed(list(sizes)):
        shape[name] = max(min(sizes[name], most), 1)
        most //= max(sizes[name], 1)
    return {name: shape[name] for name in sizes}


def slabs(
    sizes: Mapping[_Name, int], shape: Mapping[_Name, int] | None = None
) -> Iterator[dict[_Name, slice]]:
    """Each part of that shape, in C order."""
    shape = slab_shape(sizes) if shape is None else shape
    for starts in itertools.product(*(range(0, size, shape[name]) for name, size in sizes.items())):
        yield {
            n: slice(start, min(start + shape[n], sizes[n])) for n, start in zip(sizes, starts, strict=True)
        }
