"""Getting data onto the disk, and a file into its place, on each system."""

import contextlib
import errno
import os
import sys
from pathlib import Path

from sweep.drafts import HELD, patiently
from sweep.errors import RunError
from sweep.store import netcdf

if sys.platform != "win32":
    import fcntl


def flush(descriptor: int) -> None:
    """Wait until an open file is on the disk. On macOS, fsync leaves it in the drive's own cache."""
    if sys.platform != "win32" and (request := getattr(fcntl, "F_FULLFSYNC", None)):
        try:
            fcntl.fcntl(descriptor, request)
            return
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY):
                raise
    os.fsync(descriptor)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    # Not every system lets a folder be opened or synced.
    with contextlib.suppress(OSError) if path.is_dir() else contextlib.nullcontext():
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            flush(descriptor)
        finally:
            os.close(descriptor)


def replace(source: Path, target: Path) -> None:
    """Rename a file over another. Windows, and its shares, refuse that while either is open."""
    try:
        patiently(lambda: source.replace(target), lambda: netcdf.let_go(target))
    except OSError as error:
        if error.errno not in HELD:
            raise
        raise RunError(
            f"{target} cannot be replaced: {error.strerror}. "
            "Close any program that has it or the run's working files open, and check your rights."
        ) from None


def remove(path: Path) -> None:
    """Remove a file if it is there. Windows refuses that too while it is open."""
    patiently(lambda: path.unlink(missing_ok=True))
