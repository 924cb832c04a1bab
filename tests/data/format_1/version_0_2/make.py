"""Made the files beside it, in this folder and with commit 38dcdc3 installed. Never run it again."""

import contextlib
import inspect
import json
import subprocess
import sys
from pathlib import Path
from unittest import mock

import typer

import sweep
from sweep import cli, models
from sweep.running import runner
from sweep.store.layout import Files
from sweep.study import bundled
from sweep.study.source import parse

COMMAND = [sys.executable, "-m", "sweep"]
for name in ("worst", "shrouded"):
    subprocess.run([*COMMAND, "run", f"{name}.toml", "-o", f"{name}.nc"], check=True)
real, left = Files.write, iter(range(4))


def write_some(self, index, parts):
    if next(left, None) is None:
        raise KeyboardInterrupt
    real(self, index, parts)


with mock.patch.object(Files, "write", write_some), contextlib.suppress(KeyboardInterrupt):
    shape = dict(rpm=1, gap=1, viscosity=2, gap_offset=3)
    runner.execute(parse("worst.toml"), Path("unfinished_worst.nc"), workers=1, shape=shape)
for name in ("worst", "shrouded", "unfinished_worst"):
    subprocess.run([*COMMAND, "export", f"{name}.nc", "-o", f"{name}.export.csv"], check=True)


def arguments(function):
    found = inspect.signature(function).parameters.values()
    return [f"{p.name}:{p.kind.name}" + ("" if p.default is p.empty else f"={p.default!r}") for p in found]


commands = typer.main.get_command(cli.app).commands
interface = dict(
    names=sweep.__all__,
    calls={f"sweep.{name}": arguments(getattr(sweep, name)) for name in sweep.__all__ if "Error" not in name},
    results={},
    commands={
        name: [w for p in c.params for w in (*p.opts, *p.secondary_opts)] for name, c in commands.items()
    },
    flags={flag.name: int(flag) for flag in sweep.modelling.flags.Flag},
    studies=list(bundled.studies()),
    models={
        model.name: dict(
            parameters={name: [p.unit, p.default] for name, p in model.parameters.items()},
            outputs={name: output.unit for name, output in model.outputs.items()},
        )
        for model in map(models.find, models.NAMES)
    },
)
lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in interface.items())
Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
