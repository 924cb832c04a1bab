"""Spelling a file's name so that netcdf-c opens that file.

It turns backslashes into slashes, drops leading spaces, reads drive letters and URLs into names on any
system, and on Windows takes them to be in the local code page.
"""

import contextlib
import ctypes
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sweep.errors import InputError


def _is_plain(path: Path) -> bool:
    if sys.platform == "win32":
        return str(path).isascii()
    return bool(re.fullmatch(r"(?!/cygdrive/|/./|//)[\w ./+,=@()~-]*\w", str(path), re.ASCII))


def _short_name(path: Path) -> Path:
    """Windows keeps a second name in ASCII for each file, unless the volume has that turned off."""
    name = ctypes.create_unicode_buffer(2**15)
    found = getattr(ctypes, "windll").kernel32.GetShortPathNameW(str(path), name, len(name))  # noqa: B009
    return Path(name.value) if found else path


def _alias(path: Path, stack: contextlib.ExitStack) -> Path:
    if sys.platform == "win32" and _is_plain(short := _short_name(path)):
        return short
    with contextlib.suppress(OSError):
        link = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sweep-")), "result.nc")
        link.symlink_to(path)
        return link if _is_plain(link) else path
    return path


@contextlib.contextmanager
def plain_name(path: Path) -> Iterator[str]:
    """A name by which to open a file that exists. It may lapse once the file is open."""
    with contextlib.ExitStack() as stack:
        path = path.absolute()
        name = path if _is_plain(path) else _alias(path, stack)
        refusal = InputError(
            f"the netCDF library cannot open {path} by that name. "
            "Use only ASCII letters and digits in the names of the file and its folders."
        )
        if sys.platform != "win32" and "\\" in str(name):  # it would open another file
            raise refusal
        try:
            yield str(name)
        except (UnicodeEncodeError, FileNotFoundError, PermissionError):
            if _is_plain(name):
                raise
            raise refusal from None
