"""A run's work on its way to a cluster's worker, and what the worker does with it.

It travels with the user's own modules in it, since workers need not have them.
"""

import builtins
import contextlib
import functools
import importlib
import io
import pickle
import sys
import threading
import time
import types
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, cast

import cloudpickle
import distributed
from distributed.utils import sync

from sweep.engine import blocks
from sweep.engine.work import Work
from sweep.errors import InputError
from sweep.modelling.declarations import Array
from sweep.modelling.own_files import blame
from sweep.modelling.user_code.fingerprint import Fingerprint, hook_of, is_installed
from sweep.modelling.user_code.importing import Hook, Importer, Importlib, Request, builtins_with, request
from sweep.modelling.user_code.numba_cache import python_function

#: The seconds that some blocks took, and the parts that each one's jobs gave.
Served: TypeAlias = tuple[float, list[list[dict[str, Array]]]]

_MOST_KEPT = 4
_KEPT: dict[str, Work] = {}
_FETCHING = threading.Lock()
# cloudpickle has one register of modules for the whole process.
_REGISTER = threading.Lock()


class _Replay:
    """The ``__import__`` of a user's functions on a worker. It gives the modules that they got at home."""

    def __init__(self) -> None:
        self.answers: dict[Request, types.ModuleType] = {}
        self.builtins = builtins_with(self)

    def __call__(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> types.ModuleType:
        module = self.answers.get(request(name, globals, fromlist, level))
        module = module or builtins.__import__(name, globals, locals, fromlist or (), level)
        return Importlib(self) if module is importlib else module

    def __reduce__(self) -> tuple[object, ...]:
        return _Replay, ()  # the answers follow, since they may hold the very functions that ask


def _function(
    replay: _Replay, make: Callable[..., types.FunctionType], arguments: Sequence[object]
) -> object:
    plain = make(*arguments)
    plain.__globals__["__builtins__"] = replay.builtins
    return types.FunctionType(plain.__code__, plain.__globals__, closure=plain.__closure__)


def _fill(function: types.FunctionType, filling: tuple[Callable[[object, object], None], object]) -> None:
    fill, state = filling
    fill(function, state)
    function.__globals__["__builtins__"] = getattr(function, "__builtins__")  # noqa: B009


def _memoized(function: types.FunctionType, maxsize: int | None, typed: bool) -> object:
    return functools.lru_cache(maxsize, typed)(function)


def _compiled(rebuild: Callable[..., object], states: Mapping[str, object]) -> object:
    return rebuild(**states)


def _code(make: Callable[..., types.CodeType], arguments: Sequence[object], file: str) -> types.CodeType:
    return make(*arguments).replace(co_filename=file)


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, modules: set[types.ModuleType], hooks: set[Hook]) -> None:
        super().__init__(file)
        self._modules, self.replays = modules, {hook: _Replay() for hook in hooks}

    def _replay(self, hook: Hook) -> _Replay | None:
        return (
            self.replays.setdefault(hook, _Replay()) if isinstance(hook, Importer) else self.replays.get(hook)
        )

    def reducer_override(self, value: object) -> object:
        if isinstance(value, types.CodeType):  # cloudpickle drops the file's name, which errors should give
            return _code, (*self.dispatch_table[types.CodeType](value), value.co_filename)
        if isinstance(value, Importlib):
            return Importlib, (self._replay(value.hook),)
        if isinstance(value, types.ModuleType) and value in self._modules:
            # Made first and filled afterwards, so that modules may import one another.
            left_out = ("__builtins__", "__loader__", "__spec__", "__path__")
            return (
                types.ModuleType,
                (value.__name__,),
                {k: v for k, v in vars(value).items() if k not in left_out},
            )
        if isinstance(value, functools._lru_cache_wrapper):  # it would travel by its name alone
            plain, options = value.__wrapped__, value.cache_parameters()
            if isinstance(plain, types.FunctionType) and not is_installed(plain):
                return _memoized, (plain, options["maxsize"], options["typed"])
        if (inner := python_function(value)) and not is_installed(inner):
            # Numba would use a pickler of its own, which sends modules by their names.
            return _compiled, (value._reduce_class()._rebuild, value._reduce_states())  # type: ignore[attr-defined]
        reduced = super().reducer_override(value)
        by_value = isinstance(value, types.FunctionType) and reduced is not NotImplemented
        if by_value and (replay := self._replay(hook_of(value))):  # type: ignore[arg-type]
            make, arguments, state, _, _, fill = reduced
            return _function, (replay, make, arguments), (fill, state), None, None, _fill
        return reduced


def packed(work: Work) -> bytes:
    """For `unpacked`, in another process."""
    prints, file = [Fingerprint(step) for step in work.stages], io.BytesIO()
    modules = {module for found in prints for module in found.modules}
    pickler = _Pickler(file, modules, {hook for found in prints for hook in found.imports})
    answers = [(pickler.replays[hook], table) for found in prints for hook, table in found.imports.items()]
    with _REGISTER, contextlib.ExitStack() as stack:
        for module in modules:
            if (
                sys.modules.get(name := module.__name__)
                and name not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            pickler.dump((work, answers))
        except Exception as error:
            raise InputError(f"the model cannot be sent to the workers: {blame(error)}") from error
    return file.getvalue()


def unpacked(data: bytes) -> Work:
    work, answers = pickle.loads(data)
    for replay, table in answers:
        replay.answers |= table
    return cast(Work, work)


def _work(key: str, digest: str) -> Work:
    """Once a worker, so that a user's module travels once, and a Numba function is compiled once."""
    with _FETCHING:
        if (work := _KEPT.pop(digest, None)) is None:
            worker = distributed.get_worker()
            work = unpacked(sync(worker.loop, worker.scheduler.get_metadata, keys=[key]))
        _KEPT[digest] = work
        if len(_KEPT) > _MOST_KEPT:
            del _KEPT[next(iter(_KEPT))]
        return work


def serve(key: str, digest: str, batch: bytes) -> Served:
    """Compute some blocks of the work that the scheduler holds under a key."""
    work, began = _work(key, digest), time.perf_counter()
    computed = [[blocks.compute(work, *job) for job in jobs] for jobs in pickle.loads(batch)]
    return time.perf_counter() - began, computed
