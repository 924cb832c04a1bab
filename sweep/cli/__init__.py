"""The command ``sweep``. Each command imports what it needs, so that the help is quick."""

import contextlib
import os
import signal
import sys
from typing import Annotated

import typer

from sweep.cli import comparing, decisions, evidence, listings, results, sheet, sweeps
from sweep.cli.leaving import leave
from sweep.errors import InputError, RunError
from sweep.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"pumpsweep {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Sweep the losses of small and fast centrifugal pumps over large grids.

    Start with "sweep run coolant_map". Exit status: 0 done, 1 failed, 2 bad input, 130 interrupted.
    """


for group in (sweeps, listings, results, sheet, comparing, decisions, evidence):
    app.add_typer(group.commands)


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
        leave(2, f"Error: {error}")
    except RunError as error:
        leave(1, f"Error: {error}")
    except OSError as error:
        leave(1, f"Error: {error.strerror or error}" + f": {error.filename}" * bool(error.filename))
    except MemoryError:
        leave(1, "Error: out of memory. Try fewer --workers; finished blocks are kept.")
    except KeyboardInterrupt:
        leave(130, "Interrupted.")
