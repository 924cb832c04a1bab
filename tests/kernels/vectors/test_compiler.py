import os
import platform
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, process, python

from kernels import rings
from sweep.bench import machine

COUETTE = "from kernels import friction; print(float(friction.couette(1e3, 0.01)))"
DAILY_NECE = "from kernels import friction; print(float(friction.daily_nece(1e9, 0.1)[0]))"
EVERY_SOLVER = """
import numpy as np
from kernels import canal, march, march_tables, rings
from kernels.vectors import compiler
flow = [1e-3, -1e-3, 1e-7, 0]
found = [march.march(1e-3, 1.2e-3, m, flow, 0.3, 0.5, 1e-5).moment for m in (3, 7)]
found += [march_tables.tabled(1e-3, 1.2e-3, 7, np.array(flow), 0.3, 0.5, 1e-5).force]
found += [rings.solve(0.3, [0.01, 0.1, 1, 10], 5.0, rings=32).power]
found += [canal.march(1e6, 7, [0.05, 0.1, 0.12, 0.15], 0.01, 1, 1).friction_integral]
print(compiler.vector_bits(), *(value for row in found for value in row))
"""


@pytest.fixture
def copy():
    """An environment that imports a private copy of the kernels, with no cache yet."""
    shutil.copytree(ROOT / "kernels", "site/kernels", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return environment | {"PYTHONPATH": str(Path("site").resolve()), "PYTHONDONTWRITEBYTECODE": "1"}


def test_the_compiled_loops_hold_vector_instructions():
    from kernels import march

    columns, table = (np.empty(1),), np.empty((1, 1))
    # A doubled RK4 step has 11 slopes, each with two powers of some ten multiplies.
    assert machine.vector_multiplies(march._march_turbulent, columns * 7, table, table) > 200
    assert machine.vector_multiplies(rings._solve, columns * 3, table, table) > 20


def test_other_processors_and_plain_python_give_the_same_numbers():
    _, *native = map(float, python(EVERY_SOLVER).split())
    bits, *generic = map(float, python(EVERY_SOLVER, env=os.environ | {"NUMBA_CPU_NAME": "generic"}).split())
    _, *plain = map(float, python(EVERY_SOLVER, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).split())
    assert bits == 128 or platform.machine() != "x86_64"
    assert generic == pytest.approx(native, rel=1e-10)
    assert plain == pytest.approx(native, rel=1e-10)


def test_an_edit_to_a_callee_in_another_file_is_not_served_stale(copy):
    before = float(python(DAILY_NECE, env=copy))
    assert "data loaded" in python(DAILY_NECE, env=copy | {"NUMBA_DEBUG_CACHE": "1"})
    lanes = Path("site/kernels/vectors/powers.py")
    lanes.write_text(lanes.read_text("utf-8").replace("return root + (", "return 4 * root + ("), "utf-8")
    assert float(python(DAILY_NECE, env=copy)) > 1.5 * before


def test_workers_that_start_together_and_a_cut_cache_do_no_harm(copy):
    with (
        process(sys.executable, "-c", COUETTE, env=copy) as a,
        process(sys.executable, "-c", COUETTE, env=copy) as b,
        process(sys.executable, "-c", COUETTE, env=copy) as c,
    ):
        assert [float(child.communicate()[0]) for child in (a, b, c)] == pytest.approx([np.pi / 20] * 3)
    for pattern in ("*.nbc", "*.nbi"):
        for path in (cached := list(Path("site").rglob(pattern))):
            path.write_bytes(path.read_bytes()[:60])
        assert cached
        assert float(python(COUETTE, env=copy)) == pytest.approx(np.pi / 20)


def test_an_install_where_nothing_can_be_written_still_runs(copy):
    # Files in the folders' places stop even root.
    for package in Path("site/kernels").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    Path("home").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(Path("home").resolve()))
    assert float(python(COUETTE, env=copy | nowhere)) == pytest.approx(np.pi / 20)
    assert not list(Path().rglob("*.nbc"))


def test_the_kernels_import_nothing_of_the_engine():
    loaded = python("import sys, kernels.march, kernels.rings, kernels.canal; print(*sys.modules)").split()
    assert not {"sweep", "xarray", "dask"} & set(loaded)
