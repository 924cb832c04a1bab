"""Telling when a stage's code has changed."""

import contextlib
import hashlib
import pickle
import sys
import types
from typing import Any

import numpy as np

from sweep.modelling.own_files import is_local
from sweep.modelling.stages import Stage


class Fingerprint:
    """A digest of a stage's code and of all that it refers to, but not of comments or line numbers."""

    def __init__(self, stage: Stage) -> None:
        #: The user's own modules that the stage draws on.
        self.modules: set[types.ModuleType] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, Any] = {}
        self._add((stage.inputs, stage.outputs, stage.function))
        self.digest = self._hash.hexdigest()[:12]

    def _add(self, value: object) -> None:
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

    def _first_time(self, value: object) -> bool:
        new = id(value) not in self._seen
        self._seen[id(value)] = value  # held, so that its id is not used again
        return new

    def _parts(self, value: object) -> object:
        if isinstance(value, dict | types.MappingProxyType):
            return list(value.items())
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, Stage | staticmethod | classmethod | property | types.MethodType):
            return [getattr(value, key, None) for key in ("function", "__func__", "__self__", "fget")]
        if isinstance(value, types.ModuleType):
            if not is_local(value):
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

    def _definition(self, value: types.FunctionType | type) -> object:
        home = sys.modules.get(value.__module__)
        if is_local(home):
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


def _closure(function: object) -> list[Any]:
    held = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a cell may be empty
            held.append(cell.cell_contents)
    return held


def _names(code: types.CodeType) -> list[str]:
    inner = (name for item in code.co_consts if isinstance(item, types.CodeType) for name in _names(item))
    return [*code.co_names, *inner]
