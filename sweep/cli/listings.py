"""The commands that tell what there is: models, studies and init."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.wording import table

commands = typer.Typer()


@commands.command()
def models(model: Annotated[str | None, typer.Argument(show_default=False)] = None) -> None:
    """List the models, or one model's parameters and outputs."""
    from sweep.cli import catalogue
    from sweep.models import NAMES, find

    if model is None:
        print(table(((name, find(name).description) for name in NAMES), indent=""))
        return
    found = find(model)
    tables = (table(rows(found), indent="") for rows in (catalogue.parameter_rows, catalogue.output_rows))
    print(f"{found.name}: {found.description}", *tables, sep="\n\n")
    if hint := getattr(found.parameters.get("Re"), "hint", ""):
        print(f"\n{hint}")


@commands.command()
def studies() -> None:
    """List the bundled studies."""
    from sweep.study import bundled

    print(table(bundled.studies().items(), indent=""))


@commands.command()
def init(
    study: Annotated[str, typer.Argument(help="The name of a bundled study.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: STUDY.toml, here.")] = None,
) -> None:
    """Copy a bundled study, as a starting point."""
    from sweep.study import bundled

    copies = bundled.copy(study, output)
    print(f"Wrote {' and '.join(map(str, copies))}. Edit it, and then: sweep run {copies[0]}")
