"""Reading ``[formulas]`` into stages on top of a model."""

import copy
import dataclasses
import graphlib
import math
import re
from collections.abc import Collection, Mapping

from sweep.engine.graph import Graph
from sweep.engine.posing.solving import Solve
from sweep.errors import InputError, listed, located, nearest, quoted
from sweep.inputs import sections
from sweep.inputs.formulas import checking, dimensions, syntax
from sweep.inputs.formulas.checking import Term
from sweep.inputs.formulas.program import Program
from sweep.inputs.units import conversion, typed
from sweep.modelling.declarations import Check, Output, Parameter, Quantity
from sweep.modelling.model import Model, hidden
from sweep.modelling.stages import Stage
from sweep.study import own_names, solve_section

MOST_FORMULAS = 200
_PER_RPM = math.pi / 30


class Formulas:
    """A study's formulas. Their messages begin with ``place``."""

    def __init__(self, raw: object, model: Model, place: str = "[formulas]") -> None:
        self._base, self._place = model, place
        self._known: dict[str, Quantity] = {**model.parameters, **model.outputs}
        for along in model.dimensions.values():
            if along.positions:
                self._known[along.positions.name] = dataclasses.replace(along.positions, along=along)
        self._has_omega = "omega" not in self._known and getattr(self._known.get("rpm"), "unit", "") == "rpm"
        #: The steps of each formula, and what each reads, by the parameter or the output that it gives.
        self._steps: dict[str, tuple[syntax.Step, ...]] = {}
        self.reads: dict[str, list[str]] = {}
        #: The name under which each was written.
        self.keys: dict[str, str] = {}
        #: What each new output is, once it has been checked.
        self._terms: dict[str, Term] = {}
        with located(place, " "):
            if len(section := sections.table(raw)) > MOST_FORMULAS:
                raise InputError(f"there are {len(section):,} formulas, and the limit is {MOST_FORMULAS}.")
            for key, text in section.items():
                with located(quoted(key)[1:-1]):
                    self._read(str(key), text)
        #: The parameters that they give, and the new outputs.
        self.supplied = [name for name in self._steps if name in model.parameters]
        self.outputs = [name for name in self._steps if name not in model.parameters]
        read = dict.fromkeys(name for names in self.reads.values() for name in names)
        #: The names of the user's own, which need values.
        self.own = [name for name in read if name not in self._known and name not in self._steps]

    def _meant(self, name: str) -> str:
        return "rpm" if name == "omega" and self._has_omega else name

    def _is_pi(self, name: str) -> bool:
        return name == "pi" and name not in self._known

    def _read(self, key: str, text: object) -> None:
        name, model = self._meant(key), self._base
        if name in self._steps:
            raise InputError("rpm and omega are one speed, so it is given twice. Leave one out.")
        if isinstance(self._known.get(name), Output) or self._is_pi(name):
            taken = "a constant" if self._is_pi(name) else f"an output of {model.name}"
            raise InputError(f"it is {taken} already. Give the formula another name.")
        if name in model.parameters and model.parameters[name].kind is not float:
            raise InputError("a formula can only give a parameter that takes any real number.")
        self.keys[name], self._steps[name] = key, syntax.parse(text)
        read = (self._meant(other) for other in syntax.names(self._steps[name]) if not self._is_pi(other))
        self.reads[name] = list(dict.fromkeys(read))

    def model(self, units: Mapping[str, str]) -> Model:
        """The model with the formulas. ``units`` has each name that the study sets, and its typed unit."""
        if not self._steps:
            return self._base
        self.check_once(units)
        own = {name: self._own(name, units) for name in self.own}
        self._known |= own
        stages = {}
        # A circle through both a parameter and an output may be opened by a target, so it is sought later.
        outputs, supplied = (
            self._ordered({name: [other for other in self.reads[name] if other in kind] for name in kind})
            for kind in (self.outputs, self.supplied)
        )
        for name in (*outputs, *supplied):
            with located(f"{self._place} {self.keys[name]}"):
                stages[name] = self._stage(name, units)
        # A user's model may have working values of the names that are new here.
        base, new = copy.copy(self._base), {name: hidden(f"working_{name}") for name in [*own, *self.outputs]}
        base.stages = tuple(step.renamed(**new) for step in self._base.stages)
        ordered = [stages[name] for name in self._steps]
        return Model(
            base.name, ordered, own.values(), base=base, description=base.description, supplies=self._steps
        )

    def lookup(self, name: object, model: Model, solve: Solve | None) -> Parameter:
        """What reads the value of a parameter, of a name of the user's own, or of the target."""
        try:
            return solve_section.lookup(name, model, solve)
        except InputError as error:
            unread = bool(self._steps) and name not in model.outputs
            raise InputError(f"{error}{' No formula reads it either.' * unread}") from None

    def check_once(self, given: Collection[str]) -> None:
        """Refuse a formula for a parameter that is given otherwise too."""
        for name in self.supplied:
            if name in given:
                raise InputError(
                    f"{self._place} {self.keys[name]}: {name} is given twice, by this formula and as a value "
                    "that is set, solved or fitted. Leave one out."
                )

    def _own(self, name: str, units: Mapping[str, str]) -> Parameter:
        reader = next(self.keys[other] for other, names in self.reads.items() if name in names)
        with located(f"{self._place} {reader}"):
            if name in syntax.FUNCTIONS and name not in units:
                raise InputError(f"{name} is a function. Write {name}(...).")
            if name not in units:
                guess = nearest(
                    name, [*self._known, *self._steps, *units, "pi", *["omega"] * self._has_omega]
                )
                advice = f'Did you mean "{guess}"? ' if guess else ""
                raise InputError(
                    f"unknown name {quoted(name)}. {advice}If it is a name of your own, give it a value."
                )
        with located(name):
            return own_names.declared(name, units[name])

    def _ordered(self, reads: Mapping[str, Collection[str]]) -> list[str]:
        try:
            return list(graphlib.TopologicalSorter(reads).static_order())
        except graphlib.CycleError as error:
            circle: list[str] = error.args[1][::-1]
            first = next(place for place, name in enumerate(circle) if name in self.keys)
            start, *others = [*circle[first:-1], *circle[: first + 1]]
            raise InputError(
                f"{self._place} {self.keys[start]}: it goes in a circle, since {start} needs "
                f"{', which needs '.join(others)}. Give one of these a value, or find it under [solve]."
            ) from None

    def _term(self, name: str, inputs: list[str], units: Mapping[str, str]) -> Term:
        if self._is_pi(name):
            return Term((math.pi,))
        quantity = self._known[meant := self._meant(name)]
        if getattr(quantity, "along", None):
            raise InputError(f"{name} is a profile, and a formula reads one value a point.")
        if getattr(quantity, "kind", float) not in (int, float):
            raise InputError(f"{name} is no number, so a formula cannot read it.")
        if name in self._terms:
            return self._terms[name]._replace(code=(inputs.index(name),))
        term = checking.argument(inputs.index(meant), quantity.unit)
        if meant != name:
            return Term((*term.code, _PER_RPM, "*"), dimensions.RATE)
        if term.dimension != dimensions.TEMPERATURE:
            return term
        on_scale = dimensions.declared(units.get(name, "") if name in self.own else quantity.unit).offset
        is_level = on_scale or re.search("(?i)temperature", name)
        return term._replace(sense="step" if typed.is_difference(name) else "level" if is_level else "")

    def _stage(self, name: str, units: Mapping[str, str]) -> Stage:
        steps, inputs, key = self._steps[name], self.reads[name], self.keys[name]
        term = checking.checked(steps, {n: self._term(n, inputs, units) for n in syntax.names(steps)})
        parameter, cause = self._base.parameters.get(name), f"the formula for {key} gives no value"
        if parameter:
            is_level = self._term(name, [name], units).sense == "level"
            code = checking.in_unit(term, key, "1/s" if key != name else parameter.unit, is_level)
            code += (_PER_RPM, "/") * (key != name)
            cause += f" that is {parameter.range}" * (parameter.range != "any")
        else:
            code, self._terms[name] = term.code, Term((), term.dimension, term.sense)
            self._known[name] = Output(name, term.dimension.unit, term.text)
        made = self._known[name]
        gives = made if isinstance(made, Output) else name, Check("invalid_input", cause)
        text = re.sub(r" (?![^[]*])", "", term.text)  # only within a unit does a space mean anything
        program = Program(text if key == name else f"{key} = {text}", code, parameter)
        return Stage(f"formula_{key}", program, tuple(inputs), gives, program.cost, nominal=bool(parameter))

    def check_circles(self, model: Model, given: Collection[str], solve: Solve | None) -> None:
        """Refuse a circle that leads through the model's own stages."""
        if not (supplied := self.supplied):
            return
        target = solve.output if solve else None
        graph = Graph(model, {*given, *supplied} - {target})
        # A formula for a parameter reads a target as it was given.
        reads = {name: [other for other in self.reads[name] if other != target] for name in supplied}

        def behind(name: str) -> list[str]:
            inputs = {other for step in graph.route([name]).stages for other in step.inputs}
            return [other for other in supplied if other in inputs]

        between = {name: behind(name) for names in reads.values() for name in names if name not in reads}
        self._ordered(reads | between)

    def check_computed(self, skipped: Mapping[str, Collection[str]]) -> None:
        """Refuse a new output that would be left out, for want of an optional parameter."""
        for name in self.outputs:
            if name in skipped:
                raise InputError(f"{self._place} {name}: it needs a value for {listed(skipped[name])}.")

    def check_units(self, units: Mapping[str, str]) -> None:
        """Refuse a unit that would be misread in a limit, a target or a reading of a new output."""
        for name, term in self._terms.items():
            if not conversion.is_known(unit := units.get(name) or "1") or unit == "1":
                continue
            found = conversion.measure(unit)
            if term.sense == "step" and found.offset and not typed.is_difference(name):
                raise InputError(
                    f"{self._place} {name}: it is a difference, so give it in K, and not in {unit}."
                )
            if term.dimension == dimensions.RATE and found.is_shaft_speed:
                raise InputError(
                    f"{self._place} {name}: it is in 1/s, which may count turns or radians. Give it in 1/s, "
                    f"and not in {unit}."
                )
