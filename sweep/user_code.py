"""Users' own stages: loading them from a file, and telling when their code has changed."""

import contextlib
import hashlib
import pickle
import sys
import sysconfig
import types
from pathlib import Path
from typing import Any

import numpy as np

from sweep.declarations import Model, Stage
from sweep.errors import InputError, listed

_OURS = ("sweep", "kernels")


def _is_local(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own file, and not part of Python or of an installed package."""
    file = getattr(module, "__file__", None)
    if module is None or not file or module.__name__.partition(".")[0] in _OURS or not file.endswith(".py"):
        return False
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not installed and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def load_model(path: Path, name: str) -> Model:
    """Run a Python file, and take the model of that name from it."""
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    module = sys.modules[f"_sweep_model_{path.stem}"] = types.ModuleType(f"_sweep_model_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} failed: {blame(error)}") from error
    finally:
        sys.path.remove(folder)
    model = vars(module).get(name)
    if not isinstance(model, Model):
        held = [key for key, value in vars(module).items() if isinstance(value, Model)]
        raise InputError(f'{path} has no sweep.Model called "{name}". It holds {listed(held)}.')
    return model


def blame(error: BaseException) -> str:
    """An exception in one line, with the last line of the user's own code that it passed."""
    place, trace = "", error.__traceback__
    while trace:
        if _is_local(sys.modules.get(trace.tb_frame.f_globals.get("__name__", ""))):
            place = f" ({Path(trace.tb_frame.f_code.co_filename).name}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"


class Fingerprint:
    """A digest of a stage's code and of all that it refers to, but not of comments or line numbers."""

    def __init__(self, stage: Stage) -> None:
        #: The user's own modules that the stage draws on.
        self.modules: set[types.ModuleType] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, Any] = {}
        self._add((stage.inputs, stage.outputs, stage.function))
        self.digest = self._hash.hexdigest()[:12]

    def _add(self, value: Any) -> None:
        # Numba's compiled functions hold the Python ones.
        with contextlib.suppress(AttributeError):
            value = getattr(getattr(value, "_dispatcher", None) or value, "py_func")  # noqa: B009
        self._hash.update(type(value).__name__.encode())
        if isinstance(value, str | bytes | int | float | complex | np.generic | None):
            self._hash.update(repr(value).encode())
        elif isinstance(value, np.ndarray) and value.dtype != object:
            self._add((value.dtype.str, value.shape))
            self._hash.update(value.tobytes())
        elif isinstance(value, list | tuple):
            for item in value if self._first_time(value) or isinstance(value, tuple) else ():
                self._add(item)
        elif isinstance(value, set | frozenset):
            self._add(sorted(map(repr, value)))
        elif self._first_time(value):
            self._add(self._parts(value))

    def _first_time(self, value: Any) -> bool:
        new = id(value) not in self._seen
        self._seen[id(value)] = value  # held, so that its id is not used again
        return new

    def _parts(self, value: Any) -> Any:
        if isinstance(value, dict | types.MappingProxyType):
            return list(value.items())
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, Stage | staticmethod | classmethod | property | types.MethodType):
            return [getattr(value, key, None) for key in ("function", "__func__", "__self__", "fget")]
        if isinstance(value, types.ModuleType):
            if not _is_local(value):
                package = sys.modules.get(value.__name__.partition(".")[0])
                return value.__name__, str(getattr(package, "__version__", ""))
            self.modules.add(value)
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, types.FunctionType | type):
            return self._definition(value)
        with contextlib.suppress(Exception):  # whatever pickle would keep of it
            parts = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL - 1)
            return (
                parts if isinstance(parts, str) else (*parts[:3], *(list(more or ()) for more in parts[3:5]))
            )
        return type(value).__qualname__

    def _definition(self, value: Any) -> Any:
        home = sys.modules.get(value.__module__)
        if _is_local(home):
            self.modules.add(home)  # type: ignore[arg-type]
        elif home and value.__module__ != "__main__":
            return home, value.__qualname__, _closure(value), getattr(value, "__wrapped__", None)
        if isinstance(value, type):
            noise = ("_abc", "__firstlineno__")
            return value.__bases__, [item for item in vars(value).items() if not item[0].startswith(noise)]
        used = [
            (name, value.__globals__[name]) for name in _names(value.__code__) if name in value.__globals__
        ]
        return value.__code__, value.__defaults__, value.__kwdefaults__, _closure(value), used


def _closure(function: Any) -> list[Any]:
    held = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a cell may be empty
            held.append(cell.cell_contents)
    return held


def _names(code: types.CodeType) -> list[str]:
    inner = (name for item in code.co_consts if isinstance(item, types.CodeType) for name in _names(item))
    return [*code.co_names, *inner]
