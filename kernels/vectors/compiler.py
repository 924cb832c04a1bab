"""The compile options and the compile cache, for every kernel."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, codegen, config
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def cpu_name() -> str:
    """The processor that Numba compiles for."""
    return str(config.CPU_NAME or binding.get_host_cpu_name())


def _cpu_features() -> str:
    chosen = config.CPU_FEATURES
    return str(codegen.get_host_cpu_features() if chosen is None else chosen)


def vector_bits() -> int:
    """The width of the vector registers that Numba compiles for."""
    features = _cpu_features().split(",")
    return 512 if "+avx512f" in features else 256 if "+avx" in features else 128


def _build_key() -> str:
    """Stands for all that shapes the machine code.

    Numba's own key misses an edit to a callee in another file (numba#1833). Putting ours in the
    file's name also keeps unlike processors that share a home folder from racing for one file.
    """
    digest = hashlib.sha256(f"{numba.__version__} {cpu_name()} {_cpu_features()} {config.OPT}".encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


_BUILD_KEY = _build_key()


class _Files(caching.CompileResultCacheImpl):
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return str(super().get_filename_base(f"{fullname}-{_BUILD_KEY}", abiflags))


class _Cache(caching.FunctionCache):
    """A cache whose failures cost a compilation and nothing more."""

    _impl_class = _Files

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba's key pickles the closure, which differs from process to process.
        return str(sig), codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a file cut short can fail to unpickle in almost any way
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def formula(function: _Function) -> _Function:
    """Let kernels inline a function. Called from Python, it stays the plain function."""
    return cast(_Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


def uncached(function: Callable[..., Any]) -> Any:
    """A kernel without its cache."""
    return numba.njit(nogil=True, error_model="numpy", _nrt=False)(function)


def kernel(function: _Function) -> _Function:
    """Compile a loop over tiles on its first call, and cache it on disk.

    Kernels are serial and release the GIL: Dask owns the parallelism. Each is called with one
    signature only.
    """
    compiled = uncached(function)
    if not config.DISABLE_JIT:
        with contextlib.suppress(RuntimeError):  # no folder is writable (numba#5566)
            compiled._cache = _Cache(function)
    return cast(_Function, compiled)
