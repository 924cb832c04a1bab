"""The two errors that users meet, and help in wording them."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator

GO_ON = "The finished blocks are kept: run the same command again to resume."


class InputError(ValueError):
    """The input was refused before any work. The command exits with status 2."""


class RunError(RuntimeError):
    """The run failed, and its finished blocks are kept. The command exits with status 1."""


@contextlib.contextmanager
def located(place: object, joint: str = ": ") -> Iterator[None]:
    """Put a place before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise InputError(f"{place}{joint}{error}") from error.__cause__


def listed(words: Iterable[object], joint: str = "and") -> str:
    """
    >>> listed(["Re", "rpm", "viscosity"])
    'Re, rpm and viscosity'
    """
    *most, last = [str(word) for word in words] or ["nothing"]
    return f"{', '.join(most)} {joint} {last}" if most else last


def nearest(name: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that a misspelt one most likely stands for."""
    folded = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(str(name).lower()[:100], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    known = list(known)
    guess = nearest(name, known)
    advice = f'Did you mean "{guess}"?' if guess else f"Choose from {listed(known, 'or')}."
    return InputError(f"unknown {kind} {quoted(name)}. {advice}")


def quoted(value: object) -> str:
    """A user's text as a message shows it: in quotes, on one line, and not too long."""
    text = printable(str(value))
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a terminal does not obey them."""
    return "".join(c if c.isprintable() or c in "\xa0\u2009\u202f" else repr(c)[1:-1] for c in text)
