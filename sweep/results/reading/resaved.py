"""Results that users have cut, joined or changed with xarray, and saved again."""

import contextlib
import json
import math
import re
from collections.abc import Callable, Hashable

import numpy as np
import xarray as xr

from sweep.engine.causes import holds_causes
from sweep.errors import InputError, listed
from sweep.inputs import ranges
from sweep.inputs.units.typed import reading
from sweep.modelling.declarations import Array
from sweep.modelling.flags import Flag
from sweep.results.reading import display_units, lazy, matching
from sweep.store.identity import AXES

#: An unfinished run has its identity under this name.
PLANNED = "sweep_planned_identity"


def identity_of(dataset: xr.Dataset) -> dict[str, str]:
    """What a result's run was, in the words of `identity.identify`; empty if it no longer says."""
    with contextlib.suppress(ValueError, TypeError, AttributeError, KeyError):
        text = dataset.attrs.get("sweep_identity") or dataset.attrs[PLANNED]
        return {key: str(value) for key, value in json.loads(text).items()}
    return {}


def _as_flags(values: Array) -> Array:
    """``where`` and joins leave NaN where there is no point. A mean of flags says nothing."""
    if values.dtype.kind != "f":
        return values.astype(np.uint8)
    whole = (values == np.rint(values)) & (np.abs(values) < 256)
    flags = np.where(whole, values, np.where(np.isnan(values), Flag.not_computed, 0))
    return flags.astype(np.int16).astype(np.uint8)


def _as_words(values: Array) -> Array:
    return np.char.decode(values, "utf-8", "replace").astype(object)


def _converted(variable: xr.Variable, convert: Callable[[Array], Array], dtype: type) -> xr.Variable:
    return lazy.variable(variable.sizes, dtype, lambda key: convert(variable[key].values), variable.attrs)


def _count(description: str) -> int:
    """How many values an identity's entry stands for; more if they are words with commas."""
    long = re.match(r"(\d+) values along ", description)
    return int(long[1]) if long else description.count(", ") + 1


def _beyond_its_study(dataset: xr.Dataset) -> list[str]:
    """The axes along which a dataset holds points that the run of its study did not."""
    identity, found = identity_of(dataset), []
    for name, raw in display_units.study_table(dataset, "grid").items():
        if name in dataset.dims and name in dataset.coords and dataset[name].dtype.kind == "f":
            with contextlib.suppress(InputError):
                typed = ranges.axis(reading(name, str(dataset[name].attrs.get("units", "1"))), raw)
                found += [name] * bool((matching.places([np.unique(dataset[name])], [typed]) < 0).any())
    if AXES in identity and "status" in dataset.variables:
        axes = (name for name in identity[AXES].split(", ") if name in {*dataset.dims, *dataset.variables})
        counts, status = {name: _count(identity.get(name, "")) for name in axes}, dataset.variables["status"]
        if status.size > math.prod(counts.values()):
            found += [str(dim) for dim, size in status.sizes.items() if size > counts.get(str(dim), 1)]
    return list(dict.fromkeys(found))


def _attributes(dataset: xr.Dataset) -> dict[Hashable, object]:
    """A join by xarray has the attributes of its first part, which must not pass for those of the whole."""
    about = dict(dataset.attrs)
    # Only a file as its run wrote it has the causes.
    if "sweep_study" not in about or any(holds_causes(str(name)) for name in dataset.coords):
        return about
    if not (axes := _beyond_its_study(dataset)):
        return about
    # It still tells the typed units, and what was solved for.
    about["sweep_study_of_part"] = about.pop("sweep_study")
    about["comment"] = (
        f"This file was joined or changed along {listed(axes)} after its run. The study and the history that "
        "it records are those of one part, and are not shown."
    )
    return {key: value for key, value in about.items() if key not in ("history", "sweep_identity", PLANNED)}


def mended(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with its flags as a variable of bytes, its words as text, and no study but its own."""
    found = dataset.copy()
    status = dataset.variables.get("status")
    if (
        status is not None
        and "status" not in found.dims
        and (status.dtype != np.uint8 or "status" not in found.data_vars)
    ):
        found = found.drop_vars("status")
        if status.dtype.kind in "iufb":
            found["status"] = _converted(status, _as_flags, np.uint8)
    for name, variable in dataset.variables.items():
        if variable.dtype.kind == "S":
            (found.coords if name in found.coords else found)[name] = _converted(variable, _as_words, object)
    found.attrs = _attributes(dataset)
    found.set_close(dataset.close)
    return found


def was_ours(dataset: xr.Dataset) -> bool:
    """Whether a file without our global attributes holds what one of our results does."""
    from sweep import models

    if "sweep_format_version" in dataset.attrs:
        return False
    if "status" in dataset.variables and "invalid_input" in str(dataset["status"].attrs.get("flag_meanings")):
        return True
    known = {name for m in map(models.find, models.NAMES) for name in (*m.parameters, *m.outputs)}
    return len({*known, "status"} & set(dataset.variables)) >= 2
