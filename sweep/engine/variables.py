"""The variables that a problem stores, and their axes."""

import dataclasses
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sweep.engine.causes import GROUP, Cause, bearing
from sweep.engine.posing.offsets import shifted
from sweep.engine.reduction import Reduction
from sweep.engine.spans import Spans
from sweep.engine.work import Setting, Variable
from sweep.errors import InputError, listed
from sweep.modelling.declarations import Check, Quantity
from sweep.modelling.flags import Flag
from sweep.modelling.model import Model
from sweep.modelling.stages import Stage

#: A tally has a bit for each rule.
MOST_RULES = 64
_STATUS = {
    "units": "1",
    "long_name": "Status flags",
    "flag_masks": np.array(list(Flag), dtype=np.uint8),
    "flag_meanings": " ".join(str(flag.name) for flag in Flag),
}


def attributes(model: Model, name: str) -> dict[str, Any]:
    """The netCDF attributes of a parameter or a label."""
    if name in model.parameters:
        return model.parameters[name].attributes
    return {"units": "1", "long_name": name.replace("_", " ").capitalize()}


def status(axes: tuple[str, ...]) -> Variable:
    return Variable("status", "status", axes, _STATUS, "u1")


def _on_its_axes(quantity: Quantity, spans: Spans) -> Variable:
    return Variable(quantity.name, quantity.name, spans.axes[quantity.name], quantity.attributes)


def wanted(
    model: Model, names: Iterable[str], settings: Mapping[str, Setting], spans: Spans, dtype: str
) -> list[Variable]:
    """The variables of some outputs and computed parameters, and the coordinates of their profiles."""
    found = {}
    for name in names:
        output = model.outputs.get(name)
        if name in settings:
            continue
        plain = _on_its_axes(output or model.parameters[name], spans)
        found[name] = dataclasses.replace(plain, dtype=dtype, may_be_nan=bool(output and output.may_be_nan))
        if along := model.along(name):
            count = settings[along.count]
            if count.axes:
                raise InputError(f"{along.count} cannot be swept while the profile {name} is asked for.")
            length = int(count.values)
            found[name] = dataclasses.replace(found[name], along=along.dimension, length=length)
            if along.positions:
                places = _on_its_axes(along.positions, spans)
                places = dataclasses.replace(places, along=along.dimension, length=length, is_coordinate=True)
                found[places.name] = places
                if not along.numbered and not places.axes:
                    found[along.dimension] = dataclasses.replace(places, name=along.dimension)
    return list(found.values())


def derived(model: Model, name: str, spans: Spans, unlisted: bool) -> Variable:
    """A parameter that follows from others. It is a coordinate if it is a default, or is ``unlisted``."""
    beside = unlisted or bool(getattr(model.parameters[name], "follows", ""))
    return dataclasses.replace(_on_its_axes(model.parameters[name], spans), is_coordinate=beside)


def causes(
    stages: Sequence[Stage], variables: Iterable[Variable], spans: Spans, common: tuple[str, ...] | None
) -> tuple[tuple[Cause, ...], list[Variable]]:
    """A bit for each check, and their variables: a byte for eight on the same axes, or ``common`` ones."""
    outputs = bearing(stages, {v.name: v.source for v in variables if v.name != "status"})
    groups: dict[tuple[str, ...], list[Check]] = {}
    for check in outputs:
        if check.flag != "not_converged":  # which bears on whatever is NaN
            axes = spans.of(name for step in stages if check in step.gives for name in step.inputs)
            groups.setdefault(axes if common is None else common, []).append(check)
    found: list[Cause] = []
    bits: list[Variable] = []
    for axes, checks in groups.items():
        for place, check in enumerate(checks):
            if place % 8 == 0:
                name = f"{GROUP}/bits_{len(bits)}"
                about = {"units": "1", "long_name": "Causes of flags, as sweep_cause_bits lists them"}
                bits.append(Variable(name, name, axes, about, "u1"))
            found.append(Cause(name, 1 << place % 8, check.flag, check.cause, tuple(outputs[check])))
    return tuple(found), bits


def reduced(
    model: Model,
    variables: Sequence[Variable],
    settings: Mapping[str, Setting],
    reduction: Reduction,
    used: tuple[str, ...],
) -> list[Variable]:
    """The variables at a reduction's best points, after those that say where these are."""
    gone = set(reduction.axes)
    kept, best = tuple(name for name in used if name not in gone), []
    for word, axes in (("best", reduction.over), ("worst", reduction.worst_over)):
        for name, setting in settings.items():
            if set(axes) & set(setting.axes):
                about = attributes(model, name)
                about["long_name"] += f", at the {word} point"
                text = setting.values.dtype.kind == "U"
                dtype = f"S{max(np.char.encode(setting.values, 'utf-8').itemsize, 1)}" if text else "<f8"
                best.append(Variable(f"{word}_{name}", name, kept, about, dtype, reduced=True))
    if taken := {v.name for v in best} & {*settings, *(v.name for v in variables)}:
        raise InputError(f"[reduce] needs the name {taken.pop()}, which is taken.")
    for variable in variables:
        # Derived parameters and radii that the reduction does not touch stay as they are.
        untouched = (variable.is_coordinate or variable.name in model.parameters) and gone.isdisjoint(
            variable.axes
        )
        best.append(variable if untouched else dataclasses.replace(variable, axes=kept, reduced=True))
    return best


def ranges(
    model: Model,
    stored: Sequence[Variable],
    reduction: Reduction,
    limited: Mapping[str, str],
    taken: Collection[str],
) -> list[Variable]:
    """The lowest and highest along ``worst_over``, of the stored scalars and of what the limits read.

    ``limited`` names the quantity behind each value that a limit reads. A range whose name is ``taken`` by
    the user is kept out of sight.
    """
    scalars = {
        v.source: v
        for v in stored
        if not (v.along or v.dtype == "u1")
        and (v.name in model.outputs or set(v.axes) & set(reduction.worst_over))
    }
    for source, name in limited.items():
        if source not in scalars or scalars[source].is_coordinate:
            about = (model.outputs.get(name) or model.parameters[name]).attributes
            # A stored parameter is the nominal one, and its limit reads it with its offset.
            scalars.pop(name, None)
            about |= {"with_offset": "true"} if source == shifted([name])[name] else {}
            scalars[source] = Variable(name, source, (), about)
    found = []
    for variable, end in itertools.product(scalars.values(), ("lowest", "highest")):
        name, about = f"{end}_{variable.name}", {**variable.attributes, "range_of": variable.name}
        about.pop("follows", None)
        about["long_name"] += f", at its {end} along {listed(reduction.worst_over)}"
        if name in taken:
            name, variable = f"{GROUP}/{name}", dataclasses.replace(variable, is_coordinate=False)
        found.append(
            dataclasses.replace(variable, name=name, axes=reduction.axes, attributes=about, gathered=end)
        )
    return found


def met(name: str) -> str:
    """The variable that holds what one of flags or causes does, from anywhere along ``worst_over``."""
    return f"{GROUP}/met_{name.rpartition('/')[2]}"


def tally(what: str, rule: int) -> str:
    """The name of one of the `tallies`, for a place among a reduction's rules."""
    return f"{GROUP}/{what}_{rule}"


def anywhere(flags: Iterable[Variable]) -> list[Variable]:
    """The variables that `met` names."""
    about = {"long_name": "As in the variable of this name without met_, from anywhere along worst_over"}
    return [Variable(met(v.name), v.name, (), about, "u1", gathered="any") for v in flags]


def unseen(reduction: Reduction, stored: Iterable[Variable], shown: Collection[str]) -> list[Variable]:
    """The exact objective, which a grown study needs, and what the limits read, where no other holds them."""
    found, sources = [], {v.source: v.dtype for v in stored}
    if sources.get(reduction.objective) != "<f8":
        about = {"long_name": "The objective, as it was compared"}
        found.append(Variable(f"{GROUP}/objective", reduction.objective, (), about))
    for place, rule in enumerate(() if reduction.worst_over else reduction.rules):
        if isinstance(rule, str) and rule not in (*sources, *shown):
            found.append(
                Variable(tally("value", place), rule, (), {"long_name": f"The value under rule {place}"})
            )
    return found


def tallies(reduction: Reduction) -> list[Variable]:
    """What each rule did to the designs. For the rule of having a value, ``without`` lifts all the others."""
    found = []
    for place, rule in enumerate(reduction.rules):
        kinds = [("ruled_out", "count", "Designs that fail"), ("without", "best", "Best score without")]
        if isinstance(rule, str):
            kinds.append(("nearest", "best", "Least miss of"))
            kinds.append(("nearest_alone", "best", "Least miss, where all else is met, of"))
            kinds += [("floor", "floor", "Lowest negative value under")] * reduction.has_lone_max(rule)
        for what, gathered, words in kinds:
            about, name = {"long_name": f"{words} rule {place}"}, tally(what, place)
            found.append(Variable(name, name, (), about, gathered=gathered))
    return found
