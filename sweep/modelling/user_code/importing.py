"""Giving each loading of a model its own copies of the user's modules, read afresh from their source.

Python keeps one module a name for the whole process. So a model's files get an ``__import__`` of their own,
which also serves the imports inside their functions, and the script's modules are left as they are.
"""

import builtins
import contextlib
import hashlib
import importlib
import importlib.util
import sys
import threading
import types
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import TypeAlias

from sweep.modelling.own_files import is_local, is_own_source, places
from sweep.modelling.user_code import numba_cache, script_modules

#: Has the arguments of ``__import__``.
Hook: TypeAlias = Callable[..., types.ModuleType]
#: What decides an import's result: the package of a relative one, the name, whether it has "from", the level.
Request: TypeAlias = tuple[str, str, bool, int]

#: Begins the name of each such copy, with eight digits that stand for the model's file.
PREFIX = "_sweep_model_"
_MAIN = "__model__"
#: Held while a user's file runs.
LOCK = threading.RLock()


def request(
    name: str, scope: Mapping[str, object] | None, wanted: Sequence[str] | None, level: int
) -> Request:
    return str(scope["__package__"]) if level and scope else "", name, bool(wanted), level


def builtins_with(hook: Hook) -> dict[str, object]:
    """What a module has as ``__builtins__`` for its imports to go through a hook."""
    return {**vars(builtins), "__import__": hook}


class Importlib(types.ModuleType):
    """`importlib` as a model's files see it."""

    def __init__(self, hook: Hook) -> None:
        super().__init__("importlib")
        self.hook = hook

    def import_module(self, name: str, package: str | None = None) -> types.ModuleType:
        bare = name.lstrip(".")
        return self.hook(bare, {"__package__": package}, None, ("__name__",), len(name) - len(bare))

    def reload(self, module: types.ModuleType) -> types.ModuleType:
        return module if module.__name__.startswith(PREFIX) else importlib.reload(module)

    def __getattr__(self, name: str) -> object:
        return getattr(importlib, name)


class Importer:
    """The ``__import__`` of one loading of a model's file."""

    def __init__(self, main: Path, search_path: Callable[[], list[str]]) -> None:
        self.root = types.ModuleType(PREFIX + hashlib.sha256(bytes(main)).hexdigest()[:8])
        self.search_path = search_path
        #: A module of the script's that may have been edited since, and our copy of it.
        self.doubtful: list[tuple[types.ModuleType, types.ModuleType]] = []
        self._main, self._builtins = main, builtins_with(self)
        #: None stands for a module that is left to Python.
        self._modules: dict[str, types.ModuleType | None] = {}
        self._finished: set[str] = set()

    def run_main(self) -> types.ModuleType:
        """Run the model's own file."""
        sys.modules[self.root.__name__] = self.root
        return self._run(_MAIN, ModuleSpec(_MAIN, None, origin=str(self._main)))

    def __call__(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> types.ModuleType:
        if fromlist == []:  # from C code, such as pickle's, which then looks in sys.modules
            return builtins.__import__(name, globals, locals, fromlist, level)
        name = importlib.util.resolve_name("." * level + name, request(name, globals, fromlist, level)[0])
        name = name.removeprefix(f"{self.root.__name__}.")
        top = name.partition(".")[0]
        if (module := self.find(name)) is None:
            module = builtins.__import__(name, None, None, fromlist or ())
            if "numba" in sys.modules:
                numba_cache.pass_over(PREFIX)
            return Importlib(self) if module is importlib else module
        for wanted in fromlist or ():
            for item in getattr(module, "__all__", ()) if wanted == "*" else [wanted]:
                if not hasattr(module, item) and self._locate(item, getattr(module, "__path__", [])):
                    self.find(f"{name}.{item}")
        return module if fromlist else self._modules[top] or module

    def find(self, name: str) -> types.ModuleType | None:
        """Our copy of a module, or None if it is not one to copy."""
        parent, _, last = name.rpartition(".")
        package = self.find(parent) if parent else None
        if parent and package is None:
            return None
        # Another thread must wait for a module that is half run.
        with contextlib.nullcontext() if name in self._finished else LOCK:
            if name in self._modules:
                return self._modules[name]
            if package is None:
                self._modules[name] = self._top_level(name)
            elif spec := self._locate(last, getattr(package, "__path__", [])):
                setattr(package, last, self._run(name, spec))
            else:
                raise ModuleNotFoundError(f"No module named {name!r}", name=name)
            self._finished.add(name)
            return self._modules[name]

    def _locate(self, name: str, folders: Sequence[str] | None = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self.search_path() if folders is None else list(folders))

    def _is_meant(self, name: str) -> bool:
        spec, theirs = self._locate(name), vars(sys.modules[name])
        if spec is None:
            return True
        held = [theirs["__file__"]] if theirs.get("__file__") else theirs["__path__"]
        return {Path(place).resolve() for place in places(spec)} == {Path(place).resolve() for place in held}

    def _top_level(self, name: str) -> types.ModuleType | None:
        theirs = sys.modules.get(name)
        # A library that is loaded keeps its name, but ours has one that users give their own files.
        if theirs and not is_local(theirs) and name != "kernels":
            return None
        spec = None if name in (*sys.builtin_module_names, "__main__") else self._locate(name)
        if spec is None or not is_own_source(spec) or (name == "kernels" and not spec.origin):
            return None
        if spec.origin == str(self._main):
            return None if name == "kernels" else self._modules[_MAIN]
        current = theirs is not None and script_modules.is_current(name, self._is_meant)
        if current:
            return None
        module = self._run(name, spec)
        if theirs and current is None:
            self.doubtful.append((theirs, module))
        return module

    def _run(self, name: str, found: ModuleSpec) -> types.ModuleType:
        full, folders = f"{self.root.__name__}.{name}", found.submodule_search_locations
        spec = importlib.util.spec_from_file_location(full, found.origin) if found.origin else None
        spec = spec or ModuleSpec(full, None)
        module = importlib.util.module_from_spec(spec)
        if folders is not None:
            module.__path__ = spec.submodule_search_locations = list(folders)
        module.__package__ = "" if spec.parent == self.root.__name__ else spec.parent
        # dataclasses and pickle look a class's module up by its name.
        sys.modules[full] = self._modules[name] = module
        try:
            if found.origin and found.origin.endswith(".py"):
                vars(module)["__builtins__"] = self._builtins
                # Never from a .pyc, which misses an edit within the same second.
                code = compile(Path(found.origin).read_bytes(), found.origin, "exec", dont_inherit=True)
                exec(code, vars(module))
            elif found.origin and spec.loader:
                spec.loader.exec_module(module)
        except BaseException:
            self._modules.pop(name, None)
            raise
        return module
