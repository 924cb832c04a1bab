"""Made the files beside it, in this folder and with commit 4c3e362 installed. Never run it again."""

import contextlib
import subprocess
import sys
from pathlib import Path
from unittest import mock

import sweep
from sweep.engine import runner
from sweep.store.layout import Files

COMMAND = [sys.executable, "-m", "sweep"]


def stop_after(count, study, output, shape):
    real, left = Files.write, iter(range(count))

    def write_some(self, index, parts):
        if next(left, None) is None:
            raise KeyboardInterrupt
        real(self, index, parts)

    with mock.patch.object(Files, "write", write_some), contextlib.suppress(KeyboardInterrupt):
        runner.execute(sweep.Study(study), Path(output), workers=1, shape=shape)


for name in ("grid", "cases", "sample", "profiles", "reduction", "compressed"):
    subprocess.run([*COMMAND, "run", f"{name}.toml", "-o", f"{name}.nc"], check=True)
stop_after(2, "grid.toml", "unfinished.nc", dict(Re=1, m=2, gap=2, rpm=2))
stop_after(5, "reduction.toml", "unfinished_reduction.nc", dict(rpm=1, gap=3))
for result in [*Path().glob("*.nc"), *Path().glob("*.partial")]:
    name = result.name.partition(".")[0]
    subprocess.run([*COMMAND, "export", f"{name}.nc", "-o", f"{name}.export.csv"], check=True)
