"""Where a study comes from: a file, a bundled name or a dict."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from sweep.engine.problem import Problem
from sweep.errors import InputError, located, nearest, printable
from sweep.inputs import documents, sections
from sweep.inputs.tables import text
from sweep.study import bundled
from sweep.study.reader import Reader

LARGEST_STUDY = 16 * 2**20
Source: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | Study"


@dataclass(frozen=True)
class Parsed:
    """A study that was read and found sound."""

    problem: Problem
    document: Mapping[str, Any]
    #: The study as a result records it.
    text: str
    path: Path | None
    #: The unit in which each quantity was typed, where it had one.
    units: Mapping[str, str]
    #: The range of each parameter under ``[fit]``.
    fit: Mapping[str, tuple[float, float]]


class Study:
    """A study from a file, the name of a bundled one, or a dict with the keys of a study file.

    All of it is checked here, and bad input raises `InputError`. ``float32``, ``compress`` and ``tables``
    override the study's own.
    """

    def __init__(
        self,
        source: Source,
        *,
        float32: bool | None = None,
        compress: bool | None = None,
        tables: bool | None = None,
    ) -> None:
        self._parsed = parse(source, float32=float32, compress=compress, tables=tables)

    def __repr__(self) -> str:
        return f"<Study of {self._parsed.problem.model.name}: {self._parsed.problem.sizes}>"


def parse(
    source: Source,
    *,
    float32: bool | None = None,
    compress: bool | None = None,
    tables: bool | None = None,
    fitting: bool = False,
    changes: Mapping[str, str] | None = None,
) -> Parsed:
    """Read and check a study. The options override its own, and ``changes`` fix some of its parameters."""
    storage = {key: on for key, on in {"float32": float32, "compress": compress}.items() if on is not None}
    path, content, place = None, "", ""
    if isinstance(source, Study):
        earlier: Parsed = source._parsed
        if not storage and tables is None and not fitting and not changes:
            return earlier
        document, path = earlier.document, earlier.path
    elif isinstance(source, Mapping):
        document = source
    elif isinstance(source, str | os.PathLike):
        path, place = _find(source), os.fspath(source)
        with located(place):
            content = text.decode(text.read_bytes(path, LARGEST_STUDY))
            document = documents.loads(content)
    else:
        raise InputError(f"a study is a file, a bundled name or a dict, not {type(source).__name__}.")
    if changes:
        place = f"{place or 'the study'} with {printable(' '.join(f'{n}={v}' for n, v in changes.items()))}"
    with located(place, ", "):
        if storage:
            with located("[storage]"):
                storage = {**sections.table(document.get("storage", {})), **storage}
            document, content = {**document, "storage": storage}, ""
        if tables is not None:
            document, content = {**document, "tables": tables}, ""
        reader = Reader(document, path.parent if path else Path(), changes)
        problem = reader.problem(fitting)
    stored = content if content and not changes else documents.dumps(reader.document)
    return Parsed(problem, reader.document, stored, path, reader.units, reader.fit)


def _find(source: "str | os.PathLike[str]") -> Path:
    path, name = Path(source).expanduser(), os.fspath(source)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on a long name)
        return path
    if name in bundled.studies():
        return bundled.path(name)
    guess = nearest(path.stem, bundled.studies())
    advice = (
        f'Did you mean the bundled study "{guess}"?' if guess else '"sweep studies" lists the bundled ones.'
    )
    raise InputError(f"{name}: there is no such study file. {advice}")
