"""A variable whose parts are made as they are read, without Dask."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike
from xarray.backends import BackendArray
from xarray.core import indexing

from sweep.modelling.declarations import Array

#: For each axis: one place, a stretch, or a list of places.
Key: TypeAlias = tuple[int | slice | Array, ...]


class _Made(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, read: Callable[[Key], Array]) -> None:
        self.shape, self.dtype, self._read = shape, np.dtype(dtype), read

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        support = indexing.IndexingSupport.OUTER
        return np.asarray(indexing.explicit_indexing_adapter(key, self.shape, support, self._read))


def variable(
    sizes: Mapping[Any, int],
    dtype: DTypeLike,
    read: Callable[[Key], Array],
    attributes: Mapping[Hashable, object] | None = None,
) -> xr.Variable:
    """The variable of which ``read`` gives any part."""
    made = indexing.LazilyIndexedArray(_Made(tuple(sizes.values()), dtype, read))
    return xr.Variable(tuple(sizes), made, attributes)
