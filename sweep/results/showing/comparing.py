"""Two results side by side, in words: what ``sweep compare`` prints."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import xarray as xr

from sweep.errors import listed, printable
from sweep.inputs.units.values import shown
from sweep.results.analysis import changes, comparison
from sweep.results.reading import display_units, matching, selection
from sweep.results.reading.resaved import identity_of
from sweep.wording import counted, table

#: What differs: its name, and what it is in either result.
_Row: TypeAlias = tuple[str, str, str]
_ABSENT = "not given"
_CODE = "the code that gives "


def _differing(a: Mapping[str, str], b: Mapping[str, str]) -> list[_Row]:
    rows = ((key, a.get(key, _ABSENT), b.get(key, _ABSENT)) for key in {**a, **b})
    return [row for row in rows if row[1].replace(" ", "") != row[2].replace(" ", "")]


def _entries(dataset: xr.Dataset, section: str) -> dict[str, str]:
    """A section of a result's study, as it was typed."""
    entries = display_units.study_table(dataset, section).items()
    texts = ((key, json.dumps(raw, ensure_ascii=False, sort_keys=True, default=str)) for key, raw in entries)
    return {key: (text[1:-1] if text[0] in "[{" else text).replace('"', "") for key, text in texts}


def _input(dataset: xr.Dataset, name: str, unit: display_units.Unit) -> str:
    """An input's values. Of an axis that was reduced away, only the study and the identity tell."""
    if name in dataset.coords:
        array = dataset[name]
        return selection.span(array, unit) + f" ({counted(array.size, 'value')})" * bool(array.ndim)
    typed = _entries(dataset, "grid") | {f"{n}_offset": v for n, v in _entries(dataset, "offsets").items()}
    text = typed.get(name) or identity_of(dataset).get(name, "computed" if name in dataset else _ABSENT)
    return textwrap.shorten(text, 80, placeholder=" ...")


def _inputs(a: xr.Dataset, b: xr.Dataset) -> Iterator[_Row]:
    identities, units = [identity_of(a), identity_of(b)], display_units.of(a) | display_units.of(b)
    same_code = len({identity.get("the pumpsweep code") for identity in identities}) == 1
    lists = [n for known in identities for n, text in known.items() if " along " in text and " " not in n]
    for name in dict.fromkeys([*comparison.given(a), *comparison.given(b), *lists]):
        old, new = (_input(side, name, units.get(name, display_units.Unit())) for side in (a, b))
        if name in a.coords and name in b.coords:
            if a[name].sizes != b[name].sizes:
                yield name, old, new
            elif not (same := matching.same(a[name].values, b[name].values)).all():
                at = np.unravel_index(np.argmin(same), same.shape)
                if old == new:  # their ranges do not tell them apart
                    old, new = (f"{units[name](s[name].values[at])} {units[name].text}" for s in (a, b))
                    name += f", first at number {at[0] + 1}" if at else ""
                yield name, old, new
        # Another release may have converted the same text to another last bit.
        elif identities[0].get(name, old) != identities[1].get(name, new) and (old != new or same_code):
            yield name.lstrip("_"), old, new


def _versions(dataset: xr.Dataset) -> dict[str, str]:
    about, identity = dataset.attrs, identity_of(dataset)
    found = {
        "model": about.get("sweep_model"),
        "pumpsweep": identity.get("the pumpsweep code", about.get("sweep_version")),
        **dict(entry.partition(" ")[::2] for entry in str(about.get("sweep_libraries", "")).split(", ")),
        **{
            k.removeprefix("the version of "): v
            for k, v in identity.items()
            if k.startswith("the version of ")
        },
        "path": about.get("sweep_path"),
        "storage": identity.get("the storage"),
    }
    return {key: str(value) for key, value in found.items() if value}


def _code(a: xr.Dataset, b: xr.Dataset) -> list[_Row]:
    """The versions, and the stages' own code. One that a result does not record is no difference."""
    old, new = _versions(a), _versions(b)
    if old.get("pumpsweep") == new.get("pumpsweep"):  # or every digest would differ
        old, new = (
            v | {k: d for k, d in identity_of(s).items() if k.startswith(_CODE)}
            for v, s in ((old, a), (new, b))
        )
    # A joined result records its version, and no longer the digest that follows it.
    rows = (row for row in _differing(old, new) if _ABSENT not in row)
    return [(key, x, y) for key, x, y in rows if x.partition(" (")[0] != y and y.partition(" (")[0] != x]


def _block(title: str, head: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    return f"\n{title}\n" + table([printable(cell) for cell in row] for row in (head, *rows))


def _sentence(text: str) -> str:
    return textwrap.fill(printable(text), 100, subsequent_indent="  ")


def with_units(a: xr.Dataset, b: xr.Dataset, choices: list[str] | None) -> tuple[xr.Dataset, xr.Dataset]:
    """Both as ``--unit`` asks, which may name what only one of them has."""
    stored = {str(n): str(v.attrs.get("units") or "1") for s in (a, b) for n, v in s.variables.items()}
    about = {display_units.CHOSEN: json.dumps(display_units.checked(choices, stored))}
    return a.assign_attrs(about), b.assign_attrs(about)


def origins(a: xr.Dataset, b: xr.Dataset) -> Iterator[str]:
    """The inputs, formulas and versions that differ."""

    def differing(section: str) -> list[tuple[str, str, str]]:
        is_known = "sweep_study" in a.attrs and "sweep_study" in b.attrs
        return list(_differing(_entries(a, section), _entries(b, section))) if is_known else []

    inputs = list(_inputs(a, b))
    for section in ("solve", "reduce"):
        inputs += [(f"[{section}] {key}", old, new) for key, old, new in differing(section)]
    found = {"Inputs": inputs, "Formulas": differing("formulas"), "Code and versions": _code(a, b)}
    for title, rows in found.items():
        if rows:
            yield _block(f"{title} that differ", ("", "A", "B"), rows)
    if not any(found.values()):
        yield "\nNo input, formula or version differs."
    for label, side, other in (("A", a, b), ("B", b, a)):
        if "sweep_unfinished" in side.attrs:
            yield printable(f"{label} is unfinished: {side.attrs['sweep_unfinished']}.")
        if "sweep_study" not in side.attrs:
            yield f"{label} does not record the study of all its points, so its formulas are not known."
        if only := [str(name) for name in side.data_vars if name not in other.data_vars]:
            yield _sentence(f"Only {label} has {listed(only)}.")


def _points(a: xr.Dataset, b: xr.Dataset) -> str:
    grid = {dim: size for side in (b, a) for dim, size in side.get("status", side).sizes.items()}
    along = " × ".join(f"{printable(str(dim))} {size:,}" for dim, size in grid.items())
    return f"\nCompared on {counted(math.prod(grid.values()), 'point')}" + f" ({along})" * bool(grid) + "."


def _flags(a: xr.Dataset, b: xr.Dataset) -> str:
    came, went = changes.of_flags(a, b)
    rows = [(str(flag.name), f"{came[flag]:,}", f"{went[flag]:,}") for flag in sorted({*came, *went})]
    return _block("Flags, in points", ("", "came", "went"), rows) if rows else "\nNo flag came or went."


def outputs(a: xr.Dataset, b: xr.Dataset) -> tuple[list[str], list[str]]:
    """How the outputs, best designs and flags of two aligned results differ; and the names that changed."""
    units, axes = display_units.of(a) | display_units.of(b), comparison.coordinates(a, b)
    found = {str(name): changes.of(a, b, str(name)) for name in b.data_vars if name != "status"}

    def place(dim: str, at: int) -> str:
        if dim not in axes:
            return f"{dim}={at}"
        unit = units[dim].pretty * (units[dim].text != dim)
        return f"{dim}={shown(units[dim](axes[dim].values[at]))} {unit}".strip()

    def largest(name: str) -> tuple[str, ...]:
        change, unit = found[name], units[name]
        where = ", ".join(place(str(dim), at) for dim, at in change.where.items())
        return *(shown(unit(np.asarray(value))) for value in change.values), unit.pretty, where

    def steps(name: str) -> tuple[str, str]:
        change, scale = found[name], units[name].scale
        is_text = isinstance(change.values[0], str)
        return ("", "") if is_text else (f"{change.typical / scale:.3g}", f"{change.largest / scale:+.3g}")

    lines, designs = [_points(a, b)], [name for name in found if name.startswith("best_")]
    changed = [name for name, change in found.items() if change.changed]
    if rows := [(name, *steps(name), *largest(name)) for name in changed if name not in designs]:
        lines.append(_block("B less A", ("", "typical", "largest", "from", "to", "", "at"), rows))
    if same := [name for name, c in found.items() if not (c.changed or c.came or c.went or name in designs)]:
        rounded = ", but for round-off" * any(found[name].largest for name in same)
        lines.append("\n" + _sentence(f"Unchanged{rounded}: {', '.join(same)}."))
    if rows := [
        (n, f"{c.came:,}", f"{c.went:,}", f"{c.points:,}") for n, c in found.items() if c.came or c.went
    ]:
        lines.append(_block("Values, in points", ("", "came", "went", "of"), rows))
    if rows := [(n, f"{found[n].changed:,}", steps(n)[1], *largest(n)) for n in designs if n in changed]:
        points = max(found[name].points for name in designs)
        share = f" at {changes.moved(a, b, designs):,} of {points:,} points" * (points > 1)
        head = ("", "points", "largest", "from", "to", "", "at")
        lines.append(_block(f"The best design moved{share}", head, rows))
    elif designs:
        lines.append("\nNo best design moved.")
    return lines + ([_flags(a, b)] if "status" in a else []), changed
