"""Text files in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata
from pathlib import Path

from sweep.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where they read a file equally well, the first wins.
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "mac_roman", "cp850")
_SIGNS = "°²³µ·×–—‘’“”…€±№«»½¼¾\xa0"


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


def _oddness(text: str) -> int:
    """How unlike writing a decoded text is: stray signs, mixed scripts, words of accents only."""
    odd = sum(not sign.isalpha() and sign not in _SIGNS for sign in re.findall(r"[^\0-\x7f]", text))
    odd += len(re.findall(r"[^\W\d²³][³¼½¾×][^\W\d]", text))
    for word in set(re.findall(r"[^\W\d_²³µ¼½¾]+", text)):
        if not word.isascii():
            scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in word}
            all_accents = scripts == {"LATIN"} and len(word) > 2 and not re.search("[A-Za-z]", word)
            odd += len(scripts) > 1 or all_accents or bool(re.search("[a-z][À-Þ]|[ƒŽŠŸ].*[ƒŽŠŸ]", word))
    return odd


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text from bytes. Without a mark or a stated encoding: UTF-8, else the likeliest code page."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f'unknown encoding "{encoding}".') from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        lenient = data.decode("utf-8", "replace")
        if not encoding and len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd"):
            raise InputError(f"the file is UTF-8, but line {line} holds a byte that is not.") from None
        if encoding:
            raise InputError(f"the file is not text in {encoding}. Save it as UTF-8.") from None
        lines = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
        text = data.decode(
            min(_CODE_PAGES, key=lambda page: _oddness(lines.decode(page, "replace"))), "replace"
        )
    if "\0" in text:
        raise InputError("the file is not text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
