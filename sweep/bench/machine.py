"""What the machine is, what its arithmetic can do at best, and what our compiled code asks of it."""

import contextlib
import platform
import re
from pathlib import Path
from typing import Any

import numba
import numpy as np
from dask.system import CPU_COUNT

from kernels import march
from kernels.vectors import compiler
from kernels.vectors.lanes import WIDTH
from kernels.vectors.memory import load, store
from kernels.vectors.types import Array
from sweep.bench.timing import Entry

_MULTIPLY = re.compile(
    r"^\s+(?:v?(?:fn?m(?:add|sub)\d*|mul)p[sd]|f(?:mla|mls|mul)(?:\.\d[sd]|\s+v))", re.MULTILINE
)
_CHAINS = 3


def describe() -> dict[str, Any]:
    """The processor, and the vectors that Numba compiles for."""
    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        name = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return {
        "cpu": name,
        "target": compiler.cpu_name(),
        "vector_bits": compiler.vector_bits(),
        "cores": CPU_COUNT,
        "python": platform.python_version(),
        "numba": numba.__version__,
    }


@numba.njit(nogil=True)
def _multiply_add(table: Array, repeats: int) -> None:
    # Twelve registers of independent chains, which is enough to hide the latency.
    a, b, c, factor = load(table, 0, 0), load(table, 1, 0), load(table, 2, 0), table[3, 0]
    for _ in range(repeats):
        a, b, c = a * factor + factor, b * factor + factor, c * factor + factor
    store(table, 0, 0, (a, b, c))


def peak(repeats: int) -> Entry:
    """Nothing but multiply-adds. Its "point" is one vector instruction."""
    registers = _CHAINS * WIDTH * 64 // compiler.vector_bits()
    return Entry(
        "peak multiply-add", registers * repeats, lambda: _multiply_add(np.full((4, WIDTH), 0.5), repeats)
    )


def vector_multiplies(kernel: Any, *arguments: object) -> int:  # noqa: ANN401 (Numba's)
    """The vector multiplies and multiply-adds in the longest straight stretch of a kernel's machine code."""
    fresh = compiler.uncached(kernel.py_func)  # code from the cache cannot be inspected
    signature = tuple(map(numba.typeof, arguments))
    fresh.compile(signature)
    stretches = re.split(r"^\.?L\w+:", fresh.inspect_asm(signature), flags=re.MULTILINE)
    return max(len(_MULTIPLY.findall(stretch)) for stretch in stretches)


def multiplies_a_step() -> float:
    """Vector multiply and multiply-add instructions for one RK4 step of one point."""
    return vector_multiplies(march._march_evenly, (np.empty(1),) * 6, np.empty((1, 1)), 1) / WIDTH
