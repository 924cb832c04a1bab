"""A result in words: what ``sweep show`` and the end of ``sweep run`` print."""

import collections
from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.engine.causes import Cause
from sweep.errors import printable
from sweep.modelling.flags import Flag, present
from sweep.results.reading import display_units, roles, selection
from sweep.results.reading.flagging import MEANINGS, stored_causes
from sweep.wording import counted, table


def _cause_counts(dataset: xr.Dataset, flags: Flag) -> collections.Counter[Cause]:
    """At how many of the points each cause of these flags holds, and each note."""
    status, counts = dataset.variables["status"], collections.Counter[Cause]()
    causes = [
        c._replace(outputs=()) for c in stored_causes(dataset) if Flag[c.flag] & flags or c.flag == "note"
    ]
    for name in dict.fromkeys(cause.variable for cause in causes):
        bits = dataset.variables[name]
        for part, piece in selection.pieces(bits):
            seen, points = int(np.bitwise_or.reduce(piece, axis=None)), status.isel(part)
            weights = np.asarray(points.size // piece.size)
            if seen and flags & Flag.not_computed:  # then the bits reach points that are yet to come
                weights = np.zeros(piece.shape, np.int64)
                for within, values in selection.pieces(points):
                    done = xr.Variable(points.dims, values & np.uint8(Flag.not_computed) == 0)
                    done = done.sum([dim for dim in done.dims if dim not in bits.dims])
                    weights[tuple(within[dim] for dim in bits.dims)] += done.transpose(*bits.dims).values
            for cause in (cause for cause in causes if cause.variable == name and cause.mask & seen):
                held = piece & np.uint8(cause.mask)
                counts[cause] += int(
                    weights[held > 0].sum() if weights.ndim else weights * np.count_nonzero(held)
                )
    return counts


def flag_counts(dataset: xr.Dataset) -> str:
    """How many points have each flag that occurs, and for which causes."""
    status, counts = dataset.variables["status"], dict.fromkeys(Flag, 0)
    for _, piece in selection.pieces(status):
        for flag in present(piece):
            counts[flag] += int(np.count_nonzero(piece & np.uint8(flag)))
    counts = {flag: count for flag, count in counts.items() if count}
    causes, rows = _cause_counts(dataset, Flag(sum(counts))), []
    for flag, count in counts.items():
        own = [(n, printable(c.cause)) for c, n in causes.most_common() if n and c.flag == flag.name]
        # A cause that holds wherever its flag does shares the flag's line.
        lines = own if own and own[0][0] == count else [(count, "" if own else MEANINGS[flag]), *own]
        rows += [
            ("" if place else flag.name, f"{n:,}", f"{n / status.size:.1%}", text)
            for place, (n, text) in enumerate(lines)
        ]
    text = f"Flags, of {counted(status.size, 'stored point')}\n{table(rows)}"
    notes = [
        f"Note: at {counted(n, 'stored point')}, {printable(c.cause)}."
        for c, n in causes.items()
        if n and c.flag == "note"
    ]
    return "\n".join([text if counts else "No stored point has a flag.", *notes])


def provenance(dataset: xr.Dataset) -> dict[str, str]:
    """Where a result came from, as far as it still says."""
    keys = {
        "Model": "sweep_model",
        "Description": "title",
        "Unfinished": "sweep_unfinished",
        "Notes": "comment",
        "History": "history",
        "pumpsweep": "sweep_version",
        "Libraries": "sweep_libraries",
    }
    return {label: str(dataset.attrs[key]) for label, key in keys.items() if key in dataset.attrs}


def describe(dataset: xr.Dataset) -> Iterator[str]:
    """The sections of ``sweep show``."""
    units, about = display_units.of(dataset), dataset.attrs

    def span(name: str) -> str:
        return selection.span(dataset[name], units[name])

    def rows(names: list[str]) -> str:
        cells = (
            (n, f"({', '.join(map(str, dataset[n].dims))})", span(n), dataset[n].attrs.get("long_name", ""))
            for n in names
        )
        return table([printable(str(cell)) for cell in row] for row in cells)

    if "sweep_format_version" in about:
        yield printable(f"Model {about.get('sweep_model', 'unknown')}: {about.get('title', '')}")
        made = f"{about.get('history', '')} {about.get('sweep_version', '')}".strip()
        yield printable(f"{made}, format {about['sweep_format_version']}")
    else:
        yield "This file was saved without its global attributes, so its model and study are not known."
    if "sweep_unfinished" in about:
        yield f"This run is unfinished: {about['sweep_unfinished']}."
    if "comment" in about:
        yield printable(str(about["comment"]))
    if dataset.sizes:
        yield "\nAxes\n" + table((name, f"{size:,}", span(str(name))) for name, size in dataset.sizes.items())
    beside = [name for name in selection.inputs(dataset) if name not in dataset.dims]
    if fixed := [name for name in beside if not dataset[name].ndim]:
        yield "\nFixed\n" + table((name, span(name)) for name in fixed)
    if varying := [name for name in beside if dataset[name].ndim]:
        yield f"\nOther coordinates\n{rows(varying)}"
    ends = [name for name in map(str, dataset.variables) if roles.is_range(dataset, name)]
    yield f"\nVariables\n{rows([n for n in map(str, dataset.data_vars) if n not in ('status', *ends)])}"
    if ranged := dict.fromkeys(name.partition("_")[2] for name in ends):
        cells = [["NAME", "lowest_NAME", "highest_NAME"]]
        for name in ranged:
            pair = (f"lowest_{name}", f"highest_{name}")
            cells.append([printable(name), *(span(end) if end in ends else "" for end in pair)])
        yield f"\nRanges along worst_over\n{table(cells)}"
    yield f"\n{flag_counts(dataset)}" if "status" in dataset else "\nThe flags were not saved with it."
    if study := str(about.get("sweep_study", "")):
        yield "\nStudy\n" + "\n".join(f"  {printable(line.expandtabs())}" for line in study.splitlines())
