"""Sweep the losses of small and fast centrifugal pumps over large grids, into labelled netCDF.

The names in ``__all__`` are the public interface. The submodules are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep.declarations import Model, Output, Parameter, stage
    from sweep.engine.runner import run
    from sweep.errors import InputError, RunError
    from sweep.evaluation import evaluate, frozen_core_change
    from sweep.results.minima import local_minima
    from sweep.results.reading import open
    from sweep.study import Study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Model",
    "Output",
    "Parameter",
    "RunError",
    "Study",
    "evaluate",
    "frozen_core_change",
    "local_minima",
    "open",
    "run",
    "stage",
]

# Imported on first use, so that the command starts without Numba, Dask or xarray.
_HOMES = {
    "declarations": ("Model", "Output", "Parameter", "stage"),
    "engine.runner": ("run",),
    "errors": ("InputError", "RunError"),
    "evaluation": ("evaluate", "frozen_core_change"),
    "results.minima": ("local_minima",),
    "results.reading": ("open",),
    "study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sweep.{module}"), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
