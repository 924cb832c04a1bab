"""Numbers as people type them: decimal commas, grouped digits, powers of ten and fractions."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeAlias

from sweep.errors import InputError, quoted

#: What the mark means in a number such as 1,500 or 1.500. A mark that is not listed is ambiguous there.
Marks: TypeAlias = Mapping[str, str]
USUAL: Marks = {".": "decimal"}
POINT: Marks = {".": "decimal", ",": "grouping"}
COMMA: Marks = {",": "decimal", ".": "grouping"}

#: A number without a unit, roughly.
BARE = re.compile(r"\s*[+-]?[\d.,]+(?:[eE][+-]?\d+)?\s*")
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_VULGAR_FRACTIONS = re.compile("[¼-¾⅐-⅞]")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("·⋅∙•×", "*")
    | dict.fromkeys("⁄∕", "/")
    | dict.fromkeys("’‘", "'")
    | {"μ": "u", "”": '"', "“": '"', "\u200b": "", "\ufeff": ""}
)
_DIGITS = r"\d{1,3}(?:[ '_]\d{3})+(?!\d)(?:[.,]\d*)?|\d[\d.,_]*|[.,]\d+"
_TEN_TO_THE = r"10 ?(?:\^|\*\*) ?\(?([+-]?\d+)\)?"
_NUMBER = re.compile(rf"({_DIGITS})(?: ?[eE]([+-]?\d+)| ?[x*] ?{_TEN_TO_THE})?")
_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+)/([1-9]\d*)(?![\d.,])")
_GROUPED = r"[1-9]\d{{0,2}}(?:\{0}\d{{3}})+"


def plain(text: str) -> str:
    """Typographic text in its keyboard form.

    >>> plain("−1,2\\u00a0µm³·s⁻¹")
    '-1,2 um^3*s^-1'
    """
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text).replace("º", "°").replace("˚", "°").replace("″", '"')
    text = _VULGAR_FRACTIONS.sub(r" \g<0>", text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).split())


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number proves to be in use, if it proves any.

    >>> [decimal_mark(text) for text in ("0,5", "1,500", "1.234,5", "2.5 mm", "12")]
    [',', None, ',', '.', None]
    """
    match = _NUMBER.match(plain(text).lstrip("+- "))
    marks = re.findall("[.,]", match[1]) if match else []
    if not match or not marks:
        return None
    if re.fullmatch(_GROUPED.format(marks[-1]), match[1]) and not (match[2] or match[3]):
        return None if len(marks) == 1 else ".,"[marks[0] == "."]
    return str(marks[-1])


def _digits(match: re.Match[str], marks: Marks) -> str:
    digits, mark = re.sub("[ '_]", "", match[1]), decimal_mark(match[0])
    if mark is None:
        found = "," if "," in digits else "."
        if found in digits and found not in marks:
            whole, decimal = digits.replace(found, ""), digits.replace(",", ".")
            decimal = decimal.rstrip("0").rstrip(".") if decimal.endswith("0") else f"{decimal}0"
            raise InputError(
                f"{quoted(match[1])} is ambiguous: it could mean {whole} or {decimal}. Write one of these."
            )
        mark = ".,"[found == "."] if marks.get(found) == "grouping" else found
    grouping = ".,"[mark == "."]
    whole, _, decimals = digits.partition(mark)
    if not re.fullmatch(rf"\d*|{_GROUPED.format(grouping)}", whole) or not re.fullmatch(r"\d*", decimals):
        raise InputError(f"{quoted(match[1])} is not a number.")
    return f"{whole.replace(grouping, '')}.{decimals}"


def split(text: str, marks: Marks = USUAL) -> tuple[float, str]:
    """A text's leading number, and the rest.

    >>> split("1,2·10⁻⁶ m²/s"), split('1 1/2"')
    ((1.2e-06, 'm^2/s'), (1.5, '"'))
    """
    rest = plain(text) if len(text) < 200 else ""
    sign = -1.0 if rest.startswith("-") else 1.0
    rest = re.sub(r"(?<=\d)( ?[x*] ?10)(?=-\d)", r"\1^", re.sub("^[+-] ?", "", rest))
    if match := _FRACTION.match(rest):
        number = int(match[1] or 0) + int(match[2]) / int(match[3])
    elif match := re.match(_TEN_TO_THE, rest):
        number = float(f"1e{match[1]}")
    elif match := _NUMBER.match(rest):
        number = float(f"{_digits(match, marks)}e{match[2] or match[3] or 0}")
    else:
        raise InputError(f"{quoted(text)} is not a number.")
    return sign * number, rest[match.end() :].strip()
