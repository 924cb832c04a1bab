"""A front, Sobol's indices and a fit, in words and in the units that are shown."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import xarray as xr

from sweep.errors import listed, printable
from sweep.inputs.units.values import shown
from sweep.modelling import flags
from sweep.results.analysis.meanings import ENDS, Meanings
from sweep.results.reading import display_units, selection
from sweep.results.reading.thinning import spread
from sweep.wording import counted, table

_MOST_ROWS, _SOME_ROWS = 40, 25


def as_rows(front: xr.Dataset, whole: xr.Dataset) -> xr.Dataset:
    """A front with one row a point: without profiles, and with a column for each axis that was selected."""
    front = front.drop_dims([dim for dim in front.dims if dim != "point"])
    selected = {
        dim: front.variables[dim] for dim in whole.dims if dim in front.coords and not front[dim].ndim
    }
    return front.assign_coords({dim: value.set_dims(dict(front.sizes)) for dim, value in selected.items()})


def keys(front: xr.Dataset, whole: xr.Dataset) -> list[str]:
    """What tells a front's points apart: axes, sampled parameters, and what was solved or chosen."""
    sampled = display_units.study_table(whole, "sample", "ranges")
    chosen = [name for name in map(str, front.data_vars) if name.startswith(("best_", "worst_"))]
    axes = [str(dim) for dim in whole.dims if dim != "sample" or not sampled]
    labels = [name for name in selection.inputs(whole) if whole[name].dims == ("case",)]
    if "case" in whole.dims and whole["case"].dtype.kind in "iu":  # a number alone says little
        axes += labels
    names = dict.fromkeys([*axes, *sampled, *display_units.study_table(whole, "solve"), *chosen])
    return [name for name in names if name in front.variables and front[name].dims == ("point",)]


def _names(front: xr.Dataset, key: str) -> list[str]:
    return [name for name in front.attrs.get(key, "").split(", ") if name]


def goals(front: xr.Dataset) -> dict[str, str]:
    """Each objective, and whether its "lowest" or its "highest" value is the best."""
    senses = {"minimize": "lowest", "maximize": "highest"}
    return {name: senses[key] for key in senses for name in _names(front, key)}


def varies(array: xr.DataArray) -> bool:
    return bool((array.values != array.values[:1]).any())


def _equations(dataset: xr.Dataset, names: Iterable[str]) -> str:
    units, found = display_units.of(dataset), []
    for name in names:
        value, unit = units[name](dataset[name].values).flat[0], units[name].text
        found.append(f"{name} = {shown(value)} {unit * (unit != name)}".strip())
    return listed(found)


def _unfinished(found: xr.Dataset) -> list[str]:
    state = found.attrs.get("sweep_unfinished")
    return [f"This run is unfinished: {state}."] if state else []


def of_front(front: xr.Dataset, keys: Sequence[str], further: Sequence[str]) -> Iterator[str]:
    """The lines of ``sweep pareto``. Of a long front, rows from end to end."""
    named = [*goals(front), *_names(front, "limited"), *further]
    count, about = front.sizes["point"], front.attrs
    yield from _unfinished(front)
    if not count:
        yield f"None of the {counted(about['points'], 'point')} qualifies."
        return
    aims = listed(f"the {sense} {name}" for name, sense in goals(front).items())
    aims = re.sub(r"(?<=est )(?:lowest|highest)_(\w+)", r"\1 at its worst", aims)
    qualify = f" ({about['qualifying_points']:,} qualify)" * (about["qualifying_points"] < about["points"])
    yield printable(f"The front holds {count:,} of {counted(about['points'], 'point')}{qualify}, for {aims}.")
    common = [name for name in keys if count > 1 and name not in named and not varies(front[name])]
    if common:
        yield printable(f"All have {_equations(front, common)}.")
    rows = front.isel(point=spread(count, _MOST_ROWS if count <= _MOST_ROWS else _SOME_ROWS))
    units, cells = display_units.of(front), []
    for name in dict.fromkeys([*keys, *named]):
        if name in rows.variables and name not in (*common, "status"):
            values = np.broadcast_to(units[name](rows[name].values), rows.sizes["point"])
            cells.append([printable(units[name].title(name)), *map(shown, values)])
    if "status" in rows and rows["status"].any():
        cells.append(["flags", *(", ".join(flags.names(status)) for status in rows["status"].values)])
    yield f"\n{table(zip(*cells, strict=True))}\n"
    if rows.sizes["point"] < count:
        yield f"These are {_SOME_ROWS} of them, from end to end. -o front.csv writes them all."
    if absent := [name for name in named if name not in front.variables]:
        yield printable(f"There is no single value of {listed(absent, 'or')} at these points.")
    if "comment" in about:
        yield printable(about["comment"])


def kindest(front: xr.Dataset, dataset: xr.Dataset) -> Iterator[str]:
    """A reminder that offsets count as choices, like every other axis."""
    offsets = [f"{name}_offset" for name in display_units.study_table(dataset, "offsets")]
    if chosen := [name for name in offsets if dataset.sizes.get(name, 1) > 1 and name in front.coords]:
        yield printable(
            f"The front takes the kindest {listed(chosen)}. For designs that bear every offset, give the "
            "study a [reduce] with worst_over."
        )


def unmet(front: xr.Dataset, dataset: xr.Dataset, asked: Iterable[str]) -> Iterator[str]:
    """Where no point qualifies, the ranges of the objectives and the limits, which tell why."""
    if not front.sizes["point"]:
        meanings = Meanings(dataset)
        for name, end in itertools.product(asked, ENDS):
            meanings.at(name, end)  # which adds the parameters with their offsets
        units = display_units.of(meanings.dataset)
        for name in dict.fromkeys([*goals(front), *_names(front, "limited")]):
            yield printable(f"  {name}: {selection.span(meanings.dataset[name], units[name])}")


def of_indices(found: xr.Dataset, dataset: xr.Dataset, whole: xr.Dataset) -> Iterator[str]:
    """The lines of ``sweep sensitivity``. ``dataset`` is what was selected of the ``whole`` result."""
    about = found.attrs
    name, sampled = about["variable"], about["method"] == "saltelli"
    unit = display_units.of(whole)[name]
    mean, deviation = float(unit(about["mean"])), about["standard_deviation"] / unit.scale
    yield from _unfinished(found)
    yield printable(
        f"{name} has the mean {mean:.6g} {unit.text}".strip()
        + f" and the standard deviation {deviation:.3g} {unit.text}".rstrip()
        + f", over a {'saltelli sample' if sampled else 'grid'} of {counted(about['points'], 'point')}."
    )
    if held := [str(dim) for dim in whole.dims if dim in dataset.coords and dim not in dataset.dims]:
        yield printable(f"That is at {_equations(dataset, held)}.")
    cells = [["parameter", *map(printable, found["parameter"].values.tolist())]]
    for kind in ("first_order", "total"):
        cells.append([kind, *(f"{index:z6.3f}" for index in found[kind].values)])
        if sampled:
            ends = zip(found[f"{kind}_low"].values, found[f"{kind}_high"].values, strict=True)
            title = f"{100 * about['confidence_level']:g} % interval"
            cells.append([title, *(f"{low:z6.3f} to {high:z.3f}" for low, high in ends)])
    yield f"\n{table(zip(*cells, strict=True))}\n"
    yield "These are shares of the variance: first_order from a parameter alone, total with its interactions."
    yield from (printable(f"Warning: {about[key]}") for key in ("comment", "flagged") if key in about)


def _reading(value: object) -> str:
    if not isinstance(value, float) or abs(value) >= 1e4:
        return printable(shown(value))
    return "-" if np.isnan(value) else f"{value:.4g}"


def of_fit(fit: xr.Dataset) -> Iterator[str]:
    """The lines of ``sweep fit``."""
    units, rows = display_units.of(fit), [("parameter", "value", "standard error", "")]
    for name in _names(fit, "fitted"):
        error = float(fit[f"standard_error_{name}"]) / units[name].scale
        rows.append((name, f"{units[name](fit[name].values):.6g}", f"{error:.2g}", units[name].pretty))
    yield table(rows)
    # A case's number says little, so the first of its conditions that varies stands beside it.
    along = [name for name in selection.inputs(fit) if name != "case" and fit[name].dims == ("case",)]
    names = ["case", *[name for name in along if varies(fit[name])][: fit["case"].dtype.kind in "iu"]]
    rows = [("output", "readings", "rms residual", "")]
    for output in _names(fit, "measured"):
        residuals = fit[f"residual_{output}"].dropna("case").values / units[output].scale
        rms = f"{np.sqrt(np.mean(residuals**2)):.3g}"
        rows.append((output, f"{residuals.size:,}", rms, units[output].pretty))
        names += [f"measured_{output}", f"residual_{output}"]
    yield f"\n{table(rows)}\n"
    if fit.sizes["case"] <= _MOST_ROWS:
        cells = (
            [printable(units[n].title(n)), *map(_reading, units[n](fit[n].values).tolist())] for n in names
        )
        yield f"{table(zip(*cells, strict=True))}\n"
    for key in ("comment", "flagged"):
        yield from map(printable, fit.attrs.get(key, "").splitlines())
