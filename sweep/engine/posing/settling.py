"""The stages of a model that depend on how a study sets its parameters."""

import copy
from collections.abc import Collection, Mapping

import numpy as np

from sweep.engine.graph import Graph
from sweep.engine.work import Setting
from sweep.modelling.model import Model
from sweep.modelling.stages import Stage


def settled(model: Model, settings: Mapping[str, Setting], moving: Collection[str]) -> Model:
    """The model without the stages that do not hold here. ``moving`` parameters are solved for, or fitted.

    A ``steady`` default does not hold if its input varies, or is out of its range. It is then missing.
    """
    graph = Graph(model, {*settings, *moving})

    def value(name: str) -> object:
        """A setting's one value; None if it has several, or is not known yet."""
        values = settings[name].values if name in settings and name not in moving else None
        return (
            values.flat[0]
            if isinstance(values, np.ndarray | np.generic) and (values == values.flat[0]).all()
            else None
        )

    def holds(step: Stage) -> bool:
        if step.only:
            return bool(value(step.only[0]) == step.only[1])
        if not step.steady or (parameter := model.parameters.get(step.outputs[0])) is None:
            return True
        source = step.inputs[0]
        behind = {source, *(name for earlier in graph.route([source]).stages for name in earlier.inputs)}
        if any(value(name) is None for name in behind if name in graph.given):
            return False
        return source not in settings or bool(parameter.admits(settings[source].values).all())

    if not any(step.only or step.steady for step in model.stages):
        return model
    new = copy.copy(model)
    new.stages = tuple(sorted(filter(holds, model.stages), key=lambda step: not step.only))
    return new
