"""Putting a pump's model together."""

from collections.abc import Iterable

from sweep.modelling.declarations import Parameter
from sweep.modelling.model import Model, Rules
from sweep.modelling.stages import Stage
from sweep.models.parts import operation


def pump_model(
    name: str,
    description: str,
    parameters: Iterable[Parameter],
    stages: Iterable[Stage],
    optional: Iterable[str] = (),
    yielding: Iterable[str] = (),
) -> Model:
    """A model with a liquid. ``optional`` and ``yielding`` are as in `Rules`."""
    model = Model(
        name, [operation.liquid, *stages], [*parameters, *operation.LIQUID], description=description
    )
    conflicts = {
        names: why for names, why in operation.CONFLICTS.items() if set(names) <= set(model.parameters)
    }
    model.seal(Rules(frozenset(optional), conflicts, frozenset(yielding)))
    return model
