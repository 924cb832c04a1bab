"""Progress on stderr: a bar on a terminal, and otherwise a timestamped line now and then."""

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from sweep.wording import duration

_FIRST_LINE_SECONDS, _LONGEST_SILENCE_SECONDS = 2.0, 60.0


class Progress:
    """A display that fails in silence: a closed terminal must not end the night's run."""

    def __init__(self, shown: bool = True) -> None:
        self._shown, self._lock = shown, threading.Lock()
        self._bar: Any = None
        self.total = self.done = 0
        self._first: tuple[float, int] | None = None

    def say(self, message: str) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            if self._bar:
                self._bar.console.print(message, markup=False, highlight=False)
            elif self._shown:
                stamp = "" if sys.stderr.isatty() else f"{datetime.datetime.now():%Y-%m-%d %H:%M:%S}  "
                print(stamp + message, file=sys.stderr, flush=True)

    def advance(self, points: int) -> None:
        with self._lock:
            self.done += points
            # The rate counts from the first block, which may have had to compile.
            self._first = self._first or (time.monotonic(), self.done)

    def _state(self) -> str:
        percent = 100 * self.done // self.total if self.total else 100
        share = f"{percent:3d}%  {self.done:,} of {self.total:,} points"
        if not self._first or self.done == self._first[1]:
            return f"{share}, starting (the first run compiles)" if self.done < self.total else share
        rate = (self.done - self._first[1]) / max(time.monotonic() - self._first[0], 1e-6)
        return f"{share}, {rate:,.0f} points/s, {duration((self.total - self.done) / rate)} left"

    @contextlib.contextmanager
    def running(self, done: int, total: int) -> Iterator[None]:
        """Show the progress while inside."""
        self.done, self.total, ended = done, total, threading.Event()
        if self._shown and sys.stderr is not None and sys.stderr.isatty():
            from rich import console, progress

            columns = progress.BarColumn(20), progress.TextColumn("{task.description}")
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), auto_refresh=False, redirect_stdout=False
            )
            self._bar.add_task("", total=total)
            self._bar.start()

        def tick() -> None:
            pause = _FIRST_LINE_SECONDS
            while not ended.wait(0.2 if self._bar else pause):
                self._draw()
                pause = min(2 * pause, _LONGEST_SILENCE_SECONDS)

        ticker = threading.Thread(target=tick, name="sweep-progress", daemon=True)
        ticker.start()
        try:
            yield
        finally:
            ended.set()
            ticker.join()
            self._draw()
            bar, self._bar = self._bar, None
            with contextlib.suppress(OSError, ValueError):
                if bar:
                    bar.stop()

    def _draw(self) -> None:
        if not self._bar:
            return self.say(self._state())
        with contextlib.suppress(OSError, ValueError):
            self._bar.update(
                self._bar.task_ids[0], completed=self.done, description=self._state(), refresh=True
            )
