"""Copies of stages, for working out the same values from other inputs."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping

from sweep.modelling.declarations import Check
from sweep.modelling.flags import NO_VALUE, Flag
from sweep.modelling.model import hidden
from sweep.modelling.stages import Stage


def copied(
    route: Iterable[Stage], given: Collection[str], names: Mapping[str, str], prefix: str, where: str
) -> tuple[list[Stage], dict[str, str]]:
    """Copies of the stages that rest on some ``names``, which read their new ones, and all that is renamed.

    A copy flags only what leaves it without a value, and its causes end with ``where``.
    """
    copies, names = [], dict(names)
    for step in route:
        if names.keys().isdisjoint(step.inputs):
            continue
        gives = [
            Check(item.flag, f"{item.cause}, {where}")
            if isinstance(item, Check) and Flag[item.flag] & NO_VALUE
            else hidden(f"{prefix}_{name}" + f"_{step.name}_{place}" * (name == "status"))
            for place, (name, item) in enumerate(zip(step.outputs, step.gives, strict=True))
        ]
        copies.append(dataclasses.replace(step.reading(names), gives=tuple(gives), guards=(), unless=""))
        names |= {n: hidden(f"{prefix}_{n}") for n in step.outputs if n != "status" and n not in given}
    return copies, names
