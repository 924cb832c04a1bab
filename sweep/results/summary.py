"""A result in words: what ``sweep show`` and the end of ``sweep run`` print."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.errors import printable
from sweep.modelling.flags import Flag, present
from sweep.results import selection
from sweep.wording import table


def flag_counts(dataset: xr.Dataset) -> str:
    """How many points have each flag."""
    status, counts = dataset.variables["status"], dict.fromkeys(Flag, 0)
    for _, piece in selection.pieces(status):
        for flag in present(piece):
            counts[flag] += int(np.count_nonzero(piece & np.uint8(flag)))
    rows = [
        (flag.name, f"{count:,}", f"{count / status.size:.1%}" * bool(count))
        for flag, count in counts.items()
    ]
    return f"Flags, of {status.size:,} stored points\n{table(rows)}"


def describe(dataset: xr.Dataset) -> Iterator[str]:
    """The sections of ``sweep show``."""

    def rows(names: list[str]) -> str:
        arrays = [dataset[name] for name in names]
        return table(
            (a.name, f"({', '.join(map(str, a.dims))})", selection.span(a), a.attrs.get("long_name", ""))
            for a in arrays
        )

    about = dataset.attrs
    yield printable(f"Model {about.get('sweep_model')}: {about.get('title')}")
    yield printable(
        f"{about.get('history')} {about.get('sweep_version')}, format {about['sweep_format_version']}"
    )
    if "sweep_unfinished" in about:
        yield f"This run is unfinished: {about['sweep_unfinished']}."
    if "comment" in about:
        yield printable(about["comment"])
    if dataset.sizes:
        axes = [(name, f"{size:,}", selection.span(dataset[name])) for name, size in dataset.sizes.items()]
        yield f"\nAxes\n{table(axes)}"
    beside = [str(name) for name in dataset.coords if name not in dataset.dims]
    yield "\nFixed\n" + table(
        (name, selection.span(dataset[name])) for name in beside if not dataset[name].ndim
    )
    if varying := [name for name in beside if dataset[name].ndim]:
        yield f"\nOther coordinates\n{rows(varying)}"
    yield f"\nVariables\n{rows([str(name) for name in dataset.data_vars if name != 'status'])}"
    if "status" in dataset:
        yield f"\n{flag_counts(dataset)}"
    yield "\nStudy\n" + "\n".join(
        f"  {printable(x.expandtabs())}" for x in about.get("sweep_study", "").splitlines()
    )
