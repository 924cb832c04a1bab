"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled study.")
]
Result = Annotated[Path, typer.Argument(help="A result file, finished or not.")]
Target = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Default: results/STUDY.nc.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads on this machine. Default: all cores.")
]
Float32 = Annotated[bool, typer.Option("--float32", help="Store outputs in single precision.")]
Compress = Annotated[bool, typer.Option("--compress", help="Compress the result at the end.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Words = Annotated[list[str] | None, typer.Argument(metavar="[VARIABLE] [AXIS=VALUE]...", show_default=False)]
Select = Annotated[
    list[str] | None,
    typer.Option("--select", "-s", metavar="AXIS=VALUE", help="Take the nearest value, or a range LOW:HIGH."),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="NAME=UNIT", help="Show it, and its kind, in this unit: pump_head=ft."),
]


def names_and_choices(words: list[str] | None, select: list[str] | None) -> tuple[list[str], list[str]]:
    """The variables that a command names, each once, and its selections."""
    names = (name.strip() for word in words or [] if "=" not in word for name in word.split(","))
    return [*dict.fromkeys(filter(None, names))], [w for w in words or [] if "=" in w] + (select or [])
