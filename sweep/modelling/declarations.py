"""What a model takes and gives: parameters, outputs and checks.

Checks of input, help, the manual's tables and the netCDF attributes all come from these declarations.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from sweep.errors import InputError, quoted, unknown
from sweep.modelling.flags import Flag

Array: TypeAlias = np.ndarray[Any, Any]

#: The result's own variables and dimensions. A stage that gives ``status`` sets flags.
RESERVED = ("status", "case", "sample", "radius", "ring", "minimum", "outputs", "model")


@dataclass(frozen=True)
class Quantity:
    """What parameters and outputs share."""

    name: str
    unit: str = "1"
    description: str = ""

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(?!best_)[A-Za-z][A-Za-z0-9_]{0,99}", self.name) or self.name in RESERVED:
            raise InputError(
                f"{quoted(self.name)} cannot name a parameter or an output. Use letters, digits and "
                f"underscores, no leading best_, and none of: {', '.join(RESERVED)}."
            )

    @property
    def attributes(self) -> dict[str, Any]:
        """Its netCDF attributes."""
        return {"units": self.unit or "1", "long_name": self.description or self.name}


@dataclass(frozen=True)
class Parameter(Quantity):
    """An input of a model. A bare number is taken to be in ``unit``.

    ``kind`` is `float`, `int`, `bool` or `str`; a `str` may be limited to ``choices``. A value outside
    the bounds ``above``, ``at_least`` and ``at_most`` is refused before any work.
    """

    _: KW_ONLY
    default: float | str | None = None
    above: float = -math.inf
    at_least: float = -math.inf
    at_most: float = math.inf
    kind: type = float
    choices: tuple[str, ...] = ()

    def admits(self, values: Array | float) -> Array:
        """Where numbers are within the bounds."""
        return np.asarray((values > self.above) & (values >= self.at_least) & (values <= self.at_most))

    @property
    def range(self) -> str:
        """The values that it takes, in words."""
        if self.kind in (str, bool):
            return ", ".join(self.choices) or ("true, false" if self.kind is bool else "a name")
        if math.isfinite(self.at_least) and math.isfinite(self.at_most):
            return f"from {self.at_least:g} to {self.at_most:g}"
        bounds = {"above": self.above, "at least": self.at_least, "at most": self.at_most}
        return " and ".join(f"{word} {x:g}" for word, x in bounds.items() if math.isfinite(x)) or "any"


@dataclass(frozen=True, kw_only=True)
class Related(Parameter):
    """A parameter of ours that is bound up with others."""

    #: Its default, in words, when a stage supplies that. The result holds it as a coordinate.
    follows: str = ""
    #: What to say when it is missing.
    hint: str = ""
    #: Another parameter without which this one means nothing.
    needs: str = ""
    #: Below this, a text such as 15.000 is refused, since it may as well mean 15000.
    doubtful_below: float = 0.0
    #: Raises `InputError` for a word that it does not know.
    check_word: Callable[[str], object] | None = None
    #: A package whose version shapes the numbers when this is given.
    library: str = ""

    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | ({"follows": self.follows} if self.follows.isidentifier() else {})


@dataclass(frozen=True)
class Output(Quantity):
    """A result of a stage. Where it is NaN without a flag, the point is flagged ``invalid_input``.

    ``may_be_nan`` turns that off, for an output that has no meaning at some sound points.
    ``maximize`` says that more is better, so that plots mark the highest value and not the lowest.
    ``along`` makes it a profile, which is computed on request only: give an `Along`, or the name of a
    dimension of the base, such as ``"radius"``.
    """

    _: KW_ONLY
    may_be_nan: bool = False
    maximize: bool = False
    along: "Along | str | None" = None

    @property
    def attributes(self) -> dict[str, Any]:
        return super().attributes | ({"optimum": "highest"} if self.maximize else {})


@dataclass(frozen=True)
class Along:
    """A profile's own dimension, and the whole-number parameter ``count`` that gives its length.

    ``positions`` describes a coordinate along it, which a stage gives under that plain name. Where that
    is the same at every point it also indexes the dimension, unless this is ``numbered`` from 0.
    """

    dimension: str
    count: str
    positions: Output | None = None
    _: KW_ONLY
    numbered: bool = False


@dataclass(frozen=True)
class Check:
    """A result of true or false: where it is true, the point gets this ``flag``, for this ``cause``."""

    flag: str
    cause: str
    name: ClassVar[str] = "status"

    def __post_init__(self) -> None:
        if self.flag not in Flag.__members__:
            raise unknown("flag", self.flag, Flag.__members__)

    def renamed(self, names: Mapping[str, str]) -> "Check":
        """The check of a stage that reads other parameters, which its cause then names."""
        shown = {old: new for old, new in names.items() if not new.startswith("_")}
        return Check(self.flag, re.sub(r"\w+", lambda word: shown.get(word[0], word[0]), self.cause))
