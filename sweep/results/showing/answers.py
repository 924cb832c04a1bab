"""The summary of a run: its flags, what its reduction found, and what that rests on."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import xarray as xr

from sweep.engine.problem import Problem
from sweep.errors import listed
from sweep.modelling import flags
from sweep.results.reading import roles
from sweep.results.reading.display_units import Unit
from sweep.results.showing import assumptions, verdicts
from sweep.results.showing.summary import flag_counts
from sweep.results.showing.verdicts import Verdict, amount, between, number
from sweep.wording import counted, table

# Up to this many points are shown side by side.
_MOST_CELLS = 6
_WIDTH = 100


def of_run(dataset: xr.Dataset, problem: Problem) -> Iterator[str]:
    """The sections that ``sweep run`` ends with, for a result that was opened with its causes."""
    reduction, units = problem.reduction, verdicts.units_of(dataset, problem)
    head, *rest = flag_counts(verdicts.anywhere(dataset)).split("\n")
    if rest and reduction and reduction.worst_over:
        head += f", anywhere along {listed(reduction.worst_over)}"
    yield "\n".join([head, *rest])
    if reduction:
        yield from _of_reduction(dataset, problem, units)
    yield from _assumed(dataset, problem, units)
    yield from problem.notes()


def _table(rows: Iterable[Sequence[str]]) -> str:
    """Rows under their heads, without the columns that are empty."""
    return table(zip(*(column for column in zip(*rows, strict=True) if any(column[1:])), strict=True))


def _of_reduction(dataset: xr.Dataset, problem: Problem, units: Mapping[str, Unit]) -> Iterator[str]:
    sizes = {str(axis): size for axis, size in dataset["status"].sizes.items()}
    if dataset["status"].size > _MOST_CELLS:
        cells = [Verdict(dataset, problem, units, {})]
    else:
        dataset, places = dataset.compute(), itertools.product(*map(range, sizes.values()))
        cells = [Verdict(dataset, problem, units, dict(zip(sizes, at, strict=True))) for at in places]
    where = [
        ", ".join(f"{axis} {amount(cell.dataset[axis].item(), cell.units[axis])}" for axis in sizes)
        if len(cells) > 1
        else ""
        for cell in cells
    ]
    if any(cell.answered for cell in cells):
        yield _ranges(cells[0], problem) if cells[0].points > 1 else _best(cells, list(sizes), problem)
    margins = [
        (row.rule, at, *row[1:]) for cell, at in zip(cells, where, strict=True) for row in cell.margins()
    ]
    if margins:
        rules = [row[0] for row in margins]
        margins.sort(key=lambda row: rules.index(row[0]))
        heads = ("", "at", "reached", "least margin" if cells[0].points > 1 else "margin", "")
        yield f"Limits\n{_table([heads, *margins])}"
    for cell, at in zip(cells, where, strict=True):
        if cell.answered < cell.points:
            yield refused(cell, at)
    cautions: dict[str, list[str]] = {}
    for cell, at in zip(cells, where, strict=True):
        for line in cell.cautions():
            cautions.setdefault(line, []).append(at)
    for line, ats in cautions.items():
        yield line if len(ats) == len(cells) else f"At {'; '.join(ats)}: {line}"


def _best(cells: list[Verdict], axes: list[str], problem: Problem) -> str:
    """The best designs side by side, with each output's range along ``worst_over``."""
    assert problem.reduction
    first, worst_over = cells[0], problem.reduction.worst_over
    plain = {v.name for v in problem.work.variables if not v.gathered}
    outputs = [str(name) for name, v in first.dataset.data_vars.items() if name in plain and not v.ndim]
    found = roles.found(first.dataset)
    worst = [v.name for v in problem.work.variables if v.name == f"worst_{v.source}"]
    names = [n for n in dict.fromkeys([*found, *outputs]) if n in outputs and n not in (*worst, "status")]

    def text(cell: Verdict, name: str) -> str:
        if not cell.answered and name not in axes:
            return "-"
        if name in cell.ranged:
            return between(*cell.extent(name), cell.units[name])
        return number(cell.units[name](cell.dataset[name].values).item())

    rows = [(n, *(text(cell, n) for cell in cells), first.units[n].pretty) for n in (*axes, *names, *worst)]
    met = (verdicts.anywhere(cell.dataset)["status"].item() for cell in cells)
    rows.append(("flags", *(", ".join(flags.names(status)) or "none" for status in met), ""))
    head = f"The best design of {first.designs:,}" if worst_over else f"The best point of {first.designs:,}"
    head = head if first.designs > 1 else "The design" if worst_over else "The point"
    return f"{head}{f', from lowest to highest along {listed(worst_over)}' * bool(worst_over)}\n{table(rows)}"


def _ranges(every: Verdict, problem: Problem) -> str:
    """Many best designs, by the range of their choices and of their objective."""
    assert problem.reduction
    dataset, worst_over, rows = every.dataset, problem.reduction.worst_over, []
    chosen = [n for n in roles.found(dataset) if dataset[n].dtype.kind == "f" and not n.startswith("worst_")]
    for name in dict.fromkeys([*chosen, problem.reduction.objective]):
        rows.append((name, between(*every.extent(name), every.units[name]), every.units[name].pretty))
    along = f", and along {listed(worst_over)}" * bool(worst_over)
    head = f"The best of {every.designs:,} designs" if every.designs > 1 else "The design"
    return f"{head}, from lowest to highest over {counted(every.answered, 'point')}{along}\n{table(rows)}"


def refused(cell: Verdict, at: str = "") -> str:
    """Why no design qualifies ``at`` a point, or at some of many."""
    (designs, rows), empty = cell.refusals(), cell.points - cell.answered
    at = f"{empty:,} of {cell.points:,} points" if cell.points > 1 else at
    head = f"No design qualifies{f' at {at}' * bool(at)}."
    if not rows:
        return f"{head} Each has no value, misses a limit, or has a flag to avoid."
    tried = counted(designs, "design") + " tried there" * (designs < empty * cell.designs)
    heads = ("", "rules out", "nearest", "nearest that meets the rest")
    return f"{head} Of {tried}:\n{_table([heads, *rows])}"


def _assumed(dataset: xr.Dataset, problem: Problem, units: Mapping[str, Unit]) -> Iterator[str]:
    defaults, drawn = assumptions.of(dataset, problem)

    def as_drawn(name: str) -> str:
        if drawn[name].isidentifier():
            return f"{name} = {drawn[name]}"
        if name not in dataset.variables or dataset[name].size > 1 or dataset[name].isnull().any():
            return name
        ends = [v.name for v in problem.work.variables if v.source == name and v.gathered] or [name, name]
        low, high = (dataset[end].item() for end in ends)
        return f"{name} = {between(low, high, units[name])} {units[name].pretty}".strip()

    lines = {
        "Assumed by default": [f"{n} = {amount(problem.settings[n].values, units[n])}" for n in defaults],
        "Assumed from the other values": [as_drawn(name) for name in drawn],
    }
    for head, items in lines.items():
        if items:  # an item is not parted at the end of a line
            text = f"{head}: {', '.join(item.replace(' ', chr(0)) for item in items)}."
            filled = textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
            yield filled.replace(chr(0), " ")
