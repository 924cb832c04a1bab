"""The units in which a result is shown to people: those that its study was typed in.

``of(dataset)[name]`` is a `Unit`, which converts stored values when it is called. This module does without
xarray, and without pint where nothing was typed, so that ``sweep point`` starts quickly.
"""

import contextlib
import functools
import json
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.inputs import documents
from sweep.inputs.units import conversion, typed
from sweep.modelling.declarations import Array
from sweep.rounding import to_places

if TYPE_CHECKING:
    import xarray as xr

# Each of these names a value of the quantity that remains when it is taken off.
_AFFIX = re.compile(r"^(?:best|worst|actual|measured|residual|standard_error)_|_offset$")
_FOLLOWS = {
    **dict.fromkeys(["back_gap", "optimal_gap"], "gap"),
    **dict.fromkeys(["hub_radius", "seal_radius", "back_seal_radius"], "inner_radius"),
    **dict.fromkeys(["radius", "station_radius", "ring_radius", "casing_radius"], "outer_radius"),
}
# Quantities that share a stored unit are not all of one kind: nobody wants a head in millimetres.
_KINDS = {
    "m": r"(?!.*(?:head|npsh)).*(?:radius|gap|thickness|width|diameter|clearance|roughness|length)",
    "m^2/s": r".*viscosity",
    "Pa": r".*pressure",
    "K": r".*temperature",
    "1": r"(?!)",
}
_FIRST_TO_LEND = ("gap", "flow", "pressure_rise", "temperature")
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
        return f"{name} [{self.text}]" if self.text else name


def _lineage(name: str) -> list[str]:
    """
    >>> _lineage("worst_back_gap_offset")
    ['worst_back_gap_offset', 'back_gap_offset', 'back_gap', 'gap']
    """
    parent = _AFFIX.sub("", name, count=1) if _AFFIX.search(name) else _FOLLOWS.get(name)
    return [name, *(_lineage(parent) if parent else [])]


def _candidates(name: str, stored: Mapping[str, str], given: Mapping[str, str], lend: bool) -> Iterator[str]:
    """The typed units that may serve a quantity, the most fitting first."""
    lineage, target = _lineage(name), stored[name]
    yield from (given[relative] for relative in lineage if relative in given)
    kind = re.compile(_KINDS.get(target, ""), re.IGNORECASE)
    if (lend or _FOLLOWS.get(name) == "outer_radius") and kind.match(lineage[-1]):
        first = ("outer_radius",) if "radius" in name else _FIRST_TO_LEND
        for other in sorted(given, key=lambda other: other not in first):
            if given[other] and kind.match(other) and stored.get(other, target) == target:
                yield given[other]


def choose(stored: Mapping[str, str], given: Mapping[str, str], inputs: frozenset[str]) -> dict[str, Unit]:
    """The unit to show for each name of ``stored``, which maps names to their stored units.

    ``given`` maps names to their typed units, or to "" for a bare number. An output borrows the typed unit
    of a quantity of its kind; the ``inputs`` do not.
    """
    chosen = {}
    for name, target in stored.items():
        chosen[name] = Unit("" if target == "1" else target)
        lend = name not in inputs and not name.startswith(("best_", "worst_"))
        for text in _candidates(name, stored, given, lend):
            if not text:
                break
            with contextlib.suppress(InputError):
                scale = float(conversion.convert(np.float64(1), text, target, difference=True))
                offset = (
                    0.0
                    if typed.is_difference(name)
                    else float(conversion.convert(np.float64(0), text, target))
                )
                for spelling, better in _SPELLINGS:
                    text = re.sub(spelling, better, text)
                chosen[name] = Unit("" if text in ("-", "1") else text, scale, offset)
                break
    return chosen


@functools.lru_cache(maxsize=1)
def _study(text: str) -> Mapping[str, object]:
    with contextlib.suppress(InputError):
        return documents.loads(text)
    return {}


def study_table(dataset: "xr.Dataset", *keys: str) -> Mapping[str, object]:
    """A table of the study that a result records; empty if there is none."""
    found: object = _study(str(dataset.attrs.get("sweep_study", "")))
    for key in keys:
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, Mapping) else {}


def _typed(dataset: "xr.Dataset") -> dict[str, str]:
    """The study's text tells which numbers were bare, and is all that the first release stored."""
    limits = study_table(dataset, "reduce", "limits")
    given = {name: unit for name, raw in limits.items() if (unit := typed.unit_of(raw))}
    for keys in (["fixed"], ["grid"], ["sample", "ranges"]):
        given |= {name: typed.unit_of(raw) for name, raw in study_table(dataset, *keys).items()}
    with contextlib.suppress(ValueError, TypeError, AttributeError):
        given |= {k: str(v) for k, v in json.loads(dataset.attrs.get("sweep_typed_units", "{}")).items()}
    return given


def of(dataset: "xr.Dataset") -> dict[str, Unit]:
    """The unit to show for each variable, coordinate and dimension of a result."""
    stored = dict.fromkeys(map(str, dataset.dims), "1")
    stored |= {str(name): str(v.attrs.get("units") or "1") for name, v in dataset.variables.items()}
    return choose(stored, _typed(dataset), frozenset(map(str, dataset.coords)))
