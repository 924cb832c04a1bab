"""The commands that compute: run, plan and point."""

import time
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sweep.cli.leaving import leave
from sweep.cli.options import Compress, Float32, Json, StudyName, Target, Units, Workers
from sweep.errors import GO_ON
from sweep.wording import duration, size

if TYPE_CHECKING:
    from sweep.study.source import Parsed

commands = typer.Typer()
NoTables = Annotated[bool, typer.Option("--no-tables", help="Solve every point, and read none from tables.")]
Extend = Annotated[bool, typer.Option("--extend", help="Compute only the points that the result lacks.")]
Changes = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME=VALUE]...",
        help="Fix a parameter, wherever it stands. The default output is named for it.",
    ),
]


def _read(
    study: str, words: list[str] | None, output: str | None, float32: bool, compress: bool, no_tables: bool
) -> "tuple[Parsed, Path]":
    """The study as the command line changes it, and where its result goes."""
    from sweep.inputs.sections import assignments
    from sweep.running.runner import output_path
    from sweep.study.source import parse

    changes, tables = assignments(words or []), False if no_tables else None
    checked = parse(study, float32=float32 or None, compress=compress or None, tables=tables, changes=changes)
    return checked, output_path(checked, output, changes)


@commands.command()
def run(
    study: StudyName,
    changes: Changes = None,
    output: Target = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a result, or another study's work.")
    ] = False,
    float32: Float32 = False,
    compress: Compress = False,
    no_tables: NoTables = False,
    extend: Extend = False,
    unit: Units = None,
) -> None:
    """Sweep a study into a netCDF file, or resume it."""
    began = time.monotonic()
    try:
        from sweep.results.reading import display_units
        from sweep.running import progress, runner

        checked, path = _read(study, changes, output, float32, compress, no_tables)
        model = checked.problem.model
        stored = {name: item.unit for name, item in (model.parameters | model.outputs).items()}
        chosen = display_units.checked(unit, stored)
        ran = runner.execute(checked, path, workers, force, scheduler, progress.Progress(), extend=extend)
    except KeyboardInterrupt:
        leave(130, f"Interrupted. {GO_ON}")
    from sweep.results.reading import opening
    from sweep.results.showing import answers

    taken, bulk = duration(time.monotonic() - began), size(path.stat().st_size)
    print(
        f"Wrote {path}: {bulk}, in {taken}."
        if ran
        else f"{path} is already finished, from this study and code. --force makes it again."
    )
    with opening.open_explained(path) as opened:
        # A finished result may have been made before the study's [units] were.
        dataset = opened.assign_attrs({"sweep_study": checked.text, display_units.CHOSEN: dumps(chosen)})
        print(*answers.of_run(dataset, checked.problem), sep="\n")


@commands.command()
def plan(
    study: StudyName,
    changes: Changes = None,
    output: Target = None,
    workers: Workers = None,
    float32: Float32 = False,
    compress: Compress = False,
    no_tables: NoTables = False,
    trial: Annotated[bool, typer.Option(help="Time a few blocks, to estimate the run's time.")] = True,
    stages: Annotated[bool, typer.Option("--stages", help="List each stage's axes and evaluations.")] = False,
    extend: Extend = False,
) -> None:
    """Tell a study's points, blocks, disk, memory and time. Writes nothing."""
    from sweep.running import estimate

    checked, path = _read(study, changes, output, float32, compress, no_tables)
    for line in estimate.report(checked, path, workers, trial, stages, extend):
        print(line, flush=True)


@commands.command()
def point(
    model: Annotated[str, typer.Argument(help='A model, or your own as "file.py:name".')],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help='Such as "gap=0.3 mm".')
    ] = None,
    outputs: Annotated[
        str, typer.Option(metavar="NAMES", help="With commas between. Default: all scalars.")
    ] = "",
    json: Json = False,
    unit: Units = None,
) -> None:
    """Evaluate a model at one point.

    To solve for a parameter, give it as LOW:HIGH, and an output its target.
    """
    from sweep.cli.point import report
    from sweep.inputs.sections import assignments

    print(report(model, assignments(values or []), outputs.replace(",", " ").split(), json, unit))
