"""The words that a spreadsheet's number format shows beside a number (ECMA-376, part 1, 18.8.31)."""

import functools
import operator
import re
from typing import NamedTuple

from sweep.inputs.tables.cells import Formatted

_TOKEN = re.compile(
    r"""
    "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<padding>[_*].)
    | \[\$(?P<currency>[^\]]*?)(?:-(?:[0-9A-F]+|[a-z]{2,3}(?:-\w+)+|x-\w+)(?:,\w+)?)?\]
    | \[(?P<condition>(?:<>|[<>]=?|=)\s*[+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\] | (?P<colour>\[[^\]]*\])
    | (?P<digits>(?:General|@|\.?[0\#?](?:[0\#?.,]|E[+-]|/[1-9]\d*|/(?=[0\#?]))*)) | (?P<end>;) | (?P<sign>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# After a number that the format has divided by thousands, these only say so.
_THOUSANDS = re.compile(r"(?:[kKMB]|(?i:thousands?|millions?|tsd|mio|тыс|млн)\.?)(?: |$)")


class _Section(NamedTuple):
    """One of a format's parts between semicolons."""

    condition: tuple[str, float] | None
    #: The placeholders, or empty where the number is not shown.
    digits: str
    before: str
    after: str
    is_percent: bool


def _words(text: str) -> str:
    """Text without the signs and brackets that only dress a number."""
    text = text.strip().lstrip("+-−=:~≈ ").rstrip("-−=:~≈ ") if text.strip() != "-" else ""
    if text.count("(") != text.count(")"):
        text = text.removeprefix("(") if text.count("(") > text.count(")") else text.removesuffix(")")
    return (text[1:-1] if re.fullmatch(r"\([^()]*\)|\[.*\]", text) else text).strip()


def _section(tokens: list[tuple[str, str]]) -> _Section:
    places = [index for index, (kind, _) in enumerate(tokens) if kind == "digits"] or [len(tokens)]
    shown = [
        " " if kind == "padding" else "" if kind in ("colour", "condition") else text for kind, text in tokens
    ]
    tests = (re.split(r"(?<=[<>=])(?![>=])", text) for kind, text in tokens if kind == "condition")
    return _Section(
        next(((relation, float(bound)) for relation, bound in tests), None),
        "".join(text for kind, text in tokens if kind == "digits"),
        _words("".join(shown[: places[0]])),
        _words("".join(shown[places[-1] + 1 :])),
        ("sign", "%") in tokens,
    )


@functools.lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    groups: list[list[tuple[str, str]]] = [[]]
    for token in _TOKEN.finditer(code):
        if token["end"]:
            groups.append([])
        else:
            groups[-1].append((str(token.lastgroup), token[str(token.lastgroup)]))
    return [_section(tokens) for tokens in groups]


def _section_for(value: float, sections: list[_Section]) -> _Section:
    first, *others = [section for section in sections[:3] if section.digits != "@"] or sections
    if first.condition or (others and others[0].condition):
        for section in (first, *others):
            usual = (
                (">", 0) if section is first else ("<", 0) if others[1:] and section is others[0] else None
            )
            condition = section.condition or usual
            if not condition or _RELATIONS[condition[0]](value, condition[1]):
                return section if section.digits else first
        return first
    section = others[0] if value < 0 and others else others[1] if value == 0 and others[1:] else first
    # A zero that is shown as a dash, or a negative number shown bare, is in the unit of the others.
    return section if section.digits and (section.before or section.after or not first.digits) else first


def applied(code: str, value: float | str) -> Formatted | float | str:
    """A cell's value, with the words that its format shows, if it shows any.

    >>> str(applied('[Blue]0.00" mm"_);[Red](0.00" mm")', -0.4)), str(applied('0.0," krpm"', 9000))
    ('-0.4 mm', '9.0 krpm')
    """
    sections = _sections(code)
    if isinstance(value, str):
        section = next((section for section in sections if section.digits == "@"), None)
        if section and (section.before or section.after):
            return Formatted(value, section.before, section.after, implied=True)
        words = sections[0].before, sections[0].after
        return Formatted(value, *words, implied=True) if any(words) and not sections[0].is_percent else value
    _, digits, before, after, is_percent = _section_for(value, sections)
    if not digits or not (before or after):
        return value
    if is_percent:
        return Formatted(float(f"{100 * value:.14e}"), after="%", scaled=True)
    if thousands := sum(map(len, re.findall(r",+(?=\.|$)", digits))):
        if multiple := _THOUSANDS.match(after):
            after = after[multiple.end() :]
        elif after:
            return Formatted(float(f"{value / 1000**thousands:.14e}"), before, after, scaled=True)
    return Formatted(value, before, after)
