"""Whether a module that the user's script has imported still stands for its file.

If it does, a model shares it, and so sees a constant that the script has set there.
"""

import ast
import marshal
import sys
import types
from collections.abc import Callable
from pathlib import Path

import psutil

from sweep.modelling.own_files import is_local

# By a module's name: its spec, which a reload replaces, and the source that it is known to come from.
_SOURCES: dict[str, tuple[object, bytes]] = {}


def vouch(module: types.ModuleType) -> None:
    """Note that a module comes from its file as that is now."""
    _SOURCES[module.__name__] = module.__spec__, _source(module)


def _source(module: types.ModuleType) -> bytes:
    return Path(file).read_bytes() if (file := getattr(module, "__file__", None)) else b""


def _is_unedited(module: types.ModuleType) -> bool | None:
    if not (file := getattr(module, "__file__", None)):
        return True
    spec, source = _SOURCES.get(module.__name__, (False, b""))
    if spec is module.__spec__:
        return source == _source(module)
    # Python takes a .pyc for current if the file's size and second are the same, so that is checked too.
    try:
        cached = marshal.loads(Path(vars(module)["__cached__"]).read_bytes()[16:])
    except (OSError, KeyError, TypeError, ValueError, EOFError):
        status = Path(file).stat()
        if max(status.st_mtime, status.st_ctime) >= psutil.Process().create_time():
            return None
    else:
        if cached != compile(_source(module), file, "exec", dont_inherit=True):
            _SOURCES[module.__name__] = module.__spec__, b"\0"  # whatever becomes of the .pyc
            return False
    vouch(module)
    return True


def _imported(module: types.ModuleType) -> set[str]:
    """The top-level names in its import statements."""
    names = []
    for node in ast.walk(ast.parse(_source(module))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.append(node.module or "")
    return {name.partition(".")[0] for name in names}


def is_current(name: str, is_meant: Callable[[str], bool]) -> bool | None:
    """Whether a top-level module, and the user's others beneath it, are unedited. None if nothing tells.

    ``is_meant`` says whether the script's module of a name is from the file that the model would import.
    """
    todo, seen, answer = [name], {name}, True
    while todo:
        if not is_meant(top := todo.pop()):
            return False
        for module in [m for key, m in list(sys.modules.items()) if key.partition(".")[0] == top]:
            try:
                unedited = _is_unedited(module) if is_local(module) else True
                beneath = _imported(module) - seen if is_local(module) else set()
            except (OSError, SyntaxError, ValueError):
                return False
            if unedited is False:
                return False
            answer &= bool(unedited)
            seen |= beneath
            todo += [other for other in beneath if is_local(sys.modules.get(other))]
    return answer or None
