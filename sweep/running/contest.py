"""An old reduction's winners against the new designs of a grown study."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from sweep.engine.problem import Problem
from sweep.engine.winners import GATHERING, RANK, SCORE, merged
from sweep.errors import InputError, listed
from sweep.modelling.declarations import Array
from sweep.results.reading.matching import ROUND_OFF
from sweep.running.jobs import Parts

#: Some places along each axis of the grown study, rising.
Box: TypeAlias = Mapping[str, Array]


def _as_stored(values: Array) -> Array:
    return np.char.encode(values, "utf-8") if values.dtype.kind == "U" else values.astype(float)


class Contest:
    """``places`` is not negative at the old values of each axis, which keep their order along ``over``."""

    def __init__(self, problem: Problem, places: Mapping[str, Array]) -> None:
        assert problem.work.reduction
        self._reduction, self._labels = problem.work.reduction, problem.labels
        self._sizes = [problem.sizes[axis] for axis in self._reduction.axes]
        self._kept = tuple(axis for axis in problem.work.sizes if axis not in self._reduction.axes)
        #: What a block of a reduction has besides its variables.
        self.standing = [dataclasses.replace(variable, axes=self._kept) for variable in (SCORE, RANK)]
        self._variables = [v for v in (*problem.work.variables, *self.standing) if v.reduced]
        self._old = {axis: np.flatnonzero(places[axis] >= 0) for axis in self._reduction.over}
        exact = (v for v in self._variables if v.dtype == "<f8" and not v.gathered)
        self._objective = next((v.name for v in exact if v.source == self._reduction.objective), "")
        if not self._objective and (
            grown := [a for a, old in self._old.items() if len(old) < len(places[a])]
        ):
            raise InputError(
                f"it does not hold its objective exactly, which new values of {listed(grown)} must beat."
            )
        # Along each axis, the old values by which a winner is known, sorted, and their places.
        self._known: dict[str, tuple[Array, Array]] = {}
        for axis, old in self._old.items():
            along = [s.values for s in problem.labels.values() if s.axes == (axis,)]
            names = next((values for values in along if values.dtype.kind == "U"), None)
            if names is not None or not along:
                values = _as_stored((problem.settings[axis].values if names is None else names)[old])
                order = np.argsort(values, kind="stable")
                self._known[axis] = values[order], old[order]

    def ranked(self, box: Box, parts: Parts) -> Parts:
        """A box's parts, with its winners ranked by their places in the grown grid."""
        within = zip(
            self._reduction.axes, np.unravel_index(parts[RANK.name].ravel(), self._sizes), strict=True
        )
        rank = np.ravel_multi_index([box[axis][at] for axis, at in within], self._sizes)
        return {**parts, RANK.name: rank.reshape(parts[RANK.name].shape)}

    def decided(self, old: Box, stored: Parts, new: Sequence[tuple[Box, Parts]]) -> dict[str, Array]:
        """A block's winners at the old values of the kept axes, from what is ``stored`` and the ``new``."""
        rivals = [parts for box, parts in new if all(np.array_equal(box[a], old[a]) for a in self._kept)]
        if all(map(len, old.values())):
            rivals.append(self._winners(old, stored))
        if not rivals:
            return {}
        stacked = {v.name: np.stack([parts[v.name] for parts in rivals]) for v in self._variables}
        return {name: values[0] for name, values in merged(self._variables, stacked).items()}

    def _place(self, axis: str, best: Array) -> Array:
        """Where the old winners lie along an axis of the grown grid."""
        if axis in self._labels and best.dtype.kind == "f":  # cases and samples are numbered
            return np.asarray(self._old[axis][best.astype(np.intp)])
        values, places = self._known[axis]
        return np.asarray(
            places[values.searchsorted(best - ROUND_OFF * abs(best) if best.dtype.kind == "f" else best)]
        )

    def _winners(self, old: Box, stored: Parts) -> Parts:
        """The old winners stand for all old designs, in every block that has some of those."""
        reduction, parts = self._reduction, dict(stored)
        sign = stored[f"{'best' if reduction.over else 'worst'}_{reduction.axes[0]}"]
        has = sign != b"" if sign.dtype.kind == "S" else ~np.isnan(sign)
        index = {axis: np.zeros(has.shape, np.intp) for axis in reduction.axes}
        for axis in reduction.over:
            index[axis][...] = self._old[axis][0]
            index[axis][has] = self._place(axis, stored[f"best_{axis}"][has])
        if "case" in reduction.over:  # a case's number moves when another is put before it
            names = _as_stored(self._labels["case"].values[index["case"]])
            parts["best_case"] = np.where(has, names, b"" if names.dtype.kind == "S" else np.nan)
        parts[RANK.name] = np.asarray(np.ravel_multi_index(list(index.values()), self._sizes))
        # Without new designs, any score will do.
        parts[SCORE.name] = np.where(has, reduction.sign * stored.get(self._objective, 0), np.inf)
        if any(old[axis][0] != first[0] for axis, first in self._old.items()):  # so that they count once
            for variable in (v for v in self._variables if v.gathered and GATHERING[v.gathered][1] is np.add):
                parts[variable.name] = np.zeros_like(stored[variable.name])
        return parts
