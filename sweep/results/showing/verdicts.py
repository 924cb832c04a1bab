"""What a reduction found at one of its points, or at many, for the summary of a run and for a sheet."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.engine import probing, variables
from sweep.engine.problem import Problem
from sweep.engine.winners import SCORE
from sweep.errors import listed, printable
from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag
from sweep.results.reading import display_units
from sweep.results.reading.display_units import Unit
from sweep.results.reading.flagging import stored_causes
from sweep.slabs import slabs

# Of many points, this many have their neighbours looked at.
_MOST_TRIED = 100


def number(value: object) -> str:
    """Four digits, and no exponent where an engineer would write none.

    >>> number(0.123456), number(12345.6), number(2.5e-7), number(3e9)
    ('0.1235', '12346', '2.5e-07', '3e+09')
    """
    if not isinstance(value, float):
        return printable(shown(value))
    return f"{value:.0f}" if 1e4 <= abs(value) + 0.5 < 1e6 else f"{value + 0.0:.4g}"


def amount(value: object, unit: Unit) -> str:
    """A stored value, in a unit and with it."""
    return f"{number(unit(np.asarray(value)).item())} {unit.pretty}".strip()


def between(low: float, high: float, unit: Unit) -> str:
    """A range of stored values in a unit, which is not named; one number where both ends read alike."""
    return " to ".join(dict.fromkeys(map(number, unit([low, high]).tolist())))


def units_of(dataset: xr.Dataset, problem: Problem) -> dict[str, Unit]:
    """The units to show, also of what a reduction reads and does not store."""
    model, reduction = problem.model, problem.reduction
    known = {**model.parameters, **model.outputs}
    read = [*reduction.names, *reduction.axes] if reduction else []
    absent = {n: ((), np.nan, known[n].attributes) for n in read if n in known and n not in dataset.variables}
    return display_units.of(dataset.assign(absent))


def anywhere(dataset: xr.Dataset) -> xr.Dataset:
    """A result whose flags and causes are those met anywhere along ``worst_over``."""
    if variables.met("status") not in dataset.variables:
        return dataset
    bits = {c.variable: dataset.variables[variables.met(c.variable)] for c in stored_causes(dataset)}
    return dataset.assign(status=dataset.variables[variables.met("status")]).assign_coords(bits)


class Margin(NamedTuple):
    """How a limit, or a flag to avoid, bears on the best design."""

    rule: str
    reached: str
    margin: str
    effect: str


class Refusal(NamedTuple):
    """What a rule did where no design qualifies."""

    rule: str
    ruled_out: str
    nearest: str
    #: Among the designs that meet all other rules.
    nearest_alone: str


class Verdict:
    """The answer at a ``place`` on a reduction's kept axes; if that is empty, at all of its points."""

    def __init__(
        self, dataset: xr.Dataset, problem: Problem, units: Mapping[str, Unit], place: Mapping[str, int]
    ) -> None:
        assert problem.reduction and problem.work.reduction
        self._problem, self._place, self.dataset = problem, place, dataset.isel(place)
        #: As the study has it, and as it was searched: its limits read other names, and yield to a solver.
        self._asked, self._reduction = problem.reduction, problem.work.reduction
        self._sizes = {str(axis): size for axis, size in self.dataset["status"].sizes.items()}
        self.units, self.points = units, math.prod(self._sizes.values())
        self.designs = math.prod(problem.sizes[axis] for axis in self._asked.over)
        self._objective = next(
            v.name
            for v in problem.work.variables
            if (v.source, v.dtype, v.gathered, v.reduced) == (self._reduction.objective, "<f8", "", True)
        )
        #: At how many of the points a design qualifies.
        self.answered = sum(values.size for values in self._answers(self._objective))

    def is_searched(self, axis: str) -> bool:
        """Whether there was a choice along an axis."""
        return axis in self._asked.over and self._problem.sizes[axis] > 1

    @property
    def heading(self) -> str:
        """What was sought, and among how many designs."""
        asked = self._asked
        worst = f" at its worst along {listed(asked.worst_over)}" * bool(asked.worst_over)
        goal = f"the {'highest' if asked.maximize else 'lowest'} {asked.objective}{worst}"
        return f"The best of {self.designs:,} designs, for {goal}" if self.designs > 1 else ""

    @property
    def ranged(self) -> list[str]:
        """The outputs, and what is solved for, that have a range along ``worst_over``."""
        stored = {v.name for v in self._problem.work.variables if not v.is_coordinate}
        about = (v.attributes for v in self._problem.work.variables if v.gathered == "lowest")
        return [a["range_of"] for a in about if a["range_of"] in stored and "with_offset" not in a]

    def _read(self, name: str, part: Mapping[str, slice | Array]) -> Array:
        like = self.dataset.variables["status"].isel(part)
        piece = self.dataset.variables[name].isel(part, missing_dims="ignore")
        return np.asarray(piece.set_dims(like.sizes).values).ravel()

    def _answers(self, name: str) -> Iterator[Array]:
        """A variable's values where a design qualifies, a slab at a time."""
        for part in slabs(self._sizes):
            yield self._read(name, part)[~np.isnan(self._read(self._objective, part))]

    def extent(self, name: str) -> tuple[float, float]:
        """The lowest and highest that the best designs reach, at any of their conditions."""
        source, stored = self._problem.aliases.get(name, name), self._problem.work.variables
        holding = (v for v in stored if v.source == source and v.name != "status")
        ends = {v.gathered: v.name for v in holding}
        # A stored parameter with offsets, that no limit reads, is the nominal one.
        ends = ends or {v.gathered: v.name for v in stored if v.source == name}
        low, high = (
            functools.reduce(
                how,
                (
                    how.reduce(v.astype(float), initial=np.nan)
                    for v in self._answers(ends.get(end, ends.get("", name)))
                ),
            )
            for end, how in (("lowest", np.fmin), ("highest", np.fmax))
        )
        return float(low), float(high)

    @functools.cached_property
    def _tallies(self) -> dict[str, Array]:
        """At each point; of a large result, at some of them."""
        if not self._reduction.tallied:
            return probing.tallies(self._problem, self._place)
        found = {v.name: self._read(v.name, {}) for v in variables.tallies(self._reduction)}
        score = self._reduction.sign * self._read(self._objective, {})
        return found | {SCORE.name: np.where(np.isnan(score), np.inf, score)}

    def _tally(self, what: str, rule: str | Flag | None, answered: bool) -> Array:
        """At the points where a design qualifies, or else at those where none does."""
        rule = self._problem.aliases.get(rule, rule) if isinstance(rule, str) else rule
        name = variables.tally(what, self._reduction.rules.index(rule)) if what else SCORE.name
        if name not in self._tallies:
            return np.array([])
        return np.asarray(self._tallies[name][np.isfinite(self._tallies[SCORE.name]) == answered])

    def _at(self, count: int, among: int | None = None) -> str:
        if self.points == 1:
            return ""
        among = self.answered if among is None else among
        return f" at {count:,} of {among:,} points{' tried' * (among < self.answered)}"

    @property
    def _rules(self) -> list[str | Flag]:
        return [*self._asked.limits, *Flag(self._asked.avoid)]

    def _worded(self, rule: str | Flag | None) -> str:
        if not isinstance(rule, str):
            return f"avoid {rule.name}" if rule else "no value"
        (low, high), unit = self._asked.limits[rule], self.units[rule]
        if math.isinf(low) or math.isinf(high):
            word, end = ("most", high) if math.isinf(low) else ("least", low)
            return f"{rule} at {word} {amount(end, unit)}"
        return f"{rule} from {between(low, high, unit)} {unit.pretty}".strip()

    def _reaching(self, score: float) -> str:
        name = self._asked.objective
        return f"{name} {amount(self._reduction.sign * score, self.units[name])}"

    def _binds(self, rule: str | Flag | None) -> Array:
        """Where a better design fails this rule alone; for None, any of the rules."""
        return np.asarray(self._tally("without", rule, True) < self._tally("", None, True))

    def _effect(self, rule: str | Flag) -> str:
        binds, ruled_out = self._binds(rule), self._tally("ruled_out", rule, True)
        if self.designs == 1:
            return "met"
        if not binds.size:
            return ""
        if binds.any():
            gain = f": without it, {self._reaching(self._tally('without', rule, True)[0])}"
            return f"binds{self._at(binds.sum(), binds.size) or gain}"
        if (self._jointly & (ruled_out > 0)).any():
            return "does not bind alone"
        return "does not bind" + f" at {binds.size:,} points tried" * (binds.size < self.answered)

    @functools.cached_property
    def _jointly(self) -> Array:
        """Where there are better designs, and each fails several rules."""
        return functools.reduce(
            np.logical_and, (~self._binds(rule) for rule in self._rules), self._binds(None)
        )

    def margins(self) -> Iterator[Margin]:
        """For each limit and flag to avoid. Of many points, the margin is the least."""
        solve = self._problem.solve
        for rule in self._rules if self.answered else ():
            reached = margin = ""
            if isinstance(rule, str):
                (low, high), (lowest, highest) = self._asked.limits[rule], self.extent(rule)
                ends = [(lowest - low, low)] * (low > -np.inf) + [(high - highest, high)] * (high < np.inf)
                unit, (room, end) = self.units[rule], min(ends, default=(np.inf, 0.0))
                # What is solved for may miss by its tolerance, and float32 by its last digit.
                is_target = solve and rule in (solve.output, solve.actual)
                room = 0.0 if room < (self._problem.accuracy if is_target else 1e-7) * abs(end) else room
                reached = f"{between(lowest, highest, unit)} {unit.pretty}".strip()
                margin = amount(room, unit._replace(offset=0.0))
                margin += f" ({100 * room / abs(end):.1f} %)" if end and room and unit.offset == 0 else ""
            yield Margin(self._worded(rule), reached, margin, self._effect(rule))

    def refusals(self) -> tuple[int, list[Refusal]]:
        """How many designs were counted where none qualifies, and what each rule did to them."""
        rows, points = [], self._tally("", None, False).size
        for rule in (None, *self._rules) if points else ():
            count, nearest = int(self._tally("ruled_out", rule, False).sum()), ["", ""]
            if isinstance(rule, str):
                misses = (self._tally(what, rule, False).min() for what in ("nearest", "nearest_alone"))
                nearest = [self._missed(rule, float(miss)) for miss in misses]
            elif rule and np.isfinite(best := self._tally("without", rule, False).min()):
                nearest[1] = self._reaching(best)
            if rule or count:
                rows.append(Refusal(self._worded(rule), f"{count:,}", *nearest))
        return points * self.designs, rows

    def _missed(self, name: str, miss: float) -> str:
        if not 0 < miss < np.inf:
            return "" if miss else "met by some"
        low, high = self._reduction.limits[self._problem.aliases.get(name, name)]
        unit = self.units[name]
        by = amount(miss, unit._replace(offset=0.0))
        if math.isinf(low):
            return f"{amount(high + miss, unit)}, {by} over"
        return f"{amount(low - miss, unit)}, {by} short" if math.isinf(high) else f"{by} outside"

    def cautions(self) -> Iterator[str]:
        """Why the best design may not be the one that was meant."""
        if self.answered:
            yield from self._ends()
            yield from self._edges()
            if self._jointly.any():
                gain = f": without them all, {self._reaching(self._tally('without', None, True)[0])}"
                where = self._at(self._jointly.sum(), self._jointly.size)
                yield f"The limits bind together, as each better design fails several{where or gain}."
        yield from self._signs()

    @functools.cached_property
    def _scales(self) -> dict[str, Array]:
        """The axes of the choice whose values have an order."""
        settings = ((axis, self._problem.settings.get(axis)) for axis in self._asked.over)
        return {a: s.values for a, s in settings if s and s.values.dtype.kind in "if" and s.values.size > 1}

    def _ends(self) -> Iterator[str]:
        for axis, values in self._scales.items():
            for word, end in (("lower", values.min()), ("upper", values.max())):
                if count := sum(int((best == end).sum()) for best in self._answers(f"best_{axis}")):
                    yield (
                        f"best_{axis} is at the {word} end of its axis, {amount(end, self.units[axis])}"
                        f"{',' * (self.points > 1)}{self._at(count)}. A better design may lie beyond."
                    )

    def _best_places(self) -> dict[str, Array]:
        """Where the best designs lie on the grid, for some of the points."""
        part, known = probing.thinned(self._sizes, _MOST_TRIED), self._problem.settings | self._problem.labels
        answered = ~np.isnan(self._read(self._objective, part))
        grid = np.meshgrid(*part.values(), indexing="ij")
        places = {axis: at.ravel()[answered] for axis, at in zip(part, grid, strict=True)}
        places |= {axis: np.full(answered.sum(), at) for axis, at in self._place.items()}
        for axis in self._asked.over:
            best = self._read(f"best_{axis}", part)[answered]
            places[axis] = np.array([np.argmax(known[axis].values == value) for value in best], int)
        return places

    def _edges(self) -> Iterator[str]:
        if self._reduction.tallied and not self._tally("ruled_out", None, True).any():
            return
        places = self._best_places() if self._scales else {}
        for axis, values in self._scales.items():
            order = np.argsort(values)
            for word, step in (("below", -1), ("above", 1)):
                beside = order[(np.argsort(order)[places[axis]] + step).clip(0, len(order) - 1)]
                if beside.size and (empty := probing.without_value(self._problem, places | {axis: beside})):
                    where = (
                        self._at(len(empty), beside.size)
                        or f", at {amount(values[beside[0]], self.units[axis])}"
                    )
                    causes = [printable(cause) for cause in dict.fromkeys(empty.values()) if cause]
                    why = f": {listed(causes, 'or')}" * bool(causes)
                    yield f"best_{axis} lies beside points with no value, just {word} it{where}{why}."

    def _signs(self) -> Iterator[str]:
        for name, (_, high) in self._asked.limits.items():
            if not self._asked.has_lone_max(name):
                continue
            unit, own = self.units[name], self.extent(name)[0]
            floors = np.concatenate([self._tally("floor", name, answered) for answered in (True, False)])
            lowest = own if own < 0 else floors.min(initial=0.0)
            if lowest < 0:
                whose = "the best design" if own < 0 else "other designs"
                least = f'"{amount(-high, unit)}"' if unit.text else amount(-high, unit)
                yield (
                    f"Warning: the limit on {name} has only a max, and {name} goes negative, to "
                    f"{amount(lowest, unit)} in {whose}. To limit its size, add min = {least}."
                )
