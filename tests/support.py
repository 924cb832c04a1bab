"""What several test modules share."""

import contextlib
import io
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import xarray as xr

import sweep
from sweep import cli
from sweep.inputs import documents
from sweep.running import runner
from sweep.study.source import parse

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "sweep"]

GEOMETRY = dict(outer_radius=0.025, inner_radius=0.0075, density=1000.0)
PUMP = dict(GEOMETRY, rpm=12000.0, viscosity=1e-6, gap=5e-4)
IMPELLER = dict(PUMP, flow=1e-3, through_flow=-1e-5)


def span(start, stop, count, spacing="linear"):
    return {"from": start, "to": stop, "count": count, "spacing": spacing}


def study(sizes=(5, 3, 7, 2), **sections):
    """An impeller on a (Re, m, gap, rpm) grid."""
    ranges = dict(Re=(3e5, 4e6), m=(6, 10), gap=(2e-5, 1e-3), rpm=(1e4, 2e4))
    grid = {name: span(*ends, size) for (name, ends), size in zip(ranges.items(), sizes, strict=True)}
    return dict(model="impeller", fixed=dict(GEOMETRY, flow=1e-3, through_flow=-1e-5), grid=grid) | sections


def write(document, name="study.toml"):
    Path(name).write_text(documents.dumps(document), "utf-8")
    return name


def run(document, output="out.nc", shape=None, **options):
    """A run's result, in memory. ``shape`` sets the blocks."""
    runner.execute(parse(document), Path(output), shape=shape, **options)
    with sweep.open(output) as dataset:
        return dataset.load()


def assert_same(first, second):
    """The same variables, coordinates and bits."""
    xr.testing.assert_equal(first, second)
    assert {name: v.dtype for name, v in first.items()} == {name: v.dtype for name, v in second.items()}


def command(*words):
    """Run the command line in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["sweep", *map(str, words)]),
        mock.patch("signal.signal"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as leaving:
            status = leaving.code or 0
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def python(code, **options):
    """What a new interpreter prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextlib.contextmanager
def process(*words, **options):
    """A real process, which is ended on the way out."""
    options = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) | options
    with subprocess.Popen(list(map(str, words)), **options) as child:
        try:
            yield child
        finally:
            child.kill()


def wait_until(condition, child=None, seconds=180):
    """False if the child ends first."""
    deadline = time.monotonic() + seconds
    while not condition():
        if child and child.poll() is not None:
            return False
        assert time.monotonic() < deadline
        time.sleep(0.001)
    return True


def blocks_done(output="out.nc"):
    try:
        return int(np.count_nonzero(np.fromfile(f"{output}.partial/journal.bin", "<u8")))
    except FileNotFoundError:
        return 0


class Cut(BaseException):
    """Stands for the end of the process."""


def stop_after(count, document, output="out.nc", **options):
    """Leave a run unfinished, with ``count`` blocks stored."""
    from sweep.store.layout import Files

    real, left = Files.write, iter(range(count))

    def write_some(self, index, parts):
        if next(left, None) is None:
            raise Cut
        real(self, index, parts)

    with mock.patch.object(Files, "write", write_some), contextlib.suppress(Cut):
        runner.execute(parse(document), Path(output), workers=1, **options)
    assert blocks_done(output) == count
