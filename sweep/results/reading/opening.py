"""Opening a result, finished or not."""

import os
import uuid
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr

from sweep.errors import InputError
from sweep.results.reading import resaved
from sweep.results.reading.netcdf_file import open_file

_Chunk: TypeAlias = int | str | tuple[int, ...] | None
Chunks: TypeAlias = _Chunk | Mapping[str, _Chunk]
# Dask cannot tell the size of a text, so it is told this one.
_LABEL = "S128"


def open(path: "str | os.PathLike[str]", *, chunks: Chunks = None) -> xr.Dataset:
    """Open a result lazily: values are read when they are used. ``chunks`` is xarray's, for Dask arrays.

    Where a run has not finished, this gives what it had done at the time of the call. Its other
    points are NaN and flagged ``not_computed``. Once the result is replaced, reading gives the old values or
    raises `InputError`.
    """
    dataset = _open(path, explained=False)
    if chunks is not None:
        try:
            for name, variable in dataset.variables.items():
                if name not in dataset.xindexes:
                    variable.data = _chunked(name, variable, chunks).data
        except (ValueError, TypeError, ZeroDivisionError) as error:
            dataset.close()
            raise InputError(f"chunks={chunks!r} does not fit {path}: {error}") from None
    return dataset


def open_explained(path: Path) -> xr.Dataset:
    """As `open`, with the bits that tell the causes of its flags as further coordinates, if it has them."""
    return _open(path, explained=True)


def _open(name: "str | os.PathLike[str]", explained: bool) -> xr.Dataset:
    # Path's own methods raise on "~no_such_user", and on a long name.
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    if os.path.isfile(path):  # noqa: PTH113
        # Saving a single variable, and much arithmetic, drops the global attributes.
        return resaved.mended(open_file(path, True, resaved.was_ours)) if explained else open_file(path)
    from sweep.results.reading import unfinished

    return unfinished.open_folder(path, explained)


def _chunked(name: Hashable, variable: xr.Variable, chunks: Chunks) -> xr.Variable:
    """As `xarray.open_dataset` would cut it, which refuses "auto" for text."""
    from dask.array.core import normalize_chunks

    preferred = variable.encoding.get("preferred_chunks", {})
    stored = tuple(preferred.get(dim, size) for dim, size in variable.sizes.items())
    asked = [chunks.get(str(dim)) if isinstance(chunks, Mapping) else chunks for dim in variable.dims]
    sizes = normalize_chunks(
        tuple(own or default for own, default in zip(asked, stored, strict=True)),
        variable.shape,
        dtype=np.dtype(_LABEL) if variable.dtype.hasobject else variable.dtype,
        previous_chunks=stored,
    )
    cuts = dict(zip(variable.dims, sizes, strict=True))
    return variable.chunk(cuts, name=f"open-{name}-{uuid.uuid4().hex}")
