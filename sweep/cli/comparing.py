"""The command that sets two results side by side."""

import functools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sweep.cli.options import Select, Units, Words, names_and_choices
from sweep.errors import listed, printable

if TYPE_CHECKING:
    import xarray as xr

commands = typer.Typer()


@commands.command()
def compare(
    a: Annotated[Path, typer.Argument(help="The earlier result.")],
    b: Annotated[Path, typer.Argument(help="The later result.")],
    words: Words = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Draw the change (PNG, SVG, PDF), or write it (CSV, XLSX, HTML)."
        ),
    ] = None,
    select: Select = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is no earlier export.")] = False,
    unit: Units = None,
) -> None:
    """Tell how two results differ: inputs, outputs, flags and best designs."""
    from sweep.results.analysis import comparison
    from sweep.results.reading import opening
    from sweep.results.showing import comparing

    names, choices = names_and_choices(words, select)
    # A table on stdout has that to itself.
    say = functools.partial(
        print, sep="\n", flush=True, file=sys.stderr if str(output) == "-" else sys.stdout
    )
    with opening.open_explained(a) as first, opening.open_explained(b) as second:
        old, new = comparing.with_units(first, second, unit)
        say(printable(f"A  {a}"), printable(f"B  {b}"), *comparing.origins(old, new))
        try:
            old, new, notes = comparison.aligned(old, new, names)
        except comparison.NothingSharedError as error:
            if output:
                raise
            return say(f"\nNo values are compared, since {error}")
        *chosen, more = comparison.selected(old, new, choices)
        lines, changed = comparing.outputs(*chosen)
        say(*notes, *more, *lines)
        if output:
            say("", *_written(comparison.difference(old, new), output, names, changed, choices, force))


def _written(
    change: "xr.Dataset", path: Path, names: list[str], changed: list[str], choices: list[str], force: bool
) -> list[str]:
    """Draw or write the change, and return what the user should be told."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        from sweep.results.exports import exporting

        return exporting.export(change, path, names, choices, force, typed=True)
    from sweep.results.showing import pictures, view

    names = names or [view.headline(change, [name for name in changed if name in change])]
    notes = pictures.plot(change, path, names, choices, sense="none")
    return [f"Wrote {path}, with the change of {listed(names)}.", *notes]
