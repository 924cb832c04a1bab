"""Text files in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from sweep.errors import InputError
from sweep.inputs.tables import code_pages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What two-byte characters give where they happen to be valid UTF-8: phonetic signs, archaic letters.
_SELDOM = re.compile(
    "[\x80-\x9f\u01c0-\u0217\u021c-\u02bb\u0370-\u0383\u03d7-\u03ff\u0460-\u048f\u0492-\u052f\u0700-\u07ff]"
)


class Decoded(NamedTuple):
    """A file's text."""

    text: str
    #: Where the encoding had to be guessed: the one that was taken, and any that are about as likely.
    guesses: list[str]


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's bytes, if there are no more than ``limit``."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.") from None
    if too_large or len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MiB.")
    return data


def _guesses(data: bytes) -> list[str]:
    """Nothing for plain UTF-8, else the likeliest encodings."""
    try:
        return ["utf-8"] if not data.isascii() and _SELDOM.search(data.decode()) else []
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    pages, lenient = code_pages.likeliest(data), data.decode("utf-8", "replace")
    mostly = len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or (mostly and not code_pages.is_writing(data, pages[0])):
        raise InputError(
            f"the file looks like UTF-8, but line {line} holds a byte that is not. Save it as UTF-8; "
            "a table's encoding can also be stated under [cases]."
        )
    return pages


def decoded(data: bytes, encoding: str | None = None) -> Decoded:
    """Text from bytes. Without a mark or a stated encoding: UTF-8, else the likeliest code page."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guesses = [] if encoding or b"\0" in head else _guesses(data)
    try:
        text = data.decode(guesses[0], "replace") if guesses else data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'unknown encoding "{encoding}".') from None
    except UnicodeError:
        raise InputError(
            f"the file is not text in the encoding {encoding or 'UTF-8'}. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError("the file is not text.")
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guesses)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text alone, for a file in which a wrong guess would spoil only comments, or be refused."""
    return decoded(data, encoding).text
