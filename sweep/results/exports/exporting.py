"""Handing a result on: as CSV, as a workbook or as a page, by the name of the file."""

import contextlib
import csv
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np
import xarray as xr

from sweep.drafts import replacing
from sweep.errors import InputError
from sweep.modelling.declarations import Array
from sweep.results.exports import page, workbook
from sweep.results.exports.table import Table
from sweep.results.reading import display_units
from sweep.wording import counted

# Any other name, such as x.txt or x.dat, gets CSV.
_NOT_WRITTEN = """
    7z arrow avro bmp bz2 cdf db doc docx dta duckdb eps feather fods gif gz h5 hdf hdf5 ipynb jpeg jpg js
    json jsonl mat md mht mhtml nc nc4 ndjson netcdf npy npz numbers odp ods odt orc parq parquet pdf pickle
    pkl png ppt pptx pq ps py rar rdata rds rtf sav sql sqlite sqlite3 svg tab tar tex tgz tif tiff toml tsv
    vtk vtu webp xhtml xls xlsb xlsm xlt xltm xltx xml xz yaml yml zarr zip zst
"""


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


def _cells(values: Array) -> list[str]:
    if values.dtype.kind == "f":
        return list(np.where(np.isnan(values), "", values.astype(str)).tolist())
    if values.dtype.kind in "iub":
        return [str(value).lower() for value in values.tolist()]
    return [as_text(str(value)) for value in values.tolist()]


def _is_csv_export(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(2**16).rstrip().rpartition(b",")[2] in (b"status", b"")


def _write_csv(table: Table, path: Path) -> None:
    # Spreadsheets take a file without a byte order mark to be in the local code page.
    labels = [
        a.values.ravel().tolist() for a in table.columns.values() if a.dtype.kind in "OU" and a.ndim < 2
    ]
    plain = all(str(text).isascii() for group in (table.titles, *labels) for text in group)
    with contextlib.ExitStack() as stack:
        file: TextIO = sys.stdout
        if str(path) != "-":
            draft = stack.enter_context(replacing(path))
            file = stack.enter_context(
                draft.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="")
            )
        elif isinstance(file, io.TextIOWrapper):
            file.reconfigure(newline="")
        writer = csv.writer(file)
        writer.writerow(map(as_text, table.titles))
        writer.writerows(table.rows(_cells))


def export(
    whole: xr.Dataset,
    path: Path,
    names: Sequence[str],
    choices: Sequence[str],
    force: bool,
    typed: bool = False,
) -> list[str]:
    """Write the named variables, or all, and return what the user should be told. ``-`` is stdout."""
    suffix = path.suffix.lower()[1:]
    if suffix in _NOT_WRITTEN.split():
        advice = ' "sweep plot" draws pictures.' * (suffix in ("png", "svg", "pdf", "jpg", "jpeg"))
        raise InputError(
            f"{path}: export does not write {path.suffix} files. Give a name that ends in .csv, .xlsx or "
            f".html.{advice}"
        )
    is_ours = {"xlsx": workbook.is_ours, "html": page.is_ours, "htm": page.is_ours}.get(
        suffix, _is_csv_export
    )
    if path.is_file() and path.stat().st_size and not force and not is_ours(path):
        raise InputError(f"{path} exists, and is not an earlier export. Replace it with --force.")
    if suffix in ("html", "htm"):
        with replacing(path) as draft:
            notes = page.write(whole, draft, names, choices)
        return [f"Wrote {path}.", *notes]
    table = Table(whole, names, choices, typed or suffix == "xlsx" or display_units.CHOSEN in whole.attrs)
    if suffix == "xlsx":
        workbook.check_size(table)
        with replacing(path) as draft:
            workbook.write(table, draft)
    else:
        _write_csv(table, path)
    if table.count > workbook.MOST_ROWS:
        table.notes.append(
            "That is more rows than a spreadsheet holds. Select with AXIS=VALUE or AXIS=LOW:HIGH."
        )
    return [f"Wrote {counted(table.count, 'row')} to {path}.", *table.notes]
