"""What a reduction or a fit found, in words and in the typed units."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.errors import printable
from sweep.inputs.units.values import shown
from sweep.modelling import flags
from sweep.results.reading import display_units, roles
from sweep.wording import table

_MOST_CELLS = 6


def _number(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e4 else printable(shown(value))


def of_reduction(dataset: xr.Dataset) -> Iterator[str]:
    """The best points, side by side, if they are few."""
    status, units = dataset["status"], display_units.of(dataset)
    if status.size > _MOST_CELLS:
        return
    if (status == flags.Flag.infeasible).all():
        yield "No point qualifies: each has no value, misses a limit, or has a flag to avoid."
        return
    names = dict.fromkeys([*roles.found(dataset), *map(str, dataset.data_vars)])
    scalars = [name for name in names if set(dataset[name].dims) <= set(status.dims)]
    rows = []
    for name in (*map(str, status.dims), *scalars):
        values = (
            units[name](dataset[name].broadcast_like(status).transpose(*status.dims).values).ravel().tolist()
        )
        cells = [", ".join(flags.names(v)) or "none" if name == "status" else _number(v) for v in values]
        rows.append(
            ("flags" if name == "status" else name, *cells, units[name].pretty * (units[name].text != name))
        )
    worst = any(name.startswith("worst_") for name in scalars)
    yield f"The best {'design, at its worst' if worst else 'point'}\n{table(rows)}"


def of_fit(fit: xr.Dataset) -> Iterator[str]:
    """The lines of ``sweep fit``."""
    units, rows = display_units.of(fit), [("parameter", "value", "standard error", "")]
    for name in fit.attrs["fitted"].split(", "):
        error = float(fit[f"standard_error_{name}"]) / units[name].scale
        rows.append((name, f"{units[name](fit[name].values):.6g}", f"{error:.2g}", units[name].pretty))
    yield table(rows)
    columns, rows = (
        [["case", *map(_number, fit["case"].values.tolist())]],
        [("output", "readings", "rms residual", "")],
    )
    for output in fit.attrs["measured"].split(", "):
        residuals = fit[f"residual_{output}"].dropna("case").values / units[output].scale
        rows.append(
            (output, f"{residuals.size:,}", f"{np.sqrt(np.mean(residuals**2)):.3g}", units[output].pretty)
        )
        for name in (f"measured_{output}", f"residual_{output}"):
            columns.append([units[name].title(name), *map(_number, units[name](fit[name].values).tolist())])
    yield f"\n{table(rows)}"
    if fit.sizes["case"] <= 40:
        yield f"\n{table(zip(*columns, strict=True))}"
    if "comment" in fit.attrs:
        yield f"\n{printable(fit.attrs['comment'])}"
