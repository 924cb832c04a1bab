"""The units in which a result is shown to people: those that were chosen, or else typed in its study.

``of(dataset)[name]`` is a `Unit`, which converts stored values when it is called. This module does without
xarray, and without pint where nothing was typed, so that ``sweep point`` starts quickly.
"""

import contextlib
import functools
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError, located, unknown
from sweep.inputs import documents, sections
from sweep.inputs.units import conversion, typed
from sweep.modelling.declarations import Array
from sweep.rounding import to_places

if TYPE_CHECKING:
    import xarray as xr

#: The attribute in which `with_units` leaves the choices. It is never written to a result.
CHOSEN = "sweep_chosen_units"

# Each of these names a value of the quantity that remains when it is taken off.
_AFFIX = re.compile(r"^(?:best|worst|lowest|highest|actual|measured|residual|standard_error)_|_offset$")
# Quantities that share a stored unit are not all of one kind: nobody wants a head in millimetres.
_HEAD = r".*(?:head|npsh)"
_SIZE = rf"(?!{_HEAD}).*(?:radius|gap|thickness|width|diameter|clearance|roughness|length)"
_KINDS = {"m^2/s": r".*viscosity", "Pa": r".*pressure", "K": r".*temperature", "1": r"(?!)"}
_FIRST_TO_LEND = ("gap", "flow", "pressure_rise", "pump_head", "temperature")
_WORDS = {"npsh": "NPSH", "rpm": "speed"}
_SPELLINGS = (
    (r"\^1\b(?!\.)", ""),
    (r" (\w+)\^-1\b", r"/\1"),
    (r"\b(?:deg ?|degree_)([CF])(?:elsius|ahrenheit)?\b", r"°\1"),
    (r"\bum\b", "µm"),
)


class Unit(NamedTuple):
    """A unit to show. A stored value is ``scale`` times the shown one, plus ``offset``.

    >>> Unit("°C", 1.0, 273.15)([273.16, 313.15]).tolist(), Unit("m^3/h").pretty, Unit("mm").title("gap")
    ([0.01, 40.0], 'm³/h', 'gap [mm]')
    """

    #: Empty for a plain number.
    text: str = ""
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, stored: ArrayLike) -> Array:
        """Stored values in this unit. Text stays as it is."""
        values = np.asarray(stored)
        if values.dtype.kind not in "iuf" or (self.scale, self.offset) == (1, 0):
            return values
        with np.errstate(all="ignore"):
            shown = (values.astype(float) - self.offset) / self.scale
            # Rounding to 13 digits gives back the very number that was typed.
            shift = 12 - np.floor(np.log10(np.maximum(np.abs(shown), abs(self.offset / self.scale))))
            return to_places(shown, np.nan_to_num(shift, nan=-1).clip(-1, 99).astype(int)) + 0.0

    @property
    def pretty(self) -> str:
        return re.sub(r"\^([23])(?![\d.])", lambda power: "²³"[int(power[1]) - 2], self.text)

    def title(self, name: str) -> str:
        """The head of a column, which can be read back as a table's."""
        return f"{name} [{self.text}]" if self.text else name

    def label(self, name: str) -> str:
        """The label of a chart's axis."""
        return title_of(name) + f" [{self.pretty}]" * bool(self.text)


def title_of(name: str) -> str:
    """A quantity's name as a title. One that begins with a symbol stays as it is.

    >>> [title_of(name) for name in ("shaft_power", "npsh_required", "best_rpm", "Re", "m_wall")]
    ['Shaft power', 'NPSH required', 'Best speed', 'Re', 'm_wall']
    """
    words = [_WORDS.get(word, word) for word in name.split("_")]
    return name if len(words[0]) < 3 else words[0][0].upper() + " ".join(words)[1:]


def is_size(name: str, stored: str) -> bool:
    """Whether a quantity is a length of the pump, going by its name, and so no head."""
    return stored == "m" and bool(re.match(_SIZE, name, re.IGNORECASE))


def _lineage(name: str, follows: Mapping[str, str]) -> list[str]:
    """
    >>> _lineage("worst_back_gap_offset", {"back_gap": "gap"})
    ['worst_back_gap_offset', 'back_gap_offset', 'back_gap', 'gap']
    """
    found = []
    while name and name not in found:
        found.append(name)
        name = _AFFIX.sub("", name, count=1) if _AFFIX.search(name) else follows.get(name, "")
    return found


def _lent(name: str, target: str, stored: Mapping[str, str], given: Mapping[str, str]) -> list[str]:
    """The units that others of a quantity's kind were given."""
    kind = _KINDS.get(target, "")
    if target == "m":
        kind = _SIZE if is_size(name, target) else _HEAD
    elif not re.match(kind, name, re.IGNORECASE):
        return []
    first = ("outer_radius",) if "radius" in name else _FIRST_TO_LEND
    others = sorted(given, key=lambda other: other not in first)
    alike = [other for other in others if re.match(kind, other, re.IGNORECASE) and given[other]]
    return [given[other] for other in alike if stored.get(other, target) == target]


def _unit(name: str, text: str, target: str) -> Unit:
    scale = float(conversion.convert(np.float64(1), text, target, difference=True))
    offset = 0.0 if typed.is_difference(name) else float(conversion.convert(np.float64(0), text, target))
    for spelling, better in _SPELLINGS:
        text = re.sub(spelling, better, text)
    return Unit("" if text in ("-", "1") else text, scale, offset)


def choose(
    stored: Mapping[str, str],
    given: Mapping[str, str],
    inputs: frozenset[str],
    chosen: Mapping[str, str] | None = None,
    follows: Mapping[str, str] | None = None,
) -> dict[str, Unit]:
    """The unit to show for each name of ``stored``, which maps names to their stored units.

    ``chosen`` maps names to the units asked for, and ``given`` to their typed units, or to "" for a bare
    number. ``follows`` maps a default to the parameter that it copies. Other lengths and areas among the
    ``inputs`` go by the outer radius. An output, or any head, borrows from its kind.
    """
    chosen = chosen or {}

    def candidates(name: str, target: str) -> Iterator[str]:
        lineage = _lineage(name, follows or {})
        for units in (chosen, given):
            yield from (units[relative] for relative in lineage if relative in units)
        root, is_input = lineage[-1], name in inputs or name.startswith(("best_", "worst_"))
        if is_input and (is_size(root, target) or target == "m^2"):
            for units in (units for units in (chosen, given) if "outer_radius" in units):
                yield units["outer_radius"] and units["outer_radius"] + target.removeprefix("m")
        for units in (chosen, given)[: 1 if is_input and target != "m" else 2]:
            yield from _lent(root, target, stored, units)

    found = {}
    for name, target in stored.items():
        found[name] = Unit("" if target == "1" else target)
        for text in candidates(name, target):
            with contextlib.suppress(InputError):
                found[name] = _unit(name, text, target) if text else found[name]
                break
    return found


def checked(choices: Iterable[str] | None, stored: Mapping[str, str]) -> dict[str, str]:
    """The words of ``--unit NAME=UNIT``, for quantities whose stored units are these."""
    # A reduction holds best_gap and no gap, and a model the other way about.
    known = {relative: unit for name, unit in stored.items() for relative in _lineage(name, {})} | {**stored}
    known.pop("status", None)
    with located("--unit"):
        found = sections.assignments(choices or ())
        for name, text in found.items():
            if not (target := next((known[n] or "1" for n in _lineage(name, {}) if n in known), "")):
                raise unknown("variable", name, known)
            with located(name):
                if not text:
                    raise InputError("give a unit, as in pump_head=ft.")
                _unit(name, text, target)
    return found


@functools.lru_cache(maxsize=1)
def _study(text: str) -> Mapping[str, object]:
    with contextlib.suppress(InputError):
        return documents.loads(text)
    return {}


def study_table(dataset: "xr.Dataset", *keys: str) -> Mapping[str, object]:
    """A table of the study that a result records; empty if there is none."""
    about = dataset.attrs
    found: object = _study(str(about.get("sweep_study") or about.get("sweep_study_of_part", "")))
    for key in keys:
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, Mapping) else {}


def _attribute(dataset: "xr.Dataset", key: str) -> dict[str, str]:
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        return {name: str(text) for name, text in json.loads(dataset.attrs.get(key, "{}")).items()}
    return {}


def _typed(dataset: "xr.Dataset") -> dict[str, str]:
    """The study's text tells which numbers were bare, and is all that the first release stored."""
    limits = study_table(dataset, "reduce", "limits")
    given = {name: unit for name, raw in limits.items() if (unit := typed.unit_of(raw))}
    for keys in (["fixed"], ["grid"], ["sample", "ranges"]):
        given |= {name: typed.unit_of(raw) for name, raw in study_table(dataset, *keys).items()}
    return given | _attribute(dataset, "sweep_typed_units")


def _stored(dataset: "xr.Dataset") -> dict[str, str]:
    stored = dict.fromkeys(map(str, dataset.dims), "1")
    return stored | {str(name): str(v.attrs.get("units") or "1") for name, v in dataset.variables.items()}


def _leader(dataset: "xr.Dataset", name: str, given: Mapping[str, str]) -> str:
    """What a length follows in a file that does not say: the nearest typed one that ends in the same word."""

    def last(other: str) -> float:
        variable = dataset.variables[other]
        return float(variable[(-1,) * variable.ndim]) if variable.size and variable.dtype.kind == "f" else 0

    word = name.rpartition("_")[2]
    kin = [n for n in map(str, dataset.variables) if n.endswith(word) and _lineage(n, {})[-1] in given]
    if not kin or not (own := last(name)):
        return ""
    return min(kin, key=lambda other: np.nan_to_num(abs(last(other) - own), nan=np.inf))


def of(dataset: "xr.Dataset") -> dict[str, Unit]:
    """The unit to show for each variable, coordinate and dimension of a result."""
    stored, given, inputs = _stored(dataset), _typed(dataset), frozenset(map(str, dataset.coords))
    follows = {str(n): str(v.attrs["follows"]) for n, v in dataset.variables.items() if "follows" in v.attrs}
    if given and not follows:
        untyped = [
            n for n in inputs if stored[n] in ("m", "m^2") and given.keys().isdisjoint(_lineage(n, {}))
        ]
        follows = {name: _leader(dataset, name, given) for name in untyped}
        given |= {name: "" for name in untyped if not follows[name]}
    chosen = {name: text for name, text in study_table(dataset, "units").items() if isinstance(text, str)}
    if asked := _attribute(dataset, CHOSEN):  # these come first, so that they are the first to be lent
        chosen = asked | {
            n: text for n, text in chosen.items() if asked.keys().isdisjoint(_lineage(n, follows))
        }
    found = choose(stored, given, inputs, chosen, follows) | {"status": Unit()}
    for name, variable in dataset.variables.items():
        if "difference" in str(variable.attrs.get("units_metadata")):  # as CF marks one of temperatures
            found[str(name)] = found[str(name)]._replace(offset=0.0)
    return found


def with_units(dataset: "xr.Dataset", choices: Iterable[str] | None) -> "xr.Dataset":
    """A result that `of` shows as ``--unit NAME=UNIT`` asks, as it does the parts and fronts made from it."""
    if not (chosen := checked(choices, _stored(dataset))):
        return dataset
    return dataset.assign_attrs({CHOSEN: json.dumps(chosen)})
