"""The commands that lead to a decision: pareto, sensitivity and fit."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sweep.cli.options import Result, Select, StudyName, Units, Words
from sweep.errors import InputError, quoted

if TYPE_CHECKING:
    import xarray as xr

commands = typer.Typer()

_PICTURES, _TABLES = (".png", ".svg", ".pdf"), (".csv", ".xlsx")
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="A table (.csv, .xlsx; - is stdout) or a picture (.png, .svg, .pdf) to write."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace a table that is no earlier export.")]


def _names(words: list[str] | None) -> list[str]:
    return [name.strip() for word in words or [] for name in word.split(",") if name.strip()]


def _limits(texts: list[str]) -> dict[str, dict[str, str]]:
    """
    >>> _limits(["gap>=0.1 mm", "gap<=1mm", "rpm=:9000"])
    {'gap': {'min': '0.1 mm', 'max': '1mm'}, 'rpm': {'max': '9000'}}
    """
    found: dict[str, dict[str, str]] = {}
    for text in texts:
        parts = re.fullmatch(r"([^<>=]+)(?:>=(.+)|<=(.+)|=([^:]*):([^:]*))", text)
        if not parts:
            raise InputError(
                f'{quoted(text)} is not a limit. Write NAME=LOW:HIGH, "NAME<=HIGH" or "NAME>=LOW".'
            )
        ends = found.setdefault(parts[1].strip(), {})
        for key, end in (("min", parts[2] or parts[4]), ("max", parts[3] or parts[5])):
            if end and key in ends:
                raise InputError(f"{parts[1].strip()} is given a {key} twice.")
            ends |= {key: end.strip()} if end else {}
    return found


def _check(output: Path | None) -> None:
    if output and str(output) != "-" and output.suffix.lower() not in (*_TABLES, *_PICTURES):
        raise InputError(
            f"{output}: a table's name ends in .csv or .xlsx, and a picture's in .png, .svg or .pdf."
        )


def _hand_on(
    found: "xr.Dataset",
    lines: list[str],
    output: Path | None,
    force: bool,
    typed: bool = False,
    keys: Sequence[str] = (),
) -> None:
    """Print what was found, and write it as a table or a picture."""
    stream = sys.stderr if str(output) == "-" else sys.stdout
    print("\n".join(lines).rstrip(), file=stream, flush=True)
    if output and output.suffix.lower() in _PICTURES:
        from sweep.results.showing import charts

        charts.save(found, keys, output)
        print(f"Wrote {output}.")
    elif output:
        from sweep.results.exports import exporting

        print(*exporting.export(found, output, [], [], force, typed), sep="\n", file=stream)


@commands.command()
def pareto(
    result: Result,
    words: Words = None,
    minimize: Annotated[
        list[str] | None, typer.Option("--minimize", "--min", metavar="NAME,...", help="Lower is better.")
    ] = None,
    maximize: Annotated[
        list[str] | None, typer.Option("--maximize", "--max", metavar="NAME,...", help="Higher is better.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option("--limit", metavar="LIMIT", help='"NAME<=HIGH", "NAME>=LOW" or NAME=LOW:HIGH.'),
    ] = None,
    select: Select = None,
    output: Output = None,
    force: Force = False,
    typed: Annotated[bool, typer.Option("--typed", help="CSV in the study's typed units.")] = False,
    unit: Units = None,
) -> None:
    """List the best trade-offs: the points that no other beats.

    Give two or more objectives. Any VARIABLE is printed beside them; a table holds all.
    """
    from sweep.results.analysis.pareto import pareto
    from sweep.results.reading import display_units, opening, selection
    from sweep.results.showing import findings

    _check(output)
    lower, higher, limits = _names(minimize), _names(maximize), _limits(limit or [])
    if not lower and not higher:
        raise InputError("name the objectives, as in --minimize shaft_power --maximize efficiency.")
    further = _names([word for word in words or [] if "=" not in word])
    choices = [word for word in words or [] if "=" in word] + (select or [])
    with opening.open_explained(result) as stored:
        whole = display_units.with_units(stored, unit)
        asked = [*lower, *higher, *limits]
        named = [name for name in (*asked, *whole.data_vars) if name in whole.variables]
        dataset, notes = selection.select(whole, choices, [*further, *map(str, named)])
        front = findings.as_rows(pareto(dataset, lower, higher, limits), whole)
        keys = findings.keys(front, whole)
        lines = [*findings.of_front(front, keys, further), *findings.unmet(front, dataset, asked)]
        lines += [*findings.kindest(front, dataset), *notes]
    _hand_on(front, lines, output, force, typed, keys)


@commands.command()
def sensitivity(
    result: Result,
    variable: Annotated[str, typer.Argument(help="The output whose variance is shared out.")],
    choices: Annotated[
        list[str] | None, typer.Argument(metavar="[AXIS=VALUE]...", show_default=False)
    ] = None,
    select: Select = None,
    output: Output = None,
    force: Force = False,
    unit: Units = None,
) -> None:
    """Rank the parameters by their effect on an output.

    Sobol's indices are exact on a grid, and have confidence intervals on a saltelli sample.
    """
    from sweep.results.analysis.meanings import actual
    from sweep.results.analysis.sensitivity import analyse
    from sweep.results.reading import display_units, opening, selection
    from sweep.results.showing import findings

    _check(output)
    with opening.open_explained(result) as stored:
        whole = display_units.with_units(stored, unit)
        dataset, notes = selection.select(
            whole, [*(choices or []), *(select or [])], [actual(whole, variable)]
        )
        found = analyse(dataset, variable)
        found = found.sortby(-found["total"])
        lines = [*findings.of_indices(found, dataset, whole), *notes]
    _hand_on(found, lines, output, force)


@commands.command()
def fit(study: StudyName, output: Output = None, force: Force = False, unit: Units = None) -> None:
    """Fit the parameters under a study's [fit] to its measured cases.

    Without -o, the parity plot goes to results/STUDY_fit.png.
    """
    from sweep.results.showing import findings
    from sweep.running.fitting import fitted
    from sweep.study.source import parse

    _check(output)
    found, _ = fitted(parse(study, fitting=True), unit)
    _hand_on(
        found, list(findings.of_fit(found)), output or Path("results", f"{Path(study).stem}_fit.png"), force
    )
