"""One run at a time in a working folder. A run that has died does not block the next.

The lock is ``flock``, which the system frees. For machines that lack it there is a lease too: a file that
names its holder, who keeps touching it.
"""

import contextlib
import errno
import json
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from sweep.drafts import patiently
from sweep.errors import InputError
from sweep.store.manifest import SUFFIX, working_folder

if sys.platform != "win32":
    import fcntl

_LOCK, _LEASE = "lock", "lease"
_WITHOUT_FLOCK = b'"flock": false'
_RENEW_SECONDS, _LAPSE_SECONDS = 2.0, 60.0


class Claim(NamedTuple):
    folder: Path
    #: Raises if the folder is no longer ours: a user may remove it, and start another run there.
    guard: Callable[[], None]


class _TakenError(Exception):
    """Another run has the folder."""


@contextlib.contextmanager
def claimed(output: Path, say: Callable[[str], None] = lambda _: None) -> Iterator[Claim]:
    """Hold the output's working folder, and remove it afterwards if it is empty."""
    folder = working_folder(output.absolute())
    with contextlib.ExitStack() as stack:
        stack.callback(_remove, folder)
        try:
            flocked = _flock(folder, stack)
            _outlast_lease(folder, bool(flocked), say)
            leased = _lease(folder / _LEASE, bool(flocked), stack)
            if not flocked:
                (folder / _LOCK).unlink(missing_ok=True)
        except _TakenError:
            raise InputError(
                f"another run is writing {output}. Let it end, or choose another output."
            ) from None
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            advice = f' It needs room for "{SUFFIX}" after its name.' * (error.errno == errno.ENAMETOOLONG)
            raise InputError(
                f"{output} cannot be written: {error.strerror}: {error.filename}.{advice}"
            ) from None

        def guard() -> None:
            if not (flocked or leased)():
                raise FileNotFoundError(errno.ENOENT, "The lock was replaced")

        yield Claim(folder, guard)


def _remove(path: Path, is_ours: Callable[[], bool] | None = None) -> None:
    """Remove a folder if it is empty, or a file if it is ours."""
    with contextlib.suppress(OSError):
        if is_ours is None:
            path.rmdir()
        elif is_ours():
            patiently(path.unlink)  # another run may be reading it


def _flock(folder: Path, stack: contextlib.ExitStack) -> Callable[[], bool] | None:
    """Lock the folder, and return a test of whether it is still ours. None if there are no such locks."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        return None
    path = folder / _LOCK
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except FileNotFoundError:  # a run has just ended, and removed the folder
        raise _TakenError from None
    stack.callback(os.close, descriptor)
    opened = os.fstat(descriptor)

    def is_ours() -> bool:
        return os.path.samestat(opened, path.stat())

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise _TakenError from None
    except OSError:  # each file system has its own way to say that it has none
        return None
    if not path.exists() or not is_ours():
        raise _TakenError
    stack.callback(_remove, path, is_ours)
    return is_ours


def _machine() -> str:
    """Where a process id has one meaning. Containers may share a host's name."""
    space = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {space.readlink() if space.is_symlink() else ''}"


def _is_alive(record: bytes) -> bool | None:
    """Whether a lease's holder is running; None if that cannot be seen from here."""
    try:
        holder = json.loads(record)
        if holder["machine"] != _machine():
            return None
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        # Another time means that the id was used again, or that the clock was set.
        return process.create_time() == holder["began"] or None
    except psutil.NoSuchProcess:
        return False
    except (ValueError, KeyError, TypeError, psutil.Error):
        return None


def _read(lease: Path) -> tuple[bytes, float]:
    with lease.open("rb") as file:  # opening makes NFS ask its server
        return file.read(), os.fstat(file.fileno()).st_mtime


def _now(folder: Path) -> float:
    """The time by the file system's clock, which need not be this machine's."""
    probe = folder / f"{uuid.uuid4().hex[:8]}.tmp"
    probe.touch()
    try:
        return probe.stat().st_mtime
    finally:
        probe.unlink()


def _outlast_lease(folder: Path, flocked: bool, say: Callable[[str], None]) -> None:
    """Remove a dead run's lease. One from another machine is watched until it is renewed or lapses."""
    lease = folder / _LEASE
    with contextlib.suppress(FileNotFoundError):
        record, renewed = seen = _read(lease)
        # A holder that had flock is dead, since we have it now.
        alive = False if flocked and _WITHOUT_FLOCK not in record else _is_alive(record)
        if alive:
            raise _TakenError
        left = 0 if alive is False else min(renewed + _LAPSE_SECONDS - _now(folder), _LAPSE_SECONDS)
        if left > 0:
            say(f"Another run has held {folder}. Waiting up to {left:.0f} s to see whether it is alive.")
        deadline = time.monotonic() + left
        while _read(lease) == seen:
            if time.monotonic() >= deadline:
                return patiently(lease.unlink)
            time.sleep(_RENEW_SECONDS / 8)
        raise _TakenError


def _lease(path: Path, flocked: bool, stack: contextlib.ExitStack) -> Callable[[], bool]:
    holder = {"machine": _machine(), "pid": os.getpid(), "began": psutil.Process().create_time()}
    record, ended = (
        json.dumps(holder | {"flock": flocked, "run": uuid.uuid4().hex}).encode(),
        threading.Event(),
    )
    try:
        with path.open("xb") as file:
            file.write(record)
    except FileExistsError:
        raise _TakenError from None

    def is_ours() -> bool:
        return path.read_bytes() == record

    def renew() -> None:
        while not ended.wait(_RENEW_SECONDS):
            with contextlib.suppress(OSError):
                if is_ours():
                    os.utime(path)

    renewer = threading.Thread(target=renew, name="sweep-lease", daemon=True)
    stack.callback(_remove, path, is_ours)
    renewer.start()
    stack.callback(renewer.join)
    stack.callback(ended.set)
    return is_ours
