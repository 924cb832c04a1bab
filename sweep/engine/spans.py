"""The axes and the cost of each stage of a route, and whether its tables pay."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence

from sweep.engine.work import Setting, Span
from sweep.modelling.declarations import Along, Output
from sweep.modelling.stages import Stage

# The tolerance at which costs are stated.
_USUAL_TOLERANCE = 1e-5
# A stage that takes less than this many ns in all is not worth its tables.
_LEAST_WORTH_TABLES = 1e8
# A thread keeps about this many tables at once.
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

    def _tolerance(self, step: Stage) -> float:
        known = step.tolerance in self._settings
        return float(self._settings[step.tolerance].values.min()) if known else _USUAL_TOLERANCE

    def cost(self, step: Stage) -> float | None:
        """In ns a point."""
        if step.cost is None:
            return None
        tighter = max(_USUAL_TOLERANCE / self._tolerance(step), 1) ** 0.2 if not step.reads_tables else 1
        return float(step.cost * self._largest(step.per) * tighter)

    def quickest(self, step: Stage) -> Stage:
        """The stage, or its shortcut where enough points share each table. That holds for the whole study."""
        quick, points = step.shortcut, self.points(step.inputs)
        if not quick or step.cost is None or self._tolerance(step) < quick.finest:
            return step
        saved = (step.cost - quick.cost) * points
        if saved < max(_LEAST_WORTH_TABLES, quick.setup * self.points(quick.shared)):
            return step
        return dataclasses.replace(step, function=quick.function, cost=quick.cost, reads_tables=True)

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
