"""Ending the command with a message and an exit status."""

import contextlib
import os
import sys
from typing import NoReturn


def leave(status: int, message: str) -> NoReturn:
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
    with contextlib.suppress(OSError, ValueError):
        print(message, file=sys.stderr, flush=True)
    if status == 130:
        os._exit(status)  # without waiting for a thread that is still in a block, or compiling
    raise SystemExit(status)
