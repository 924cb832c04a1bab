"""Studies as TOML text."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.units import conversion
from sweep.modelling.declarations import Array
from sweep.modelling.model import Model

_LONGEST_LIST = 10_000


def loads(content: str) -> Mapping[str, Any]:
    """A study file's keys and values."""
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise InputError("it is nested too deeply.") from None
    except ValueError as error:
        line = str(error).rpartition("at line ")[2].partition(",")[0]
        shown = f"\n    {content.split(chr(10))[int(line) - 1].strip()[:200]}" if line.isdigit() else ""
        raise InputError(
            f"it is not valid TOML: {error}.{shown}\nA value with a unit or a decimal comma needs straight "
            'quotes, as in gap = "0,3 mm", a path needs / and not \\, and each key may stand only once.'
        ) from None


def dumps(document: Mapping[str, Any]) -> str:
    """A dict study as a file. TOML writers move nested tables to the end, which would reorder the axes.

    >>> print(dumps({"model": "canal", "grid": {"width": {"from": "1 mm"}, "m": [6, 7]}}))
    model = "canal"
    <BLANKLINE>
    [grid]
    width = { from = "1 mm" }
    m = [6, 7]
    """
    tables = {key: value for key, value in document.items() if isinstance(value, Mapping)}
    lines = _pairs({key: value for key, value in document.items() if key not in tables})
    for key, table in tables.items():
        lines += ["", f"[{key}]", *_pairs(table)]
    return "\n".join(lines)


def _pairs(table: Mapping[str, Any]) -> list[str]:
    keys = {key: key if re.fullmatch(r"[A-Za-z0-9_]+", key) else json.dumps(key) for key in table}
    return [f"{keys[key]} = {_value(value)}" for key, value in table.items() if value is not None]


def _value(value: object, unit: str = "") -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple | range):
        items: Sequence[object] | Array = value
    else:
        data, own = conversion.carried(value.name if isinstance(value, Model) else value)
        items, unit = np.asarray(data), own or unit
        if not items.ndim:
            item = items.item()
            plain = isinstance(item, int | float) and not unit
            return json.dumps(item if plain else f"{item} {unit}".strip(), ensure_ascii=False)
    if len(items) > _LONGEST_LIST:
        return '"(see the coordinate)"'
    return f"[{', '.join(_value(item, unit) for item in items)}]"
