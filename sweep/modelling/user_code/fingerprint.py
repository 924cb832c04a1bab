"""Telling when a stage's code has changed."""

import contextlib
import dis
import hashlib
import importlib.util
import pickle
import re
import sys
import types
from collections.abc import Iterator

import numpy as np

from sweep.modelling.own_files import is_local, is_own_source
from sweep.modelling.stages import Stage
from sweep.modelling.user_code.importing import PREFIX, Hook, Importer, Importlib, Request, request
from sweep.modelling.user_code.numba_cache import Compiled, python_function

# This part of a module's name tells where a model's folder lies, which shapes no number.
_PLACE = re.compile(rf"{PREFIX}[0-9a-f]{{8}}\.?")


class Fingerprint:
    """A digest of a stage's code and of all that it refers to, but not of comments or line numbers."""

    def __init__(self, subject: object) -> None:
        #: The user's own modules that the stage draws on.
        self.modules: set[types.ModuleType] = set()
        #: Those that its functions import while they run, by the ``__import__`` that they ask.
        self.imports: dict[Hook, dict[Request, types.ModuleType]] = {}
        #: The user's Numba functions, each after those that it calls.
        self.compiled: list[Compiled] = []
        self._hash = hashlib.sha256()
        self._seen: dict[int, object] = {}
        self._add(
            (subject.inputs, subject.outputs, subject.functions) if isinstance(subject, Stage) else subject
        )
        self.digest = self._hash.hexdigest()[:12]

    def _add(self, value: object) -> None:
        if plain := python_function(value):
            self._add(plain)
            if self._first_time(value) and not is_installed(plain):
                self.compiled.append(value)
            return
        self._hash.update(type(value).__name__.encode())
        if isinstance(value, str | bytes | int | float | complex | np.generic | None):
            self._hash.update(_PLACE.sub("", repr(value)).encode())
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
            return [getattr(value, key, None) for key in ("functions", "__func__", "__self__", "fget")]
        if isinstance(value, Importlib):
            return None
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
            if isinstance(parts, str):  # a name, as for what functools.cache makes
                return parts, getattr(value, "__wrapped__", None)
            return *parts[:3], *(list(more or ()) for more in parts[3:5])
        return type(value).__qualname__, getattr(value, "__dict__", {}).get("__wrapped__")

    def _definition(self, value: types.FunctionType | type) -> object:
        home = sys.modules.get(value.__module__)
        if is_installed(value):
            return home, value.__qualname__, _closure(value), getattr(value, "__wrapped__", None)
        if home and is_local(home):
            self.modules.add(home)
        if isinstance(value, type):
            noise = ("_abc", "__firstlineno__")
            return value.__bases__, [item for item in vars(value).items() if not item[0].startswith(noise)]
        used = [
            (name, value.__globals__[name]) for name in _names(value.__code__) if name in value.__globals__
        ]
        imported = list(self._imported(value))
        return value.__code__, value.__defaults__, value.__kwdefaults__, _closure(value), used, imported

    def _imported(self, function: types.FunctionType) -> Iterator[types.ModuleType]:
        """The user's modules that a function will import. Any that fails is left to fail when it runs."""
        hook = hook_of(function)
        for name, wanted, level in _imports(function.__code__):
            with contextlib.suppress(Exception, SystemExit):
                if level or _is_users(name.partition(".")[0], hook):
                    module = hook(name, function.__globals__, None, wanted, level)
                    self.imports.setdefault(hook, {})[request(name, function.__globals__, wanted, level)] = (
                        module
                    )
                    yield module


def hook_of(function: types.FunctionType) -> Hook:
    """What serves a function's import statements."""
    hook: Hook = getattr(function, "__builtins__").get("__import__", __import__)  # noqa: B009
    return hook


def is_installed(value: types.FunctionType | type) -> bool:
    """Whether a function or class is of Python or of an installed package."""
    home = sys.modules.get(value.__module__)
    return home is not None and not is_local(home) and value.__module__ != "__main__"


def _is_users(name: str, hook: Hook) -> bool:
    """Whether a top-level name is a module of the user's. No other is imported to find that out."""
    if isinstance(hook, Importer) and hook.find(name):
        return True
    if name in sys.modules:
        return name != "__main__" and is_local(sys.modules[name])
    spec = importlib.util.find_spec(name)
    return spec is not None and is_own_source(spec)


def _imports(code: types.CodeType) -> Iterator[tuple[str, tuple[str, ...] | None, int]]:
    """The name, the "from" list and the level of each import in some code."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield step.argval, wanted.argval, level.argval
    for item in code.co_consts:
        if isinstance(item, types.CodeType):
            yield from _imports(item)
        elif isinstance(item, str) and re.fullmatch(r"\w[\w.]*", item):
            if "import_module" in code.co_names:
                yield item, ("__name__",), 0
            if "__import__" in code.co_names:
                yield item, None, 0


def _closure(function: object) -> list[object]:
    held = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a cell may be empty
            held.append(cell.cell_contents)
    return held


def _names(code: types.CodeType) -> list[str]:
    inner = (name for item in code.co_consts if isinstance(item, types.CodeType) for name in _names(item))
    return [*code.co_names, *inner]
