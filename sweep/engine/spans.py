"""The axes and the cost of each stage of a route, and whether its tables pay."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from sweep.engine.work import Setting, Span
from sweep.modelling.declarations import Along, Output
from sweep.modelling.stages import Shortcut, Stage

# The tolerance at which costs are stated.
_USUAL_TOLERANCE = 1e-5
# A stage that takes less than this many ns in all is not worth its tables.
_LEAST_WORTH_TABLES = 1e8
# About this many tables are sure to be kept at once.
_TABLES_KEPT = 64


class Spans:
    """The axes of the settings, and of the values of all stages that have been added."""

    def __init__(self, sizes: Mapping[str, int], settings: Mapping[str, Setting]) -> None:
        self._sizes, self._settings = sizes, settings
        self.axes = {name: setting.axes for name, setting in settings.items()}

    def union(self, groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
        """The axes of several groups, in the grid's order."""
        members = {name for group in groups for name in group}
        return tuple(name for name in self._sizes if name in members)

    def of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The axes of some values together."""
        return self.union(self.axes[name] for name in names)

    def points(self, names: Iterable[str]) -> int:
        return math.prod(self._sizes[axis] for axis in self.of(names))

    def add(self, stages: Iterable[Stage]) -> None:
        for step in stages:
            self.axes = dict.fromkeys(step.outputs, self.of(step.inputs)) | self.axes

    def _largest(self, name: str) -> int:
        return int(self._settings[name].values.max()) if name in self._settings else 1

    def _tolerance(self, name: str) -> float:
        return float(self._settings[name].values.min()) if name in self._settings else _USUAL_TOLERANCE

    def cost(self, step: Stage) -> float | None:
        """In ns a point."""
        if step.cost is None or step.reads_tables:
            return step.cost
        tighter = max(_USUAL_TOLERANCE / self._tolerance(step.tolerance), 1) ** 0.2
        return float(step.cost * self._largest(step.per) * tighter)

    def quickest(self, step: Stage, wanted: Collection[str] = ()) -> Stage:
        """The stage, or that shortcut of it which saves the most time in the whole study, if one pays.

        ``wanted`` names the values that are needed at every point.
        """
        points, cost = self.points(step.inputs), (step.cost or 0) * self._largest(step.per)

        def gain(quick: Shortcut) -> tuple[bool, bool, float]:
            saved, tables = (cost - quick.cost) * points, self.points(quick.shared)
            fits = self._tolerance(step.tolerance or quick.tolerance) >= quick.finest and not {
                *quick.unless
            } & {*wanted}
            pays = fits and saved >= max(_LEAST_WORTH_TABLES, quick.setup * tables)
            return pays, tables <= _TABLES_KEPT, saved - quick.setup * tables

        best = max(step.shortcuts, key=gain, default=None)
        return step.taking(best) if best and gain(best)[0] else step

    def described(self, stages: Sequence[Stage]) -> dict[Stage, Span]:
        counts = {
            step: {g.along.count for g in step.gives if isinstance(g, Output) and isinstance(g.along, Along)}
            for step in stages
        }
        profiled = set[str]().union(*counts.values())
        lengths, found = dict[str, int](), {}
        for step in stages:
            # A working value may be a profile too, if its stage's cost goes with a profile's length.
            own = map(self._largest, counts[step] | profiled & {step.per})
            length = max([1, *own, *(lengths.get(name, 1) for name in step.inputs)])
            lengths |= dict.fromkeys(step.outputs, length)
            found[step] = Span(self.of(step.inputs), self.cost(step), length)
            if step.shortcut and step.reads_tables and self.points(step.shortcut.shared) > _TABLES_KEPT:
                found[step] = found[step]._replace(
                    table_axes=self.of(step.shortcut.shared), setup=step.shortcut.setup
                )
        return found
