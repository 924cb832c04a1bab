"""Writing a file so that the old one stays whole until the new one is."""

import contextlib
import uuid
from collections.abc import Iterator
from pathlib import Path

from sweep.errors import InputError


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the file's place once it is whole."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():  # such as a pipe
        yield path
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    # The file's own name may be as long as a name can be.
    draft = path.with_name(f".sweep-{uuid.uuid4().hex[:12]}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
