"""How many threads a run has."""

from dask.system import CPU_COUNT

from sweep.inputs.ranges import single
from sweep.modelling.declarations import Parameter

_WORKERS = Parameter("workers", at_least=1, at_most=4096, kind=int)


def worker_count(workers: int | None) -> int:
    """As asked, or all the cores that this process may use."""
    return int(CPU_COUNT if workers is None else single(_WORKERS, workers, "workers"))
