"""What a name means as a limit or an objective: the same as under ``[reduce]``.

A solved output means its actual value, and a parameter its value with its offset. Where a result holds
each design at its worst point, a name means the design's whole range along ``worst_over``.
"""

import contextlib
import functools
import itertools
import json
import uuid
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from sweep.errors import InputError, located
from sweep.inputs import ranges
from sweep.inputs.units import typed
from sweep.modelling.declarations import Array
from sweep.results.analysis import factors
from sweep.results.reading.display_units import study_table
from sweep.slabs import slab_shape

ENDS = ("lowest", "highest")
_IN_MEMORY = 2**20


def _is_described(dataset: xr.Dataset, name: Hashable, words: str) -> bool:
    """A user's variable may have any name of ours, so ours are told by their descriptions."""
    return name in dataset.variables and words in str(dataset.variables[name].attrs.get("long_name"))


def is_solved(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable holds what an output that was solved for comes to."""
    return name.startswith("actual_") and _is_described(dataset, name, ", as it comes out")


def actual(dataset: xr.Dataset, name: str) -> str:
    """The variable that holds what an output comes to, where its own name holds a target."""
    return f"actual_{name}" if is_solved(dataset, f"actual_{name}") else name


def _extreme(end: str, share: bool, count: int, *arrays: Array) -> Array:
    """The lowest or highest sum of any of the first ``count`` arrays with any of the others, its offsets."""
    pairs = itertools.product(arrays[:count], arrays[count:])
    sums = (value + offset * (value if share else 1) for value, offset in pairs)
    return np.asarray(functools.reduce(np.minimum if end == "lowest" else np.maximum, sums), arrays[0].dtype)


class Meanings:
    """Finds the variables that names stand for. Its ``dataset`` gains those that have to be computed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset, self._reduce = dataset.copy(), study_table(dataset, "reduce")
        self._made: dict[str, str] = {}

    def stored(self, name: str) -> str:
        """The variable that holds a name's value at each point, without any offset."""
        chosen = name not in self.dataset.variables and f"best_{name}" in self.dataset.variables
        found = f"best_{name}" if chosen else actual(self.dataset, name)
        factors.numbers(self.dataset, found)
        return found

    def at(self, name: str, end: str) -> str | None:
        """The variable with a name's "lowest" or "highest" value for each design, if the result can tell."""
        stored = self.stored(name)
        offsets = [f"{prefix}{name}_offset" for prefix in ("", "best_", "worst_")]
        offset = next((n for n in offsets if _is_described(self.dataset, n, f"Offset of {name}")), None)
        if (kept := self._range(name, end)) and "with_offset" in self.dataset.variables[kept].attrs:
            return kept
        if offset is None and self._reduce.get("maximize" if end == "lowest" else "minimize") == name:
            return stored
        if offset is None:
            return self._ranged(stored, end)
        ends = list(dict.fromkeys(self._ranged(stored, either) for either in ENDS))
        return None if None in ends else self._with_offset(name, list(map(str, ends)), offset, end)

    def _range(self, name: str, end: str) -> str | None:
        variable = self.dataset.variables.get(f"{end}_{name}")
        return f"{end}_{name}" if variable is not None and variable.attrs.get("range_of") == name else None

    def _ranged(self, name: str, end: str) -> str | None:
        if not self._reduce.get("worst_over"):
            return name
        if found := self._range(name, end):
            return found
        return None if f"{end}_{name}" in self.dataset.variables or self._may_vary(name) else name

    def _may_vary(self, name: str) -> bool:
        """Whether a variable without a stored range may have other values along ``worst_over``."""
        dataset, identity = self.dataset, {}
        with contextlib.suppress(ValueError, TypeError):
            identity = dict(json.loads(dataset.attrs.get("sweep_identity", "")))
        computed = str(identity.get("the list of outputs", name)).split(", ")
        # A result with ranges was written with one for all that varies.
        if any("range_of" in other.attrs for other in dataset.variables.values()):
            return f"lowest_{name}" in computed
        if name in study_table(dataset, "solve"):
            return f"{name} is solved anew" in str(dataset.attrs.get("comment"))
        if name in (*identity, *study_table(dataset, "grid")) or name.startswith(("best_", "worst_")):
            return False
        if name in dataset.coords:  # whatever was reduced lies on all axes
            return bool(identity) and set(dataset.variables[name].dims) >= set(factors.axes(dataset))
        return name in computed

    def _offsets(self, name: str, offset: str) -> list[xr.Variable]:
        """Each point's offset, or the two ends of those that every design must bear."""
        stored = self.dataset.variables[offset]
        if offset != f"worst_{name}_offset":
            return [stored.to_base_variable()]
        with located(f"the result's [offsets] {name}"):
            reading = typed.reading(offset, str(stored.attrs.get("units", "1")))
            axis = ranges.axis(reading, study_table(self.dataset, "offsets").get(name))
        return [xr.Variable((), axis.min()), xr.Variable((), axis.max())]

    def _with_offset(self, name: str, nominal: Sequence[str], offset: str, end: str) -> str:
        values = [self.dataset.variables[n].to_base_variable() for n in nominal]
        offsets, share = self._offsets(name, offset), "share_of" in self.dataset.variables[offset].attrs
        title = f"{end}_" * (len(values) * len(offsets) > 1) + f"actual_{name}"
        if title not in self._made:
            if values[0].size * offsets[0].size > _IN_MEMORY:
                values = [v if v.chunks else v.chunk(slab_shape(v.sizes), uuid.uuid4().hex) for v in values]
            adding, kind = functools.partial(_extreme, end, share, len(values)), [values[0].dtype]
            found = xr.apply_ufunc(adding, *values, *offsets, dask="parallelized", output_dtypes=kind)
            found.attrs = {"units": values[0].attrs.get("units", "1"), "long_name": f"{name} with its offset"}
            free = next(n for more in itertools.count() if (n := title + "_" * more) not in self.dataset)
            self.dataset[free], self._made[title] = found, free
        return self._made[title]

    def limited(self, name: str, end: str) -> str:
        """As `at`, for a limit, which must hold all along ``worst_over``."""
        if found := self.at(name, end):
            return found
        raise InputError(
            f"this result holds {name} only at each design's worst point, and not its {end} value along "
            "worst_over, which a limit must test. Run the study again with --force, or put the limit under "
            "its [reduce]."
        )
