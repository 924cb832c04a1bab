"""A result as rows, one for each point: what CSV and the workbook share."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

import numpy as np
import xarray as xr

from sweep.errors import InputError
from sweep.modelling import flags
from sweep.modelling.declarations import Array
from sweep.results.reading import display_units, selection
from sweep.results.reading.flagging import own_flags
from sweep.slabs import slab_shape, slabs

_ROWS_AT_ONCE = 2**14
_FLAG_NAMES = np.array([", ".join(flags.names(status)) for status in range(256)], dtype=object)
_Cell = TypeVar("_Cell")


class Table:
    """The named variables, or all, within a selection.

    It is in SI with ``status`` as a number, or else in the ``typed`` units with the flags by name.
    """

    def __init__(self, whole: xr.Dataset, names: Sequence[str], choices: Sequence[str], typed: bool) -> None:
        #: What the user should be told.
        self.dataset, self.notes = selection.select(whole, choices, names or map(str, whole.data_vars))
        dataset, self._typed = self.dataset, typed
        chosen = [name for name in dict.fromkeys(names or map(str, dataset.data_vars)) if name != "status"]
        dims = {name: selection.variable(dataset, name).dims for name in chosen}
        if all(any(along in own for own in dims.values()) for along in ("radius", "ring")):
            if names:
                raise InputError(
                    "profiles along radius and along ring do not fit one table. Export them apart."
                )
            chosen = [name for name in chosen if "ring" not in dims[name]]
            self.notes.append("The profiles along ring are left out. Name them to export them.")
        flagged = dataset["status"].dims if "status" in dataset else ()
        used = {dim for name in chosen for dim in dims[name]} if chosen else set(flagged)
        self.sizes = {dim: dataset.sizes[dim] for dim in (*flagged, *dataset.dims) if dim in used}
        self.count = math.prod(self.sizes.values())
        inputs = selection.inputs(dataset)
        beside = [name for name in inputs if dataset[name].dims and set(dataset[name].dims) <= used]
        selected = [str(dim) for dim in whole.dims if dim in inputs and dim not in dataset.dims]
        # Rows along an axis that nothing else tells apart, as after a join, get their position.
        axes = [str(d) for d in self.sizes if d in beside or not any(d in dataset[n].dims for n in beside)]
        self.columns = {name: dataset[name].variable for name in (*selected, *axes, *beside, *chosen)}
        #: How many of the first columns say which point a row is.
        self.keys = len(selected) + len(axes)
        stored = {name: str(column.attrs.get("units", "1")) for name, column in self.columns.items()}
        self.units = display_units.of(whole) if typed else display_units.choose(stored, {}, frozenset())
        self._named = chosen if names and "status" not in names else []

    @property
    def titles(self) -> list[str]:
        return [*(self.units[name].title(name) for name in self.columns), "status"]

    def drop_repeated_labels(self) -> None:
        """Where ``case`` holds the labels of another column, that column takes its place."""
        for case in {"case", "best_case", "worst_case"} & self.columns.keys():
            labels = self.columns[case]
            alike = (
                n for n, c in self.columns.items() if n != case and c.dtype.kind in "OUS" and c.equals(labels)
            )
            if own := next(alike, ""):
                order = [own if name == case else name for name in self.columns if name != own]
                self.columns = {name: self.columns[name] for name in order}

    def _status(self, part: dict[Hashable, slice]) -> xr.Variable:
        if "status" not in self.dataset:
            return xr.Variable((), np.array("", dtype=object))
        if self._typed and self._named:
            status = own_flags(self.dataset, self._named, part)
        else:
            status = selection.flags_of(self.dataset, self.sizes, part)
        return (
            xr.Variable(status.dims, np.asarray(_FLAG_NAMES[status.values], object))
            if self._typed
            else status
        )

    def _shown(self, name: str, part: dict[Hashable, slice]) -> xr.Variable:
        stored = self.columns[name].isel(part, missing_dims="ignore")
        values = self.units[name](stored.values)
        return xr.Variable(stored.dims, values.astype(np.float32) if stored.dtype == np.float32 else values)

    def rows(self, cells: Callable[[Array], list[_Cell]]) -> Iterator[tuple[_Cell, ...]]:
        """``cells`` turns each value into a cell once, which is repeated along the axes that it lacks."""
        for part in slabs(self.sizes, slab_shape(self.sizes, _ROWS_AT_ONCE)):
            extent, columns = {dim: at.stop - at.start for dim, at in part.items()}, []
            for array in (*(self._shown(name, part) for name in self.columns), self._status(part)):
                turned = np.array(cells(array.values.ravel()), dtype=object).reshape(array.shape)
                columns.append(xr.Variable(array.dims, turned).set_dims(extent).values.ravel().tolist())
            yield from zip(*columns, strict=True)
