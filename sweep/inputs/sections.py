"""Checks on the shape of a study's tables, and of the command line's words."""

from collections.abc import Iterable, Mapping
from typing import Any

from sweep.errors import InputError, listed, quoted, unknown


def table(raw: object, keys: Iterable[str] | None = None, required: Iterable[str] = ()) -> Mapping[str, Any]:
    """A table with no keys but ``keys``, and all of ``required``."""
    if not isinstance(raw, Mapping):
        raise InputError(f"it must be a table of names and values, not {quoted(raw)}.")
    for key in raw:
        if keys is not None and key not in keys:
            raise unknown("key", key, keys)
    if missing := [key for key in required if key not in raw]:
        raise InputError(f"{listed(missing)} must be given.")
    return raw


def names(raw: object) -> tuple[str, ...]:
    """A name or a list of names, each once."""
    items = [raw] if isinstance(raw, str) else raw
    if not isinstance(items, list | tuple) or not items or not all(isinstance(item, str) for item in items):
        raise InputError(f"it must be a list of one or more names, not {quoted(raw)}.")
    return tuple(dict.fromkeys(items))


def choice(key: str, raw: object, choices: Iterable[str]) -> str:
    """One of some words, in any case."""
    if str(raw).lower() not in choices:
        raise unknown(key, raw, choices)
    return str(raw).lower()


def assignments(texts: Iterable[str]) -> dict[str, str]:
    """``NAME=VALUE`` words from the command line."""
    found: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not sign:
            raise InputError(f'{quoted(text)} is not NAME=VALUE. Quote a value with a space: "gap=0.3 mm".')
        if name in found:
            raise InputError(f"{name} is given twice.")
        found[name] = value
    return found
