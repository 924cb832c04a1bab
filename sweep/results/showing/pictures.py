"""Which picture ``sweep plot`` draws: one variable, panels, a pump's chart, or one point's losses."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from sweep.results.reading import selection
from sweep.results.showing import curves, losses, plotting, view


def plot(
    whole: xr.Dataset,
    path: Path,
    names: Sequence[str],
    choices: Sequence[str],
    x: str = "",
    y: str = "",
    lines: str = "",
    sense: str = "",
) -> list[str]:
    """Draw the named variables, or what suits the result, and return what the user should be told."""
    part, notes = selection.select(whole, choices, names or map(str, whole.data_vars))
    if not (names or x or y or lines) and set(part.sizes.values()) <= {1} and losses.split(part):
        held = [str(dim) for dim in whole.dims if dim in part.coords]
        plotting.save_figure(lambda: losses.figure(part, held), path)
        return notes
    if len(names) > 1 or (not (names or y) and x in ("", "flow") and curves.is_charted(part)):
        panels, notes = curves.choose(whole, names, choices, x, y, lines, sense)
        plotting.save_figure(lambda: curves.draw(panels), path)
        return notes
    chosen, notes = view.choose(whole, "".join(names), choices, x, y, lines, sense)
    plotting.save_figure(lambda: plotting.draw(chosen), path)
    return notes + [plotting.ONE_POINT] * (chosen.kind == "value")
