"""Small second looks at a reduction's grid, for what its result does not hold."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from sweep.engine import blocks, variables
from sweep.engine.graph import run_stages
from sweep.engine.problem import Problem
from sweep.modelling.declarations import Array
from sweep.modelling.flags import NO_VALUE, Flag

# A look takes at most this share of the run's points, within these bounds.
_SHARE, _FEWEST_POINTS, _MOST_POINTS = 1 / 200, 2**12, 2**21
_MOST_CELLS, _MOST_SCATTERED = 2000, 2**16


def thinned(sizes: Mapping[str, int], most: int) -> dict[str, Array]:
    """Places along each axis, evenly spread, that make a grid of at most so many points.

    >>> {axis: at.tolist() for axis, at in thinned({"a": 9, "b": 2}, 7).items()}
    {'a': [0, 4, 8], 'b': [0, 1]}
    """
    counts = dict(sizes)
    while math.prod(counts.values()) > max(most, 1):
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = counts[longest] * 3 // 4
    return {axis: np.linspace(0, sizes[axis] - 1, n).round().astype(int) for axis, n in counts.items()}


def _budget(problem: Problem) -> int:
    return int(np.clip(problem.points * _SHARE, _FEWEST_POINTS, _MOST_POINTS))


def _inputs(problem: Problem, places: Mapping[str, Array]) -> dict[str, Array]:
    """The settings at some places, which broadcast against each other."""
    single = (1,) * next(iter(places.values())).ndim
    return {
        name: (values[tuple(places[axis] for axis in axes)] if axes else values.reshape(single))[..., None]
        for name, (axes, values) in (problem.settings | problem.labels).items()
        if all(axis in places for axis in axes)
    }


def tallies(problem: Problem, place: Mapping[str, int]) -> dict[str, Array]:
    """The tallies and the score of a result that is too large to keep them, if they are quickly had.

    They are for a ``place`` on the kept axes, or else for some points that are spread over those.
    """
    work, reduction = problem.work, problem.work.reduction
    assert reduction
    each = math.prod(work.sizes[axis] for axis in reduction.axes)
    cells = min((_MOST_POINTS if place else _budget(problem)) // each, _MOST_CELLS)
    if not cells or len(reduction.rules) > variables.MOST_RULES:
        return {}
    kept = thinned({axis: size for axis, size in work.sizes.items() if axis not in reduction.axes}, cells)
    kept |= {axis: np.array([at]) for axis, at in place.items()}
    places = {axis: kept.get(axis, np.arange(size)) for axis, size in work.sizes.items()}
    small = work._replace(
        sizes={axis: len(at) for axis, at in places.items()},
        variables=tuple(
            dataclasses.replace(v, axes=tuple(kept), reduced=True) for v in variables.tallies(reduction)
        ),
        reduction=dataclasses.replace(reduction, tallied=True),
    )
    block = {axis: slice(0, size) for axis, size in small.sizes.items()}
    found = blocks.compute(
        small, block, _inputs(problem, dict(zip(places, np.ix_(*places.values()), strict=True)))
    )
    return {name: values.ravel() for name, values in found.items()}


def without_value(problem: Problem, designs: Mapping[str, Array]) -> dict[int, str]:
    """Which of some designs have no value at one of their conditions, and why, where a check says.

    ``designs`` lists their places along every axis but ``worst_over``.
    """
    work, reduction = problem.work, problem.work.reduction
    assert reduction
    count, most = len(next(iter(designs.values()))), min(_budget(problem), _MOST_SCATTERED)
    conditions = thinned({axis: work.sizes[axis] for axis in reduction.worst_over}, most // count)
    rows, *columns = np.ix_(np.arange(count), *conditions.values())
    places = {axis: at[rows] for axis, at in designs.items()} | dict(zip(conditions, columns, strict=True))
    found = run_stages([step for step in work.stages if step in work.searched], _inputs(problem, places))

    def anywhere(held: Array) -> Array:
        return np.broadcast_to(held.reshape(len(held), -1).any(axis=1), count)

    causes = {c.cause: anywhere(held) for c, held in found.flags.items() if c and Flag[c.flag] & NO_VALUE}
    return {
        design: next((cause for cause, held in causes.items() if held[design]), "")
        for design in np.flatnonzero(anywhere(reduction.failures(found) & 1)).tolist()
    }
