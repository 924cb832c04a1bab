"""A study as an entry in a race: from its text to its synced file, and how right that file is."""

import functools
from pathlib import Path
from typing import Any, TypeAlias

import xarray as xr

from kernels import march_tables, ring_tables
from sweep.bench.timing import Entry
from sweep.running import runner
from sweep.running.evaluation import evaluate
from sweep.study.source import parse

Document: TypeAlias = dict[str, Any]

ONE_WORKER, NO_TABLES = "sweep run, one worker", "the same, --no-tables"
_JUDGED_POINTS = 256


def span(start: float, stop: float, count: int) -> Document:
    return {"from": start, "to": stop, "count": max(count, 2)}


def axes(document: Document) -> dict[str, Any]:
    """The values along each axis of a study's grid."""
    settings = parse(document).problem.settings
    return {name: settings[name].values for name in document["grid"]}


def error(document: Document, path: Path) -> float:
    """The largest relative error in a file's first output, on a lattice of its points.

    The reference solves each point tightly, and so reads no table. A reduction must be for the largest.
    """
    output, over = document["outputs"][0], document.get("reduce", {}).get("over", [])
    with xr.open_dataset(path) as whole:
        each = round(_JUDGED_POINTS ** (1 / (whole[output].ndim + len(over))))
        found = whole[output].thin({axis: size // each + 1 for axis, size in whole[output].sizes.items()})
        found = found.load()
    varied = document["sample"]["ranges"] if "sample" in document else found.dims
    given = document["fixed"] | {name: xr.DataArray(found[name].variable) for name in varied}
    given |= {name: axes(document)[name] for name in over}
    tight = evaluate(document["model"], outputs=[output], tolerance=1e-10, **given)[output].max(over)
    return float(abs(found.variable / tight.variable - 1).max(skipna=False))


def whole_run(name: str, document: Document, path: Path, workers: int = 1, judged: bool = False) -> Entry:
    def run() -> Path:
        runner.execute(parse(document), path, workers)
        return path

    def prepare() -> None:
        """Each round builds its own tables."""
        path.unlink(missing_ok=True)
        for tables in (*march_tables.TABLES.values(), ring_tables.TABLES):
            tables.forget()

    judge = functools.partial(error, document) if judged else None
    return Entry(name, parse(document).problem.points, run, judge, prepare=prepare)
