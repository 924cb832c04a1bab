"""The command ``sweep``. Each command imports what it needs, so that the help is quick."""

import contextlib
import os
import signal
import sys
import time
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import sweep
from sweep.errors import GO_ON, InputError, RunError
from sweep.wording import duration, size, table

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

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


def _version(asked: bool) -> None:
    if asked:
        print(f"pumpsweep {sweep.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Sweep the losses of small and fast centrifugal pumps over large grids.

    Start with "sweep run impeller_map". Exit status: 0 done, 1 failed, 2 bad input, 130 interrupted.
    """


@app.command()
def run(
    study: StudyName,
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
) -> None:
    """Sweep a study into a netCDF file, or resume it."""
    began = time.monotonic()
    try:
        from sweep.engine import progress, runner

        checked = sweep.Study(study, float32=float32 or None, compress=compress or None)
        path = runner.output_path(checked, output)
        ran = runner.execute(checked, path, workers, force, scheduler, progress.Progress())
    except KeyboardInterrupt:
        _leave(130, f"Interrupted. {GO_ON}")
    from sweep.results.summary import flag_counts

    taken, stored = duration(time.monotonic() - began), size(path.stat().st_size)
    print(
        f"Wrote {path}: {stored}, in {taken}."
        if ran
        else f"{path} is already finished, from this study and code. --force makes it again."
    )
    with sweep.open(path) as dataset:
        print(flag_counts(dataset), *checked._problem.notes(), sep="\n")


@app.command()
def plan(
    study: StudyName,
    output: Target = None,
    workers: Workers = None,
    float32: Float32 = False,
    compress: Compress = False,
    trial: Annotated[bool, typer.Option(help="Time a few blocks, to estimate the run's time.")] = True,
) -> None:
    """Tell a study's points, blocks, disk, memory and time. Writes nothing."""
    from sweep.engine import estimate, runner

    checked = sweep.Study(study, float32=float32 or None, compress=compress or None)
    for line in estimate.report(checked._problem, runner.output_path(checked, output), workers, trial):
        print(line, flush=True)


@app.command()
def point(
    model: Annotated[str, typer.Argument(help='A model, or your own as "file.py:name".')],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help='Such as "gap=0.3 mm".')
    ] = None,
    outputs: Annotated[
        str, typer.Option(metavar="NAMES", help="With commas between. Default: all scalars.")
    ] = "",
    json: Json = False,
) -> None:
    """Evaluate a model at one point."""
    from sweep.inputs.sections import assignments
    from sweep.point import report

    print(report(model, assignments(values or []), outputs.replace(",", " ").split(), json))


@app.command()
def models(model: Annotated[str | None, typer.Argument(show_default=False)] = None) -> None:
    """List the models, or one model's parameters and outputs."""
    from sweep import catalogue
    from sweep.models import NAMES, find

    if model is None:
        print(table(((name, find(name).description) for name in NAMES), indent=""))
        return
    found = find(model)
    tables = (table(rows(found), indent="") for rows in (catalogue.parameter_rows, catalogue.output_rows))
    print(f"{found.name}: {found.description}", *tables, sep="\n\n")
    if hint := getattr(found.parameters.get("Re"), "hint", ""):
        print(f"\n{hint}")


@app.command()
def studies() -> None:
    """List the bundled studies."""
    from sweep import bundled

    print(table(bundled.studies().items(), indent=""))


@app.command()
def init(
    study: Annotated[str, typer.Argument(help="The name of a bundled study.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Default: STUDY.toml, here.")] = None,
) -> None:
    """Copy a bundled study, as a starting point."""
    from sweep import bundled

    copies = bundled.copy(study, output)
    print(f"Wrote {' and '.join(map(str, copies))}. Edit it, and then: sweep run {copies[0]}")


@app.command()
def show(result: Result) -> None:
    """Describe a result: axes, variables, flags and study."""
    from sweep.results.summary import describe

    with sweep.open(result) as dataset:
        for section in describe(dataset):
            print(section, flush=True)


def _names_and_choices(words: list[str] | None, select: list[str] | None) -> tuple[list[str], list[str]]:
    names = [name for word in words or [] if "=" not in word for name in word.split(",")]
    return names, [word for word in words or [] if "=" in word] + (select or [])


@app.command()
def plot(
    result: Result,
    words: Words = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="PNG, SVG or PDF. Default: RESULT.png.")
    ] = None,
    select: Select = None,
    x: Annotated[str, typer.Option("--x", "-x", metavar="AXIS", help="The horizontal axis.")] = "",
    y: Annotated[
        str, typer.Option("--y", "-y", metavar="AXIS", help="Draw a map, with this vertical axis.")
    ] = "",
    lines: Annotated[str, typer.Option(metavar="AXIS", help="Draw a line for each value of this axis.")] = "",
    optimum: Annotated[str, typer.Option(metavar="WHICH", help="Mark the highest, the lowest or none.")] = "",
) -> None:
    """Draw a variable as lines or as a map.

    Axes that are neither drawn nor selected are held at their middle value.
    """
    from sweep.inputs.sections import choice
    from sweep.results import plotting, view

    names, choices = _names_and_choices(words, select)
    if len(names) > 1:
        raise InputError(f"a plot shows one variable, not {len(names)}. Select on an axis as AXIS=VALUE.")
    sense = optimum and choice("optimum", optimum, ["highest", "lowest", "none"])
    with sweep.open(result) as dataset:
        chosen, notes = view.choose(dataset, "".join(names), choices, x, y, lines, sense)
        output = output or result.with_suffix(".png")
        plotting.save(chosen, output)
    print(f"Wrote {output}.", *notes, sep="\n")


@app.command()
def export(
    result: Result,
    words: Words = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="- is stdout. Default: RESULT.csv.")
    ] = None,
    select: Select = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is no earlier export.")] = False,
) -> None:
    """Write some variables, or all, as CSV: one row a point."""
    from sweep.results import exporting

    with sweep.open(result) as dataset:
        path = output or result.with_suffix(".csv")
        notes = exporting.export(dataset, path, *_names_and_choices(words, select), force)
    print(*notes, sep="\n", file=sys.stderr if str(path) == "-" else sys.stdout)


@app.command()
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


@app.command()
def bench(
    json: Json = False, quick: Annotated[bool, typer.Option("--quick", help="Fewer points.")] = False
) -> None:
    """Time the kernels and whole runs beside their peers."""
    from sweep.bench.report import report

    print(report(json, quick))


def _leave(status: int, message: str) -> NoReturn:
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
    with contextlib.suppress(OSError, ValueError):
        print(message, file=sys.stderr, flush=True)
    if status == 130:
        os._exit(status)  # without waiting for a thread that is still in a block, or compiling
    raise SystemExit(status)


def main() -> None:
    """Run the command line, and turn each failure into one message and an exit status."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # HDF5's own locks fail on NFS and Lustre
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="sweep")
    except InputError as error:
        _leave(2, f"Error: {error}")
    except RunError as error:
        _leave(1, f"Error: {error}")
    except OSError as error:
        _leave(1, f"Error: {error.strerror or error}" + f": {error.filename}" * bool(error.filename))
    except MemoryError:
        _leave(1, "Error: out of memory. Try fewer --workers; finished blocks are kept.")
    except KeyboardInterrupt:
        _leave(130, "Interrupted.")
