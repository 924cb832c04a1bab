"""Writing a design to a file, whose name says in which form."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from sweep.drafts import replacing
from sweep.errors import InputError, printable
from sweep.results.showing.verdicts import amount
from sweep.sheet import choosing, page
from sweep.sheet.freezing import Pump

_MARK = "# Written by sweep sheet, which replaces it only while it is unchanged: "


def _signed(text: str) -> str:
    return f"{text}\n{_MARK}{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:8]}\n"


def _is_ours(path: Path) -> bool:
    """Whether a file is an earlier sheet, or a pump's study that nobody has edited."""
    with path.open(encoding="utf-8", errors="replace") as file:
        text = file.read(2**20)
    return page.GENERATOR in text[:1000] or text == _signed(text.rpartition(f"\n{_MARK}")[0])


def _as_study(pump: Pump, source: str, folder: Path) -> str:
    text, flow = pump.text(folder), pump.values.get("flow")
    head = printable(f"# One design from {Path(source).name}, with every dimension fixed")
    duty = f"\n#\n# Its duty is at {amount(flow, pump.choice.units['flow'])}." if flow is not None else ""
    return _signed(f"{head}{duty}\n{text}\n")


def write(
    source: str,
    words: Mapping[str, str],
    path: Path,
    result: str | None,
    workers: int | None,
    force: bool,
    unit_words: Sequence[str],
) -> list[str]:
    """Write the sheet or the study of a design, and return what the user should be told."""
    suffix = path.suffix.lower()
    if suffix not in (".html", ".htm", ".toml"):
        raise InputError(f"{path}: the name must end in .html, for a sheet, or .toml, for the pump's study.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.is_file() and Path(source).is_file() and path.samefile(source):
        raise InputError(f"{path} is the study itself. Choose another output.")
    if path.is_file() and not force and not _is_ours(path):
        raise InputError(f"{path} exists, and is not as this command wrote it. Replace it with --force.")
    choice = choosing.choose(source, words, result, workers, unit_words)
    pump = Pump(choice)
    if suffix == ".toml":
        text = _as_study(pump, source, path.parent)
    else:
        text = page.text(pump, [Path(source).name, *(f"{n}={v}" for n, v in words.items())], unit_words)
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8", "replace"))
    fails = bool(choice.verdict and not choice.verdict.answered)
    return [*choice.notes, *["Warning: this design does not meet the study's limits."] * fails]
