"""What a sweep computes and stores: the stages that run, and the axes of every value."""

import copy
import dataclasses
import math
from collections.abc import Collection, Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from sweep.engine import variables
from sweep.engine.graph import Found, Graph, Route, run_stages
from sweep.engine.posing.posed import Posed
from sweep.engine.posing.settling import settled
from sweep.engine.posing.solving import Solve
from sweep.engine.reduction import Reduction
from sweep.engine.spans import Spans
from sweep.engine.work import Block, Setting, Variable, Work
from sweep.errors import InputError, listed, unknown
from sweep.modelling.declarations import Array, Check
from sweep.modelling.flags import Flag
from sweep.modelling.model import Model, is_hidden
from sweep.modelling.stages import Stage

MOST_POINTS = 10**13
MOST_AXES = 24
#: A reduction with more stored points keeps no account of its rules, which would swell its file.
MOST_TALLIED = 100_000


class Problem:
    """A model with values for its parameters. Whatever is missing or clashes raises `InputError`.

    ``offsets`` names the parameters whose offsets are among the settings, and whether they are shares of
    the value. ``measured`` holds readings of outputs. Unless it is ``explained``, the causes of its flags are
    not kept.
    """

    def __init__(
        self,
        model: Model,
        sizes: Mapping[str, int],
        settings: Mapping[str, Setting],
        outputs: Iterable[str] | None = None,
        labels: Mapping[str, Setting] | None = None,
        reduction: Reduction | None = None,
        *,
        solve: Solve | None = None,
        offsets: Mapping[str, bool] = MappingProxyType({}),
        measured: Mapping[str, Setting] | None = None,
        tables: bool = True,
        float32: bool = False,
        compress: bool = False,
        explained: bool = True,
        remarks: Iterable[str] = (),
        fitted: Collection[str] = (),
    ) -> None:
        model = settled(model, settings, [*fitted, *([solve.parameter, *solve.at] if solve else [])])
        posed = Posed(model, sizes, settings, solve, offsets, measured or {}, tables)
        self.model, self.settings = posed.model, posed.settings
        #: What a limit or an objective of some name reads.
        self.aliases = posed.aliases
        #: The relative error of what is solved for, if anything is.
        self.accuracy = posed.accuracy
        self.sizes, self.labels, self.measured = dict(sizes), dict(labels or {}), dict(measured or {})
        self.reduction, self.solve, self.float32, self.compress = reduction, solve, float32, compress
        self.remarks, self._graph = list(remarks), Graph(self.model, self.settings)
        #: The outputs that were left out for want of an optional parameter, with those parameters.
        self.skipped: dict[str, list[str]] = {}
        wanted = self._wanted(outputs, posed.stored)
        reduction = reduction and reduction.reading(posed.aliases, posed.errors)
        needed = [*wanted, *(reduction.names if reduction else ())]
        if missing := self._graph.route(needed).missing:
            raise InputError(f"model {model.name}: {self._graph.complaint(missing)}")

        self._spans = spans = Spans(self.sizes, self.settings | self.labels)
        self._along = [along for name in wanted if (along := self.model.along(name))]
        route = self._graph.route(
            [*needed, *(along.positions.name for along in self._along if along.positions)]
        )
        spans.add(route.stages)
        used = spans.union([spans.of(needed), reduction.axes if reduction else ()])
        #: The axes that no output depends on.
        self.idle = [name for name in self.sizes if name not in used]
        self.points = math.prod(self.sizes[name] for name in used)
        if self.points > MOST_POINTS or len(self.sizes) > MOST_AXES:
            raise InputError(
                f"the grid has {self.points:.3g} points on {len(self.sizes)} axes, and the limits are "
                f"{MOST_POINTS:.0e} and {MOST_AXES}. Thin the axes, or draw a [sample]."
            )
        made = {*self.settings, *(name for step in route.stages for name in step.outputs)}
        guards = [step for step in self.model.stages if made.intersection(step.guards)]
        for step in guards:
            if self._within(step.inputs, used):
                route.extend(self._way_to(step))
        #: The optional parameters for want of which a check is not made.
        self.unchecked = [
            n for s in guards for n in self._graph.route(s.inputs).missing if n in model.rules.optional
        ]
        derived = [
            n for n in self.model.parameters if n not in (*self.settings, *wanted) and self._within([n], used)
        ]
        route.extend(self._graph.route(derived))
        spans.add(route.stages)

        stored = variables.wanted(self.model, wanted, self.settings, spans, "<f4" if float32 else "<f8")
        stored += [
            variables.derived(self.model, name, spans, unlisted=outputs is not None) for name in derived
        ]
        self.work = self._work(route.stages, [*stored, variables.status(used)], reduction, tables, explained)

    def narrowed(self, places: Mapping[str, int], values: Mapping[str, Array]) -> "Problem":
        """The problem with one place on some axes, and there with other ``values`` for some settings."""

        def cut(name: str, setting: Setting) -> Setting:
            if not (setting.axes and setting.axes[0] in places):
                return setting
            return Setting(
                setting.axes, np.reshape(values.get(name, setting.values[places[setting.axes[0]]]), 1)
            )

        new = copy.copy(self)
        new.settings, new.labels = (
            {n: cut(n, s) for n, s in old.items()} for old in (self.settings, self.labels)
        )
        new.sizes = self.sizes | dict.fromkeys(places, 1)
        new.work = self.work._replace(sizes={axis: new.sizes[axis] for axis in self.work.sizes})
        new.points = math.prod(new.work.sizes.values())
        return new

    def lacking(self, name: str) -> list[str]:
        """The parameters without which a value cannot be had."""
        return self._graph.route([name]).missing

    def evaluated(self, names: Iterable[str]) -> Found:
        """Some values, and all on the way to them, at the first point of the grid."""
        first = {name: np.ravel(setting.values)[:1] for name, setting in self.settings.items()}
        return run_stages(self._graph.route(names).stages, first)

    def inputs_of(self, names: Iterable[str]) -> set[str]:
        """All that some values depend on."""
        return {name for step in self._graph.route(names).stages for name in step.inputs}

    def _way_to(self, step: Stage) -> Route:
        return Route([*self._graph.route(step.inputs).stages, step])

    def _within(self, names: Collection[str], axes: tuple[str, ...]) -> bool:
        """Whether some values can be had, and on no further axes."""
        route = self._graph.route(names)
        if not route.missing:
            self._spans.add(route.stages)
        return not route.missing and set(self._spans.of(names)) <= set(axes)

    def _wanted(self, outputs: Iterable[str] | None, always: list[str]) -> list[str]:
        model, graph = self.model, self._graph
        always = [*([self.reduction.objective] if self.reduction else []), *always]
        if outputs is not None:
            for name in outputs:
                if name not in (*model.outputs, *model.parameters, "status"):
                    raise InputError(f"outputs: {unknown('output', name, model.outputs)}")
            wanted = [name for name in dict.fromkeys([*outputs, *always]) if name != "status"]
            if not set(wanted) - set(self.settings):
                raise InputError(
                    f"outputs: name at least one that is computed, such as {next(iter(model.outputs))}."
                )
            return wanted
        missing = {n: graph.route([n]).missing for n, o in model.outputs.items() if not o.along}
        self.skipped = {name: lacking for name, lacking in missing.items() if lacking}
        lacking = list(dict.fromkeys(name for names in self.skipped.values() for name in names))
        if required := [name for name in lacking if name not in model.rules.optional]:
            raise InputError(f"model {model.name}: {graph.complaint(required)}")
        solved = [self.solve.parameter] if self.solve else []
        if not (wanted := [*solved, *(name for name in missing if name not in self.skipped)]):
            raise InputError(f"model {model.name}: it has no output. Declare one with sweep.Output.")
        return list(dict.fromkeys([*wanted, *always]))

    def _work(
        self,
        stages: list[Stage],
        stored: list[Variable],
        reduction: Reduction | None,
        tables: bool,
        explained: bool,
    ) -> Work:
        used, spans = stored[-1].axes, self._spans
        ranges = self._ranges(stored, reduction) if reduction and reduction.worst_over else []
        common = used if reduction else None
        why, bits = variables.causes(stages, [*stored, *ranges], spans, common) if explained else ((), [])
        everywhere = reduction.names if reduction else [variable.source for variable in stored]
        chosen = {step: spans.quickest(step, everywhere) if tables else step for step in stages}
        sizes, described = {name: self.sizes[name] for name in used}, spans.described(list(chosen.values()))
        if not reduction:
            return Work(sizes, described, (*stored, *bits), None, why)
        # A stored value that is not finite becomes NaN, and is flagged invalid_input, which may be avoided.
        # And where the rules read parameters alone, only the stored outputs tell if a design has a value.
        asked = self.reduction.names if self.reduction else ()
        flagged = bool(reduction.avoid & Flag.invalid_input) or self.model.outputs.keys().isdisjoint(asked)
        finite = [
            v.source
            for v in stored[:-1]
            if v.source in reduction.limits or (flagged and not (v.along or v.may_be_nan))
        ]
        dtype = "<f4" if self.float32 else "<f8"
        cells = math.prod(size for name, size in sizes.items() if name not in reduction.axes)
        tallied = explained and cells <= MOST_TALLIED and len(reduction.rules) <= variables.MOST_RULES
        reduction = dataclasses.replace(
            reduction, stored=(reduction.objective, *finite), dtype=dtype, tallied=tallied
        )
        searched = frozenset(chosen[step] for step in self._searched(stages, reduction))
        chosen_along = [v for v in stored if set(v.axes) & set(reduction.axes)]
        more = [*ranges, *variables.unseen(reduction, chosen_along, self._shown())]
        more += variables.anywhere([stored[-1], *bits]) if reduction.worst_over else []
        more += variables.tallies(reduction) if tallied else []
        reduced = variables.reduced(self.model, [*stored, *bits, *more], self._shown(), reduction, used)
        return Work(sizes, described, tuple(reduced), reduction, why, searched)

    def _ranges(self, stored: list[Variable], reduction: Reduction) -> list[Variable]:
        assert self.reduction
        limited = {self.aliases.get(name, name): name for name in self.reduction.limits}
        model = self.model
        taken = {*model.parameters, *model.outputs, *model.dimensions, *self.labels, *self.sizes}
        return variables.ranges(model, stored, reduction, limited, taken | {v.name for v in stored})

    def _searched(self, stages: list[Stage], reduction: Reduction) -> list[Stage]:
        """The stages behind what a reduction reads, and behind the flags that it avoids."""
        route = self._graph.route(reduction.names)
        for step in stages if reduction.avoid else ():
            flags = [Flag[given.flag] for given in step.gives if isinstance(given, Check)]
            if "status" in step.gives or any(flag & reduction.avoid for flag in flags):
                route.extend(self._way_to(step))
        return route.stages

    def _shown(self) -> dict[str, Setting]:
        return {
            name: setting for name, setting in (self.labels | self.settings).items() if not is_hidden(name)
        }

    @property
    def path(self) -> str:
        """Whether any stage reads from tables."""
        return "tables" if any(step.reads_tables for step in self.work.stages) else "direct"

    def attributes(self, name: str) -> dict[str, Any]:
        """The netCDF attributes of a parameter or a label."""
        return variables.attributes(self.model, name)

    def coordinates(self) -> dict[str, Setting]:
        """The settings and labels that the result holds: all but those that were reduced away."""
        gone = set(self.reduction.axes if self.reduction else ())
        found = {name: setting for name, setting in self._shown().items() if gone.isdisjoint(setting.axes)}
        for along in self._along:
            if along.numbered or not along.positions:
                numbers = np.arange(int(self.settings[along.count].values), dtype=np.int32)
                found[along.dimension] = Setting((along.dimension,), numbers)
        return dict(sorted(found.items(), key=lambda item: [*self.sizes, item[0]].index(item[0])))

    def inputs(self, block: Block) -> dict[str, Array]:
        """The settings within a block, shaped to broadcast. A last axis of length 1 is kept for profiles."""
        shaped = {}
        for name, (axes, array) in (self.settings | self.labels).items():
            if all(axis in block for axis in axes):
                index = tuple(block[axis] if axis in axes else None for axis in self.work.sizes)
                shaped[name] = array[(*index, None)]
        return shaped

    def notes(self) -> list[str]:
        """What a user should be told besides the numbers."""
        notes = list(self.remarks)
        notes += filter(
            None, (getattr(self.model.parameters.get(name), "hint", "") for name in self.unchecked)
        )
        if skipped := {
            output: names for output, names in self.skipped.items() if {*names} - {*self.unchecked}
        }:
            lacking = dict.fromkeys(name for names in skipped.values() for name in names)
            notes.append(f"Skipped for want of {listed(lacking)}: {', '.join(skipped)}.")
        if self.idle:
            notes.append(f"No output depends on {listed(self.idle, 'or')}.")
        if labels := [name for name in self.labels if name not in self.sizes]:
            notes.append(f"Kept as labels, not as parameters: {', '.join(labels)}.")
        if self.solve and self.reduction:
            name, worst = self.solve.parameter, set(self.reduction.worst_over)
            behind = self.inputs_of([name])
            if varied := [n for n, s in self.settings.items() if n in behind and worst.intersection(s.axes)]:
                held = ", ".join(f"{other} = ..." for other in varied)
                notes.append(
                    f"Warning: {name} is solved anew at each {listed(varied)}, so the worst point is not "
                    f"that of one design. To hold it, add at = {{ {held} }} under [solve]."
                )
        return notes
