"""The commands that read a result: show, plot and export."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.options import Result, Select, Units, Words, names_and_choices

commands = typer.Typer()


@commands.command()
def show(result: Result, unit: Units = None) -> None:
    """Describe a result: axes, variables, flags and study."""
    from sweep.results.reading import display_units, opening
    from sweep.results.showing.summary import describe

    with opening.open_explained(result) as dataset:
        for section in describe(display_units.with_units(dataset, unit)):
            print(section, flush=True)


@commands.command()
def plot(
    result: Result,
    words: Words = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="PNG, SVG or PDF. Default: RESULT.png.")
    ] = None,
    select: Select = None,
    x: Annotated[
        str, typer.Option("--x", "-x", metavar="NAME", help="The horizontal axis, or another output.")
    ] = "",
    y: Annotated[
        str, typer.Option("--y", "-y", metavar="AXIS", help="Draw a map, with this vertical axis.")
    ] = "",
    lines: Annotated[str, typer.Option(metavar="AXIS", help="Draw a line for each value of this axis.")] = "",
    optimum: Annotated[
        str, typer.Option(metavar="WHICH", help="Mark the highest, lowest, smallest (in size) or none.")
    ] = "",
    unit: Units = None,
) -> None:
    """Draw a variable as lines or as a map, or several (A,B,C) in a panel for each unit.

    With no variable, a pump along flow gets its chart, and one point its losses. Axes that are neither
    drawn nor selected are held at their middle value.
    """
    from sweep.inputs.sections import choice
    from sweep.results.reading import display_units, opening
    from sweep.results.showing import pictures

    sense = optimum and choice("optimum", optimum, ["highest", "lowest", "smallest", "none"])
    output = output or result.with_suffix(".png")
    with opening.open_explained(result) as opened:
        dataset = display_units.with_units(opened, unit)
        notes = pictures.plot(dataset, output, *names_and_choices(words, select), x, y, lines, sense)
    print(f"Wrote {output}.", *notes, sep="\n")


@commands.command()
def export(
    result: Result,
    words: Words = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="CSV, XLSX or HTML; - is stdout. Default: RESULT.csv."),
    ] = None,
    select: Select = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is no earlier export.")] = False,
    typed: Annotated[
        bool, typer.Option("--typed", help="CSV in the units shown, with flags by name. --unit implies it.")
    ] = False,
    unit: Units = None,
) -> None:
    """Write CSV, a workbook, or a page to explore.

    The output's suffix chooses: .csv, .xlsx or .html. It holds the named variables, or all.
    """
    from sweep.results.exports import exporting
    from sweep.results.reading import display_units, opening

    with opening.open_explained(result) as opened:
        dataset = display_units.with_units(opened, unit)
        path = output or result.with_suffix(".csv")
        notes = exporting.export(dataset, path, *names_and_choices(words, select), force, typed)
    print(*notes, sep="\n", file=sys.stderr if str(path) == "-" else sys.stdout)
