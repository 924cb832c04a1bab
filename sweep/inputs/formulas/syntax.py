"""From a formula's text to its steps, in the order in which a stack works them off.

Python's own parser never sees the text, and a step can only be one of those named here.
"""

import re
from typing import NamedTuple

from sweep.errors import InputError, listed, nearest, quoted
from sweep.inputs.units import numerals

LONGEST, DEEPEST = 2000, 32
FUNCTIONS = ("abs", "min", "max", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "atan")
_ALLOWED = f"A formula has numbers, names, + - * / ^, brackets, pi, and {listed(FUNCTIONS)}."
_SYNONYMS = {"ln": "log", "lg": "log10", "arctan": "atan", "fabs": "abs"}
_TOKEN = re.compile(
    r" ?(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<name>[A-Za-z]\w*)"
    r"|(?P<unit>\[[^][]*\])|(?P<sign>\*\*|[-+*/^(),])|(?P<other>.)|(?P<end>$))",
    re.ASCII,
)


class Step(NamedTuple):
    """A ``"number"``, a ``"name"``, or an operation on the last few values."""

    operation: str
    #: The part of the formula whose value it gives.
    text: str
    operands: int = 0
    number: float = 0.0
    unit: str = ""


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def parse(raw: object) -> tuple[Step, ...]:
    """
    >>> [step.text for step in parse("2 [mm] - a * b²")]
    ['2 [mm]', 'a', 'b', '2', 'b^2', 'a * b^2', '2 [mm] - a * b^2']
    """
    if not isinstance(raw, str):
        raise InputError(
            'a formula is a text in quotes, such as "0.3 * outer_radius". A value belongs under [fixed].'
        )
    if len(raw) > LONGEST:
        raise InputError(
            f"it has {len(raw):,} characters, and the limit is {LONGEST:,}. Part it into several formulas."
        )
    return _Parser(numerals.plain(raw).replace("π", "pi")).whole()


def names(steps: tuple[Step, ...]) -> list[str]:
    """The names that a formula reads, each once."""
    return list(dict.fromkeys(step.text for step in steps if step.operation == "name"))


class _Parser:
    """By recursive descent, with Python's precedence: -a^b is -(a^b), and a^b^c is a^(b^c)."""

    def __init__(self, text: str) -> None:
        self._text, self._steps, self._place, self._depth = text, list[Step](), 0, 0
        found = ((str(match.lastgroup), match) for match in _TOKEN.finditer(text))
        self._tokens = [_Token(kind, match[kind], *match.span(kind)) for kind, match in found]

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self, *signs: str) -> str:
        if (text := self._next.text) not in signs:
            return ""
        self._place += 1
        return text

    def _give(self, operation: str, start: int, count: int = 0, number: float = 0.0, unit: str = "") -> None:
        text = self._text[start : self._tokens[self._place - 1].end]
        self._steps.append(Step(operation, text, count, number, unit))

    def whole(self) -> tuple[Step, ...]:
        self._sum()
        if self._next.kind != "end":
            raise self._fault("an operator")
        return tuple(self._steps)

    def _sum(self) -> None:
        start = self._next.start
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self._give(sign, start, 2)

    def _product(self) -> None:
        start = self._next.start
        self._factor()
        while sign := self._take("*", "/"):
            self._factor()
            self._give(sign, start, 2)

    def _factor(self) -> None:
        if self._depth > DEEPEST:
            raise InputError(
                f"its brackets, signs and powers are nested more than {DEEPEST} deep, which is the limit. "
                "Part it into several formulas."
            )
        start, self._depth = self._next.start, self._depth + 1
        if sign := self._take("+", "-"):
            self._factor()
            last = self._steps[-1]
            if sign == "-" and last.operation == "number":  # or -10 [°C] would be -283 K
                self._give("number", start, 0, -self._steps.pop().number, last.unit)
            elif sign == "-":
                self._give("negative", start, 1)
        else:
            self._value()
            if self._take("^", "**"):
                self._factor()
                self._give("^", start, 2)
        self._depth -= 1

    def _value(self) -> None:
        token = self._next
        if self._take("("):
            self._sum()
            self._close()
            return
        if token.kind not in ("number", "name"):
            raise self._fault("a number, a name or a bracket")
        self._place += 1
        if token.kind == "number":
            unit = self._take(self._next.text) if self._next.kind == "unit" else ""
            self._give("number", token.start, 0, float(token.text), unit[1:-1].strip())
        elif self._take("("):
            self._call(token)
        else:
            self._give("name", token.start)

    def _call(self, token: _Token) -> None:
        if (name := token.text) not in FUNCTIONS:
            guess = _SYNONYMS.get(name.lower()) or nearest(name, FUNCTIONS, cutoff=0.7)
            advice = f'Did you mean "{guess}"?' if guess else "To multiply, write * before the bracket."
            raise InputError(f"unknown function {quoted(name)}. {advice} {_ALLOWED}")
        count = 0
        while not count or self._take(","):
            self._sum()
            count += 1
        self._close()
        self._give(name, token.start, count)
        text = self._steps[-1].text
        if (count > 1) != (name in ("min", "max")):
            wanted = "one value, with a point for any decimals" if count > 1 else "two or more values"
            raise InputError(f"{quoted(text)}: {name} takes {wanted}.")
        if count > 2 and ", " in text and (comma := re.search(r"\b\d+,\d+", text)):
            raise InputError(
                f"{quoted(comma[0])} could be one value or two. Write a point, or a space after the comma."
            )

    def _close(self) -> None:
        if not self._take(")"):
            raise self._fault("an operator or a closing bracket")

    def _fault(self, wanted: str) -> InputError:
        token, before = self._next, self._tokens[self._place - 1]
        if token.kind == "end":
            return InputError(f"it ends where {wanted} should follow." if self._text else "it is empty.")
        advice = _ALLOWED
        if token.kind == "unit":
            advice = f"A unit follows a number, as in 1 {quoted(token.text)[1:-1]}."
        elif before.kind == "number" and token.text == ",":
            advice = "Write decimals with a point."
        elif before.kind == "number" and (token.kind == "name" or token.text in '°%"'):
            advice = "A unit goes in square brackets, as in 12 [L/min], and a product needs its *."
        elif token.text == "=" and not self._place:
            advice = "Leave out the =."
        rest = quoted(self._text[token.start :])
        return InputError(f"{rest}, at character {token.start + 1}, stands where {wanted} should. {advice}")
