"""Which code this is."""

import functools
import hashlib
import importlib.metadata
import sys
from pathlib import Path

__version__ = "0.3.0"

#: The folders of the distribution's two packages.
PACKAGES = tuple(Path(__file__).parent.parent / name for name in ("kernels", "sweep"))


@functools.cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted((path for folder in PACKAGES for path in folder.rglob("*.py")), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@functools.cache
def library_version(name: str) -> str:
    """A library's version. Numba's and NumPy's are those in memory, though others were installed since."""
    try:
        loaded = sys.modules.get(name) if name in ("numba", "numpy") else None
        return str(getattr(loaded, "__version__", None) or importlib.metadata.version(name))
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def code_version() -> str:
    """The package's version, with a digest of its source."""
    return f"{__version__} (source {_source_digest()})"
