"""Telling a user's own Python files from installed ones."""

import sys
import sysconfig
import types
from pathlib import Path

from sweep.version import PACKAGES


def is_local(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own file, and not part of Python or of an installed package."""
    file = getattr(module, "__file__", None)
    if not file or not file.endswith(".py") or {"site-packages", "dist-packages"} & set(Path(file).parts):
        return False
    return not any(
        Path(file).is_relative_to(home) for home in (*PACKAGES, Path(sysconfig.get_path("stdlib")))
    )


def blame(error: BaseException) -> str:
    """An exception in one line, with the last line of the user's own code that it passed."""
    place, trace = "", error.__traceback__
    while trace:
        if is_local(sys.modules.get(trace.tb_frame.f_globals.get("__name__", ""))):
            place = f" ({Path(trace.tb_frame.f_code.co_filename).name}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"
