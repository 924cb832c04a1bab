"""Telling a user's own Python files from installed ones."""

import sysconfig
import traceback
import types
from importlib.machinery import ModuleSpec
from pathlib import Path

from sweep.version import PACKAGES

_HOMES = (*PACKAGES, Path(sysconfig.get_path("stdlib")))


def is_own(place: str) -> bool:
    """Whether a file or folder is the user's, and not part of Python or of an installed package."""
    path = Path(place)
    return not {"site-packages", "dist-packages"} & set(path.parts) and not any(
        map(path.is_relative_to, _HOMES)
    )


def places(spec: ModuleSpec) -> list[str]:
    """A module's file, or the folders of a package that has none."""
    return [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())


def is_own_source(spec: ModuleSpec) -> bool:
    """As `is_local`, for a module that is yet to be imported."""
    return (spec.origin or ".py").endswith(".py") and all(map(is_own, places(spec)))


def is_local(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own file, or a folder of those."""
    names = getattr(module, "__dict__", {})
    if file := names.get("__file__"):
        return str(file).endswith(".py") and is_own(file)
    return bool(folders := list(names.get("__path__", ()))) and all(map(is_own, folders))


def blame(error: BaseException) -> str:
    """An exception in one line, with the last line of the user's own code that it passed."""
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if (file := str(frame.f_globals.get("__file__"))).endswith(".py") and is_own(file):
            place = f" ({Path(frame.f_code.co_filename).name}, line {line})"
    return f"{type(error).__name__}: {error}{place}"
