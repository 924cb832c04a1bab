"""A model as a study poses it: with offsets added, a parameter solved for, and readings laid beside it."""

import copy
import dataclasses
from collections.abc import Mapping

import numpy as np

from sweep.engine.posing import offsets as offsetting
from sweep.engine.posing import solving
from sweep.engine.posing.search import noise
from sweep.engine.work import Setting
from sweep.errors import InputError
from sweep.modelling.declarations import Output, Parameter
from sweep.modelling.model import Model, hidden
from sweep.modelling.stages import Stage


class Posed:
    """Each change is made of stages, so the rest of the engine need not know of it."""

    def __init__(
        self,
        model: Model,
        sizes: Mapping[str, int],
        settings: Mapping[str, Setting],
        solve: solving.Solve | None,
        offsets: Mapping[str, bool],
        measured: Mapping[str, Setting],
        tables: bool,
    ) -> None:
        self.model, self.settings = copy.copy(model), dict(settings)
        self.model.parameters, self.model.outputs = dict(model.parameters), dict(model.outputs)
        #: What a limit or an objective of some name then reads.
        self.aliases = offsetting.shifted(offsets)
        #: The relative error of the output that is solved for, if one is.
        self.accuracy = 0.0
        #: What is stored, whichever outputs are listed.
        self.stored: list[str] = []
        finding, given = list[Stage](), set(settings)
        if solve:
            self._free(solve)
            finding, parted, self.accuracy = solving.stages(
                solve, self.model, sizes, settings, offsets, tables
            )
            given.add(solve.parameter)
        self.model.stages = (*finding, *offsetting.stages(self.model, given, offsets))
        for name, relative in offsets.items():
            self._declare(offsetting.declared(model.parameters[name], relative))
        for name, readings in measured.items():
            self._compare(model.outputs[name], readings)
        if solve:
            self._solved(solve, parted)
        # What follows from a solved output, as a head does from a pressure, has its miss too.
        names = {*self.model.outputs, *self.model.parameters, *self.aliases.values()}
        if not solve:  # then only a formula is apt to land on a round limit, by undoing another
            names &= {n for step in model.stages if step.name.startswith("formula_") for n in step.outputs}
        #: The relative error of computed values, by which a limit on them gives way.
        self.errors = dict.fromkeys(names - self.settings.keys(), noise(self.accuracy))
        self.errors |= {solve.actual: self.accuracy} if solve else {}

    def _declare(self, quantity: Parameter | Output) -> None:
        made = (name for step in self.model.stages for name in step.outputs)
        if quantity.name in (*self.model.parameters, *made):
            raise InputError(
                f"model {self.model.name}: the study needs the name {quantity.name}, which is taken."
            )
        if isinstance(quantity, Parameter):
            self.model.parameters[quantity.name] = quantity
        else:
            self.model.outputs[quantity.name] = quantity

    def _compare(self, output: Output, readings: Setting) -> None:
        name, source = output.name, hidden(f"readings_{output.name}")
        measured, residual = (
            Output(f"{kind}_{name}", output.unit, f"{output.description or name}: {words}", may_be_nan=True)
            for kind, words in (("measured", "as measured"), ("residual", "the model's less the measured"))
        )
        self._declare(measured)
        self._declare(residual)
        self.settings[source] = readings
        self.stored += [name, measured.name, residual.name]
        self.model.stages += (
            Stage(measured.name, np.positive, (source,), (measured,), cost=1),
            Stage(residual.name, np.subtract, (name, source), (residual,), cost=1),
        )

    def _free(self, solve: solving.Solve) -> None:
        """Let no stage give the parameter or the target. A nominal stage reads the target as it was given."""
        model, output = self.model, self.model.outputs.pop(solve.output)
        description = output.description or output.name
        self._declare(
            dataclasses.replace(output, name=solve.actual, description=f"{description}, as it comes out")
        )
        model.parameters[output.name] = Parameter(output.name, output.unit, f"{description}: the target")
        actual, unused = {output.name: solve.actual}, {solve.parameter: hidden(f"unused_{solve.parameter}")}
        model.stages = tuple(
            dataclasses.replace(
                step.renamed(**actual),
                inputs=(step if step.nominal else step.reading(actual)).inputs,
                gives=step.renamed(**actual, **unused).gives,
            )
            for step in model.stages
        )

    def _solved(self, solve: solving.Solve, parted: bool) -> None:
        if not parted:
            del self.model.outputs[solve.actual]
        target = self.settings[solve.output].values
        if not isinstance(target, np.ndarray) or not target.all():  # a lazy one may hold a 0
            self.model.stages = solving.meeting_zero(solve, self.model.stages)
        self.settings |= solve.settings
        self.aliases = {**self.aliases, solve.output: solve.actual}
        self.stored += [solve.parameter, *[solve.actual] * parted]
