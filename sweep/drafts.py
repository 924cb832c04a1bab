"""Writing a file so that the old one stays whole until the new one is."""

import contextlib
import errno
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from sweep.errors import InputError

# Seconds between attempts. A virus scanner holds a new file for a moment.
_PAUSES = (0.1, 0.4, 1.5)
#: Windows, and its shares, say one of these while a program has the file open.
HELD = (errno.EACCES, errno.EPERM, errno.EBUSY)


def patiently(step: Callable[[], object], meanwhile: Callable[[], object] = lambda: None) -> None:
    """Rename or remove a file, and try again for a while if a program holds it."""
    for pause in _PAUSES:
        try:
            step()
            return
        except OSError as error:
            if error.errno not in HELD:
                raise
        meanwhile()
        time.sleep(pause)
    step()


def _rename(draft: Path, path: Path) -> None:
    try:
        patiently(lambda: draft.replace(path))
    except OSError as error:
        if error.errno not in HELD:
            raise
        advice = "Close any program that has it open, and check your rights."
        raise _refusal(error, f"{path} cannot be replaced", advice) from None


def _refusal(error: OSError, what: str, advice: str) -> OSError:
    return OSError(error.errno, f"{what}: {(error.strerror or str(error)).rstrip('.')}. {advice}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the file's place once it is whole. No error names the draft."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():  # such as a pipe
        yield path
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    # The file's own name may be as long as a name can be.
    draft = path.with_name(f".sweep-{uuid.uuid4().hex[:12]}.tmp")
    try:
        draft.touch()  # before a library can wrap the system's refusal in an error of its own
        yield draft
        _rename(draft, path)
    except OSError as error:
        if draft.name not in str(error) and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise _refusal(error, f"{path} cannot be written", "Choose another name or folder.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
