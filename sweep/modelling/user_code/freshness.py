"""Bringing users' compiled functions up to date with the globals and functions that they use."""

from collections.abc import Iterable

from sweep.errors import InputError
from sweep.modelling.own_files import blame
from sweep.modelling.stages import Stage
from sweep.modelling.user_code import numba_cache
from sweep.modelling.user_code.fingerprint import Fingerprint
from sweep.modelling.user_code.importing import LOCK, PREFIX


def refresh(stages: Iterable[Stage]) -> None:
    """Make the stages compute what their fingerprints say. Numba's functions are changed in place."""
    for function in [function for step in stages for function in Fingerprint(step).compiled]:
        with LOCK:
            digest = Fingerprint(function).digest
            if vars(function).get("_sweep_digest") == digest:
                continue
            numba_cache.detach(function)
            try:
                if not str(function.__module__).startswith(PREFIX):  # else it is as fresh as its file
                    numba_cache.recompile(function)
            except Exception as error:
                raise InputError(
                    f"{function.__name__} does not compile with its globals as they are now. "
                    f"Mend them, and define it again. {blame(error)}"
                ) from error
            vars(function)["_sweep_digest"] = digest
