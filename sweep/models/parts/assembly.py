"""Parts, and putting a model together from them."""

import dataclasses
from collections.abc import Iterable

from sweep.modelling.declarations import Output, Parameter
from sweep.modelling.model import Model, Rules
from sweep.modelling.stages import Stage
from sweep.models.parts import liquid


class Part:
    """Parameters, stages and smaller parts that belong together. A value feeds what reads its name.

    What several members hold is placed once, where it first stands. A parameter keeps that place, and
    takes its last declaration. Outputs are stored in the order of their stages.
    """

    def __init__(self, *members: "Parameter | Stage | Part") -> None:
        flat = [x for m in members for x in ((*m.parameters, *m.stages) if isinstance(m, Part) else (m,))]
        self.parameters: list[Parameter] = list(
            {x.name: x for x in flat if isinstance(x, Parameter)}.values()
        )
        self.stages: list[Stage] = list(dict.fromkeys(x for x in flat if isinstance(x, Stage)))

    @property
    def names(self) -> list[str]:
        """Those of its parameters and outputs."""
        outputs = [given for step in self.stages for given in step.gives if isinstance(given, Output)]
        return [quantity.name for quantity in (*self.parameters, *outputs)]

    def wired(self, **names: str) -> "Part":
        """The part with other names for some values. A parameter or an output that is renamed falls away."""

        def rewired(step: Stage) -> Stage:
            """A stage that is not touched stays the same one, so that it is still placed once."""
            return (
                step.renamed(**names) if names.keys() & {*step.inputs, *step.outputs, *step.guards} else step
            )

        return Part(*(p for p in self.parameters if p.name not in names), *map(rewired, self.stages))

    def at(self, place: str) -> "Part":
        """A copy, whose own values are called ``place_...`` and are not stored."""
        own = {name for step in self.stages for name in step.outputs} - {"status"}
        return self.wired(**{name: f"{place}_{name}" for name in own})

    def storing(self, *outputs: Output) -> "Part":
        """The part with the values of these names stored, as declared here."""
        declared = {output.name: output for output in outputs}

        def stored(step: Stage) -> Stage:
            gives = tuple(map(declared.get, step.outputs, step.gives))
            return step if gives == step.gives else dataclasses.replace(step, gives=gives)

        return Part(*self.parameters, *map(stored, self.stages))


def pump_model(
    name: str,
    description: str,
    *parts: Parameter | Stage | Part,
    optional: Iterable[str] = (),
    yielding: Iterable[str] = (),
) -> Model:
    """A model of these parts, in a liquid. ``optional`` and ``yielding`` are as in `Rules`."""
    whole = Part(liquid.properties, *parts, *liquid.PARAMETERS)
    model = Model(name, whole.stages, whole.parameters, description=description)
    conflicts = {names: why for names, why in liquid.CONFLICTS.items() if set(names) <= set(model.parameters)}
    model.seal(Rules(frozenset(optional), conflicts, frozenset(yielding)))
    return model
