"""A result as a CSV table, one row a point."""

import contextlib
import csv
import io
import math
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.errors import InputError
from sweep.results import selection
from sweep.slabs import slab_shape, slabs

_ROWS_AT_ONCE = 2**14


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the file's place once it is whole."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():  # such as a pipe
        yield path
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def as_text(cell: str) -> str:
    """A text that a spreadsheet will not take for a formula.

    >>> as_text("=A1"), as_text("pump 7")
    ("'=A1", 'pump 7')
    """
    return (
        f"'{cell}"
        if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        else cell
    )


def _cells(array: xr.Variable, sizes: dict[Any, int]) -> list[str]:
    """A column. Each value is formatted once, and then repeated along the axes that it lacks."""
    values = array.values
    if values.dtype.kind == "f":
        words = np.where(np.isnan(values), "", values.astype(str)).ravel().tolist()
    elif values.dtype.kind in "iub":
        words = [str(value).lower() for value in values.ravel().tolist()]
    else:
        words = [as_text(str(value)) for value in values.ravel().tolist()]
    formatted = xr.Variable(array.dims, np.array(words, dtype=object).reshape(values.shape))
    return list(formatted.set_dims(sizes).values.ravel())


def _columns(dataset: xr.Dataset, names: Sequence[str], notes: list[str]) -> tuple[list[str], dict[Any, int]]:
    chosen = [name for name in dict.fromkeys(names or map(str, dataset.data_vars)) if name != "status"]
    dims = {name: selection.variable(dataset, name).dims for name in chosen}
    if all(any(along in own for own in dims.values()) for along in ("radius", "ring")):
        if names:
            raise InputError("profiles along radius and along ring do not fit one table. Export them apart.")
        chosen = [name for name in chosen if "ring" not in dims[name]]
        notes.append("The profiles along ring are left out. Name them to export them.")
    used = {dim for name in chosen for dim in dims[name]} if chosen else set(dataset["status"].dims)
    order = dict.fromkeys([*dataset["status"].dims, *dataset.dims])
    sizes = {dim: dataset.sizes[dim] for dim in order if dim in used}
    beside = [str(name) for name, c in dataset.coords.items() if c.dims and set(c.dims) <= used]
    return list(dict.fromkeys([*(str(dim) for dim in sizes if dim in beside), *beside, *chosen])), sizes


def _is_export(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(2**16).rstrip().rpartition(b",")[2] in (b"status", b"")


def export(
    whole: xr.Dataset, path: Path, names: Sequence[str], choices: Sequence[str], force: bool
) -> list[str]:
    """Write the named variables, or all, and return what the user should be told. ``-`` is stdout."""
    if path.suffix.lower() in (".nc", ".xlsx", ".xls"):
        raise InputError(f"{path}: the export is CSV. Give a name that ends in .csv.")
    if path.is_file() and not force and not _is_export(path):
        raise InputError(f"{path} exists, and is not an earlier export. Replace it with --force.")
    dataset, notes = selection.select(whole, choices, names or map(str, whole.data_vars))
    columns, sizes = _columns(dataset, names, notes)
    columns = [*(str(d) for d in whole.dims if d in dataset.coords and d not in dataset.dims), *columns]
    arrays = {name: dataset.variables[name] for name in columns}
    titles = [
        name + f" [{a.attrs.get('units', '1')}]" * (a.attrs.get("units", "1") != "1")
        for name, a in arrays.items()
    ]
    # Spreadsheets take a file without a byte order mark to be in the local code page.
    texts: list[Any] = [
        titles,
        *(a.values.ravel() for a in arrays.values() if a.dtype.kind in "OU" and a.ndim < 2),
    ]
    encoding = "utf-8" if all(str(text).isascii() for group in texts for text in group) else "utf-8-sig"
    with contextlib.ExitStack() as stack:
        file: Any = sys.stdout
        if str(path) != "-":
            file = stack.enter_context(
                stack.enter_context(replacing(path)).open("w", encoding=encoding, newline="")
            )
        elif isinstance(file, io.TextIOWrapper):
            file.reconfigure(newline="")
        writer = csv.writer(file)
        writer.writerow([*map(as_text, titles), "status"])
        for part in slabs(sizes, slab_shape(sizes, _ROWS_AT_ONCE)):
            extent = {dim: index.stop - index.start for dim, index in part.items()}
            parts = [array.isel(part, missing_dims="ignore") for array in arrays.values()]
            parts.append(selection.flags_of(dataset, sizes, part))
            writer.writerows(zip(*(_cells(array, extent) for array in parts), strict=True))
    count = math.prod(sizes.values())
    if count >= 2**20:
        notes.append("That is more rows than a spreadsheet holds. Select with AXIS=VALUE or AXIS=LOW:HIGH.")
    return [f"Wrote {count:,} rows to {path}.", *notes]
