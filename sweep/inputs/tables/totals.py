"""Rows that sum up a table, and are no cases.

Neither a name nor the numbers prove that alone: a pump may be called Total 3000, and C may be A + B.
"""

import functools
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sweep.inputs.tables.cells import Cell, Faulty
from sweep.inputs.tables.columns import Column, as_typed
from sweep.inputs.units import numerals
from sweep.modelling.declarations import Array

_SUMS = (
    r"(?:grand |sub-? ?|sous-)?tota(?:l|ls|le|les|li|al|lt|ux)(?: g[eé]n[eé]ral| geral)?|sums?|[σ∑]|overall"
    r"|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|(?:gesamt|teil)?ergebnis|somme|somm?a|summ?a|som|i alt"
    r"|yhteensä|razem|ogółem|celkem|součet|spolu|összesen|(?:genel )?toplam|σύνολο|jumlah|tổng(?: cộng)?"
    r"|المجموع|รวม"
    r"|(?:общий )?итого?|всего|сумма|разом|[ву]сього|[合小総总總][计計]|[总總]和|計|합계|총계|소계|총합|계"
)
_MEANS = (
    r"averages?|avg|ave|mean|mittel(?:wert)?|durchschnitt|[ø⌀]|moyenne|m[eé]dia|promedio|gemiddelde?"
    r"|medel(?:värde)?|gennemsnit|gjennomsnitt|keskiarvo|średnia|průměr|átlag|ortalama"
    r"|средн(?:ее|яя|ий)|середнє|平均[值値]?|평균"
)
_RANKS = r"m(?:in|ax)(?:imum)?|median"
_SPREADS = r"std\.? ?(?:dev)?|stdev|standard deviation|count"
_NAME = re.compile(
    rf"\W*(?:(?P<sum>{_SUMS})|(?P<mean>{_MEANS})|(?P<rank>{_RANKS})|(?P<spread>{_SPREADS}))\W*"
)
_PART = re.compile(rf"\b(?:{_SUMS}|{_MEANS})\b|[合小総总總][计計]|平均|합계|평균")
_WEAK = ("part", "numbered")
_MOST_SUSPECTS = 500


class Verdict(NamedTuple):
    """Positions among the rows."""

    left_out: list[int]
    #: Rows that are kept, though they have a total's name or its numbers.
    doubtful: list[int]


@functools.lru_cache(maxsize=4096)
def _kind(text: str) -> str:
    """Which statistic a text names. It is "part" of a longer name, or "numbered" as a type of pump may be."""
    text = text.lower()
    if match := _NAME.fullmatch(text) or _NAME.fullmatch(re.sub(r"\s", "", text)):
        return str(match.lastgroup)
    return "" if not _PART.search(text) else "numbered" if re.search(r"\d", text) else "part"


def _agrees(value: float, exact: float, rounded: bool) -> bool:
    decimals = len(np.format_float_positional(value, 12, trim="-").partition(".")[2])
    slack = min(0.51 * 10.0**-decimals, 0.05 * abs(exact)) if rounded else 0
    return math.isclose(value, exact, rel_tol=1e-9, abs_tol=slack)


def _statistics(row: Array, others: Array, rounded: bool) -> list[set[str]]:
    """For each number of a row, what it is of the other rows. What they all hold anyway is "same"."""
    found = []
    for value, column in zip(row, others.T, strict=True):
        column = column[~np.isnan(column)]
        if np.isnan(value) or not column.size:
            continue
        if (column == value).all():
            found.append({"same"})
            continue
        exact = [("sum", column.sum()), ("mean", column.mean())]
        exact += [("rank", x) for x in (column.min(), column.max(), np.median(column))]
        found.append({name for name, x in exact if _agrees(value, x, rounded)})
    return found


def _sums_up(kind: str, row: Array, others: Array) -> bool:
    """Whether a row's numbers bear out what its name, or its lack of one, suggests."""
    found = _statistics(row, others, rounded=kind in ("sum", "mean"))
    if len(others) < 2:
        return kind == "sum" and found == [{"same"}] * len(row)
    if kind == "sum" and any("sum" in names for names in found):
        return True
    wanted = {"rank": {"rank"}, "numbered": {"sum"}}.get(kind, {"sum", "mean"})
    proofs = sum(bool(names & wanted) for names in found)
    return proofs > (kind == "numbered") and all(names & {*wanted, "same"} for names in found)


def _last_is_sum(table: Array) -> bool:
    return len(table) > 2 and bool(
        np.allclose(table[:-1].sum(axis=0), table[-1], rtol=1e-9, atol=0) and table[-1].any()
    )


def _suspects(words: Iterable[tuple[int, Cell]], names: list[Cell]) -> dict[int, str]:
    """The rows whose words suggest a total, each with its kind, and those at the end that lack a name."""
    kinds: dict[int, str] = {}
    for position, cell in words:
        if (kind := _kind(str(cell))) and kinds.get(position, "part") in _WEAK:
            kinds[position] = kind
    blanks = names.count("")
    for position in reversed(range(len(names))):
        if not str(names[position]) and blanks <= len(names) / 2:
            kinds.setdefault(position, "unnamed")
        elif position not in kinds:
            break
    return kinds


def find(
    numeric: Mapping[int, Column],
    labels: Sequence[list[Cell]],
    formulas: Mapping[int, set[int]],
    marks: numerals.Marks,
) -> Verdict:
    """Find such rows. ``formulas`` gives, by a row's position, its columns that sum up others."""
    if not (columns := list(numeric.values())):
        return Verdict([], [])
    table = np.stack([as_typed(column.cells, marks) for column in columns], axis=1)
    table[~(np.abs(table) < 1e150)] = np.nan
    named = [cells for cells in labels if str(cells[0])]
    names = min(named, key=lambda cells: cells.count(""), default=[])
    words = [(n, columns[k].cells[n]) for n, k in np.argwhere(np.isnan(table)).tolist()]
    kinds = _suspects(itertools.chain(*map(enumerate, labels), words), names)
    kept, verdict, start = np.ones(len(table), bool), Verdict([], []), 0
    for position in sorted({*sorted(kinds)[-_MOST_SUSPECTS:], *formulas}):
        kind, row, is_formula = kinds.get(position, ""), table[position], formulas.get(position, set())
        cells = {index: column.cells[position] for index, column in numeric.items()}
        filled = {
            k for k, x in zip(cells, row, strict=True) if not np.isnan(x) or isinstance(cells[k], Faulty)
        }
        is_total = bool(filled & is_formula) and (bool(kind) or filled <= is_formula)
        if kind and not is_total:
            groups = [table[start:position][kept[start:position]], table[:position][kept[:position]]]
            if kind == "sum" and not position:
                groups = [table[[n for n in range(1, len(table)) if kinds.get(n, "part") in _WEAK]]]
            # A row that lacks a parameter could be no case.
            has_gaps = any(
                cells[k] == "" or _kind(str(cells[k])) for k in cells if not numeric[k].is_measured
            )
            is_named = kind in ("sum", "mean") and position > 0
            is_total = (
                (is_named and has_gaps)
                or (kind == "spread" and position > 1)
                or any(_sums_up(kind, row, others) for others in groups)
            )
        if is_total:
            kept[position], start = False, position + 1
            verdict.left_out.append(position)
        elif kind == "sum" or (kind == "mean" and position == len(table) - 1) or filled & is_formula:
            verdict.doubtful.append(position)
    last = len(table) - 1
    if kept.all() and last not in verdict.doubtful and _last_is_sum(table):
        # In a table of 1, 2, 3, or of two cases and a third, that is too often chance.
        is_sure = last > 2 and np.linalg.matrix_rank(table / np.abs(table).max(axis=0).clip(1e-300)) > 1
        # A label of another style, such as "All pumps" under A and B, is a hint in any language.
        lengths = [len(str(name)) for name in names]
        stands_out = bool(names) and lengths[-1] > max(lengths[:-1]) + 1
        if is_sure or not names or last in kinds or stands_out:
            (verdict.left_out if is_sure and not names else verdict.doubtful).append(last)
    return verdict
