"""The command that writes a design's sheet, or its study."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.leaving import leave
from sweep.cli.options import StudyName, Units, Workers
from sweep.errors import GO_ON

commands = typer.Typer()


@commands.command()
def sheet(
    study: StudyName,
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[AXIS=VALUE]...", help="Choose a point, or fix any other parameter."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="HTML or TOML. Default: results/STUDY_sheet.html.")
    ] = None,
    result: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Where the study's result is. Default: results/STUDY.nc."),
    ] = None,
    workers: Workers = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that this did not write.")] = False,
    unit: Units = None,
) -> None:
    """Write a study's best design as a sheet to print (.html), or as a study of that one pump (.toml).

    The study is run first, unless its result is there.
    """
    try:
        from sweep.inputs.sections import assignments
        from sweep.sheet import writing

        path = output or Path("results", f"{Path(study).stem}_sheet.html")
        notes = writing.write(study, assignments(words or []), path, result, workers, force, unit or [])
    except KeyboardInterrupt:
        leave(130, f"Interrupted. {GO_ON}")
    print(f"Wrote {path}.", *notes, sep="\n")
