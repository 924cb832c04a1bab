"""Sweep the losses of small and fast centrifugal pumps over large grids, into labelled netCDF.

The names in ``__all__`` are the public interface. The submodules are not.
"""

import importlib
from typing import TYPE_CHECKING

from sweep.errors import InputError, RunError
from sweep.version import __version__ as __version__

if TYPE_CHECKING:
    from sweep.modelling.declarations import Along, Check, Output, Parameter
    from sweep.modelling.stages import stage
    from sweep.models import Model
    from sweep.results.analysis.comparison import compare
    from sweep.results.analysis.minima import local_minima
    from sweep.results.analysis.pareto import pareto
    from sweep.results.analysis.sensitivity import sensitivity
    from sweep.results.reading.opening import open
    from sweep.running.evaluation import evaluate, frozen_core_change
    from sweep.running.fitting import fit
    from sweep.running.runner import run
    from sweep.study.source import Study

__all__ = [
    "Along",
    "Check",
    "InputError",
    "Model",
    "Output",
    "Parameter",
    "RunError",
    "Study",
    "compare",
    "evaluate",
    "fit",
    "frozen_core_change",
    "local_minima",
    "open",
    "pareto",
    "run",
    "sensitivity",
    "stage",
]

# Imported on first use, so that the command starts without Numba, Dask or xarray.
_HOMES = {
    "modelling.declarations": ("Along", "Check", "Output", "Parameter"),
    "modelling.stages": ("stage",),
    "models": ("Model",),
    "results.analysis.comparison": ("compare",),
    "results.analysis.minima": ("local_minima",),
    "results.analysis.pareto": ("pareto",),
    "results.reading.opening": ("open",),
    "results.analysis.sensitivity": ("sensitivity",),
    "running.evaluation": ("evaluate", "frozen_core_change"),
    "running.fitting": ("fit",),
    "running.runner": ("run",),
    "study.source": ("Study",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sweep.{module}"), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
