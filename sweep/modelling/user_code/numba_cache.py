"""Keeping Numba's stale machine code out of users' stages.

Numba freezes globals and callees into a function when it compiles it. Neither the function in memory nor
``cache=True`` notices when those change (numba#1833).
"""

import functools
import itertools
import secrets
import sys
import types
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from numba.core.caching import Cache
    from numba.core.dispatcher import Dispatcher
    from numba.np.ufunc.dufunc import DUFunc
    from numba.np.ufunc.gufunc import GUFunc

#: What ``njit``, ``vectorize`` and ``guvectorize`` make.
Compiled: TypeAlias = "Dispatcher | DUFunc | GUFunc"


def python_function(value: object) -> types.FunctionType | None:
    """The function that Numba made something from, if it did."""
    if "numba" not in sys.modules or not type(value).__module__.startswith("numba."):
        return None
    found = getattr(getattr(value, "_dispatcher", value), "py_func", None)
    return found if isinstance(found, types.FunctionType) else None


@functools.cache
def pass_over(prefix: str) -> None:
    """Make ``cache=True`` idle in the modules whose names begin so. They may compile while they load."""
    from numba.core.caching import Cache

    def unless_ours(method: Callable[..., object]) -> Callable[..., object]:
        @functools.wraps(method)
        def guarded(cache: "Cache", *arguments: object) -> object:
            return None if str(cache._py_func.__module__).startswith(prefix) else method(cache, *arguments)

        return guarded

    Cache.load_overload, Cache.save_overload = map(unless_ours, (Cache.load_overload, Cache.save_overload))


def detach(function: Compiled) -> None:
    """Part a function from its cache on disk, and from the copies that a cluster's workers have of it."""
    from numba.core.caching import NullCache

    if hasattr(function, "gufunc_builder"):
        function.gufunc_builder.cache = False
    if hasattr(function, "_dispatcher"):
        function._dispatcher.cache = NullCache()
    else:
        function._cache, function._MemoMixin__uuid = NullCache(), None


@functools.cache
def _renumber() -> None:
    """Numba names machine code by a count from 1, so new code could get the name of some from the cache."""
    from numba.core.bytecode import FunctionIdentity

    FunctionIdentity._unique_ids = itertools.count(2**40 + secrets.randbits(40))


def recompile(function: Compiled) -> None:
    """Replace a function's machine code, in place. Those that it calls must have had their turn."""
    from numba.core.compiler_lock import global_compiler_lock
    from numba.np.ufunc import _internal

    dispatcher = getattr(function, "_dispatcher", function)
    if not dispatcher.overloads:
        return
    with global_compiler_lock:
        _renumber()
        # Whatever still points at the old code must not be left dangling.
        kept = vars(function).setdefault("_sweep_replaced", [])
        signatures = [result.signature for result in dispatcher.overloads.values()]
        kept += [*dispatcher.overloads.values(), getattr(function, "ufunc", None)]
        if dispatcher is function:
            can_compile, function._can_compile = function._can_compile, True
            try:
                function._reset_overloads()
                for signature in signatures if not can_compile else ():
                    function.compile(signature)
            finally:
                function._can_compile = can_compile
            return
        dispatcher.overloads.clear()
        frozen = function._frozen
        if builder := getattr(function, "gufunc_builder", None):
            builder._sigs, builder._cres = [], {}
        else:
            kept.append(function._keepalive)
            function._lower_me.libs.clear()
            _internal._DUFunc.__init__(function, dispatcher, identity=_identity(function))
        try:
            for signature in signatures:
                function.add(signature)
        finally:
            if frozen:
                function._frozen = True
        if builder:
            function.build_ufunc()


def _identity(function: "DUFunc") -> int:
    from numba.np.ufunc.ufuncbuilder import parse_identity

    reorderable = function.identity is None and function.reorderable
    return int(parse_identity("reorderable" if reorderable else function.identity))
