"""The commands that measure the product: validate and bench."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.options import Json
from sweep.errors import RunError

commands = typer.Typer()


@commands.command()
def validate(
    figures: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also draw the comparisons.")] = None,
) -> None:
    """Compare the models with the papers and with measurement."""
    from sweep import validation

    text, misses = validation.report()
    print(text)
    if figures:
        from sweep.validation.figures import draw

        print(*(f"Wrote {path}." for path in draw(figures)), sep="\n")
    if misses:
        raise RunError(f"{misses} of the checks missed their bounds.")


@commands.command()
def bench(
    json: Json = False, quick: Annotated[bool, typer.Option("--quick", help="Fewer points.")] = False
) -> None:
    """Time the kernels and whole runs beside their peers."""
    from sweep.bench.report import report

    print(report(json, quick))
