"""The version of the file format, and what a result says about itself."""

import datetime
import functools
import importlib.metadata
import json
from collections.abc import Mapping

import numpy as np

from sweep.engine.problem import Problem
from sweep.version import __version__

#: Raise it when files change so that an older release would misread them, and keep reading the old.
FORMAT_VERSION = 1


@functools.cache
def _libraries() -> str:
    names = ("numba", "numpy", "xarray", "dask", "netCDF4", "pint", "scipy")
    return ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)


def global_attributes(
    problem: Problem,
    study: str = "",
    identity: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> dict[str, object]:
    """What a result says about itself."""
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    attributes = {
        "Conventions": "CF-1.11",
        "title": problem.model.description or problem.model.name,
        "source": f"pumpsweep {__version__}",
        "history": f"{now} made by pumpsweep",
        "comment": " ".join(problem.notes()),
        "sweep_format_version": np.int32(FORMAT_VERSION),
        "sweep_version": __version__,
        "sweep_libraries": _libraries(),
        "sweep_model": problem.model.name,
        "sweep_path": problem.path,
        "sweep_solve_accuracy": problem.accuracy or "",
        "sweep_study": study,
        "sweep_identity": json.dumps(identity) if identity else "",
        "sweep_typed_units": json.dumps(units) if units else "",
        "sweep_cause_bits": json.dumps([cause._asdict() for cause in problem.work.causes])
        if identity
        else "",
    }
    return {name: value for name, value in attributes.items() if value != ""}
