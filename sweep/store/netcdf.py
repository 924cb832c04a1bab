"""The one door to netcdf-c and HDF5, which are not thread-safe, and which open files by name."""

import contextlib
import os
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import netCDF4
from xarray.backends import CachingFileManager, NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from sweep.errors import InputError
from sweep.store.names import plain_name


class _Lock:
    """xarray's locks, made re-entrant: it reads a file's metadata without them, so we hold them for it."""

    def __init__(self) -> None:
        self._held = threading.local()

    def acquire(self, blocking: bool = True) -> bool:
        if held := getattr(self._held, "stacks", None):
            # Only a finalizer will not wait, and it may have interrupted one of this thread's own calls.
            if blocking:
                held.append(contextlib.ExitStack())
            return blocking
        with contextlib.ExitStack() as stack:
            for lock in NETCDF4_PYTHON_LOCK.locks:  # type: ignore[attr-defined]
                if not lock.acquire(blocking):
                    return False
                stack.callback(lock.release)
            self._held.stacks = [stack.pop_all()]
        return True

    def release(self) -> None:
        self._held.stacks.pop().close()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        return "LOCK"


#: Held around every call of netCDF4 or h5py.
LOCK = _Lock()


@contextlib.contextmanager
def writing(path: Path, new: bool = True) -> Iterator[netCDF4.Dataset]:
    """A file to write. The caller holds `LOCK` while it uses it, and so can let others in between."""
    path.touch()
    with LOCK, plain_name(path) as name:
        file = netCDF4.Dataset(name, "w" if new else "a")
    try:
        yield file
    finally:
        with LOCK:
            file.close()


@contextlib.contextmanager
def as_hdf5(path: Path) -> Iterator[h5py.File]:
    """A file to read, whatever its name, and whoever else has it open."""
    with path.open("rb") as raw, LOCK, h5py.File(raw) as file:
        yield file


@dataclass(unsafe_hash=True)
class _Opener:
    """xarray opens a file again after it was closed, evicted or pickled. It must then be the same file."""

    path: Path
    stamp: tuple[int, int, str] | None = field(default=None, compare=False)

    def __call__(self, mode: str = "r") -> netCDF4.Dataset:
        changed = InputError(f"{self.path} was changed or removed after it was opened. Open it again.")
        if self.stamp and not self.path.exists():
            raise changed
        with self.path.open("rb") as raw, plain_name(self.path) as name:
            before = os.fstat(raw.fileno())
            if self.stamp and self.stamp[:2] != (before.st_size, before.st_mtime_ns):
                raise changed
            file = netCDF4.Dataset(name)
        with contextlib.ExitStack() as failing:
            failing.callback(file.close)
            # Some file systems keep times only to the second.
            after, identity = self.path.stat(), str(getattr(file, "sweep_identity", ""))
            stamp = (after.st_size, after.st_mtime_ns, identity)
            if stamp != (self.stamp or stamp):
                raise changed
            if self.stamp or os.path.samestat(before, after):
                failing.pop_all()
                self.stamp = stamp
                return file
        return self()  # it was replaced at this very moment


class _Manager(CachingFileManager):  # type: ignore[type-arg]
    def __init__(self, opener: _Opener, **options: object) -> None:
        super().__init__(opener, **options)  # type: ignore[arg-type]
        with LOCK:
            _MANAGERS[self] = opener.path


_MANAGERS = weakref.WeakKeyDictionary[_Manager, Path]()


def stores(path: Path, *groups: str) -> list[NetCDF4DataStore]:
    """A file's root, and those of these groups that it has, for `xarray.open_dataset` under `LOCK`."""
    manager = _Manager(_Opener(path.absolute()), mode="r", lock=LOCK)
    with LOCK:
        found = [None, *(group for group in groups if group in manager.acquire().groups)]
        return [NetCDF4DataStore(manager, group, mode="r", lock=LOCK) for group in found]


def let_go(path: Path) -> None:
    """Close this process's own handles on a result."""
    with LOCK:
        for manager, held in list(_MANAGERS.items()):
            with contextlib.suppress(OSError):
                if held.samefile(path):
                    manager.close()
