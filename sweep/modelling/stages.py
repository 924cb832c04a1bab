"""A stage: a function from named arrays to named arrays. Ours and users' are of one kind."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from sweep.errors import InputError, RunError, listed
from sweep.modelling.declarations import Array, Check, Output, Parameter
from sweep.modelling.own_files import blame

Function: TypeAlias = Callable[..., Any]
Given: TypeAlias = Output | Check | str


@dataclass(frozen=True)
class Shortcut:
    """A quicker function for a stage, which first builds a table for each value of some inputs."""

    function: Function
    shared: tuple[str, ...]
    #: In ns: the time a point, and the time a table.
    cost: float
    setup: float
    #: The least value of the stage's ``tolerance`` at which it pays.
    finest: float = 0.0
    #: Its relative error, and so the step between two patches, where that is not within the tolerance.
    error: float = 0.0
    #: The parameter that ``finest`` bounds, if the stage itself has no tolerance.
    tolerance: str = ""
    #: It is of no use where one of these values is wanted at every point.
    unless: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Stage:
    """See `stage`."""

    name: str
    function: Function
    inputs: tuple[str, ...]
    gives: tuple[Given, ...]
    cost: float | None = None
    flat: bool = False
    per: str = ""
    tolerance: str = ""
    guards: tuple[str, ...] = ()
    unless: str = ""
    #: The one that it reads, if any, comes first.
    shortcuts: tuple[Shortcut, ...] = ()
    #: A parameter and a word. In a study with that word alone, it replaces the stage that gives the same.
    only: tuple[str, ...] = ()
    #: Whether it gives a default that holds only while its input stands still.
    steady: bool = False
    #: Whether it reads values as they are before any offsets, as a drawing does.
    nominal: bool = False
    #: Whether its function is now the shortcut's.
    reads_tables: bool = False
    #: Its `functions`, if so.
    declared: tuple[Function, ...] = ()
    #: The parameters that it supplies in place of its base. A value outside their bounds becomes NaN.
    supplies: tuple[Parameter, ...] = ()
    # The types in which the function is offered whole numbers; the last that it took comes first.
    _whole: list[type] = field(default_factory=lambda: [np.float64, np.int64, np.int32], repr=False)

    @functools.cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of what it gives. Every check is ``status``."""
        return tuple(given if isinstance(given, str) else given.name for given in self.gives)

    @property
    def shortcut(self) -> Shortcut | None:
        return self.shortcuts[0] if self.shortcuts else None

    @property
    def functions(self) -> tuple[Function, ...]:
        """Its own function and its shortcuts', whichever it runs."""
        return self.declared or (self.function, *(quick.function for quick in self.shortcuts))

    def taking(self, quick: Shortcut) -> "Stage":
        """The stage by one of its shortcuts."""
        return dataclasses.replace(
            self,
            function=quick.function,
            cost=quick.cost,
            shortcuts=(quick,),
            reads_tables=True,
            declared=self.functions,
        )

    def __call__(self, *arrays: object) -> Any:  # noqa: ANN401 (whatever the function returns)
        return self.function(*arrays)

    def renamed(self, **names: str) -> "Stage":
        """The same function between other names. A renamed output is no longer stored."""
        gives = (
            given.renamed(names) if isinstance(given, Check) else names.get(name, given)
            for name, given in zip(self.outputs, self.gives, strict=True)
        )
        guards = tuple(names.get(name, name) for name in self.guards)
        return dataclasses.replace(self.reading(names), gives=tuple(gives), guards=guards)

    def reading(self, names: Mapping[str, str]) -> "Stage":
        """The same function on other inputs."""

        def new(*old: str) -> tuple[str, ...]:
            return tuple(names.get(name, name) for name in old)

        per, tolerance, unless = new(self.per, self.tolerance, self.unless)
        quick = tuple(dataclasses.replace(way, shared=new(*way.shared)) for way in self.shortcuts)
        return dataclasses.replace(
            self, inputs=new(*self.inputs), per=per, tolerance=tolerance, unless=unless, shortcuts=quick
        )

    def tabled(
        self, function: Function, *, shared: Sequence[str], cost: float, setup: float, finest: float = 0.0
    ) -> "Stage":
        """The stage with a quicker function, for studies where many points have the same ``shared`` inputs.

        It takes and gives the same as the stage's own. It may keep a table for each value of those inputs,
        which takes ``setup`` ns to build and ``cost`` ns a point to read. It is not used for a
        tolerance below ``finest``.
        """
        return dataclasses.replace(self, shortcuts=(Shortcut(function, tuple(shared), cost, setup, finest),))

    def run(self, arguments: Sequence[Array]) -> list[Array]:
        """Its results, checked, for arrays that broadcast. The function cannot change its arguments."""
        shape = tuple(map(max, zip(*{argument.shape for argument in arguments}, strict=True)))
        try:
            results = self._call([_copied(a, shape) if self.flat else _read_only(a) for a in arguments])
        except (MemoryError, RunError):
            raise
        except Exception as error:
            scalar = any(sign in str(error) for sign in ("truth value", "Python scalars", "0-dimensional"))
            hint = "\nA stage gets arrays. Decorate a function of single numbers with @numba.vectorize."
            raise RunError(f"The stage {self.name} failed: {blame(error)}{hint * scalar}") from error
        if len(self.gives) == 1:
            results = [results]
        elif isinstance(results, Mapping) and set(results) == set(self.outputs):
            results = [results[name] for name in self.outputs]
        if not isinstance(results, tuple | list) or len(results) != len(self.gives):
            count = len(self.gives)
            raise RunError(f"The stage {self.name} must return {count} arrays: {listed(self.outputs)}.")
        return [self._checked(*pair, shape) for pair in zip(self.gives, results, strict=True)]

    def _call(self, arguments: list[Array]) -> object:
        """Integers wrap around in silence, so whole numbers go in as floats if the function takes those."""
        if "i" not in [argument.dtype.kind for argument in arguments]:
            return self.function(*arguments)
        kinds, errors = list(self._whole), []
        for kind in kinds:
            try:
                found = self.function(
                    *(
                        a.astype(kind) if a.dtype.kind == "i" else a.copy() if self.flat else a
                        for a in arguments
                    )
                )
            except Exception as error:
                errors.append(error)
            else:
                self._whole[:] = [kind, *(other for other in kinds if other is not kind)]
                return found
        raise errors[-1]

    def _checked(self, given: Given, result: object, shape: tuple[int, ...]) -> Array:
        name = given if isinstance(given, str) else given.name
        kind = np.bool_ if isinstance(given, Check) else np.uint8 if name == "status" else np.float64
        # The usual case comes first, since threads wait for each other while they are in Python.
        plain = not (self.flat or self.supplies) and shape[-1:] == (1,)
        if plain and type(result) is np.ndarray and result.dtype == kind and _broadcasts(result.shape, shape):
            return result
        array = np.asarray(self._magnitude(given, result))
        if self.flat:
            fits = array.shape == (math.prod(shape),)
        else:  # the last axis is a profile's own
            fits = array.ndim == len(shape) and _broadcasts(array.shape[:-1], shape[:-1])
            fits &= array.shape[-1:] == (1,) or not isinstance(given, Output) or bool(given.along)
        everywhere = array.size == 1 and (not shape or isinstance(given, Check))
        if array.dtype.kind not in "biuf" or not (fits or everywhere):
            wanted = (math.prod(shape),) if self.flat else (*shape[:-1], 1)
            raise RunError(
                f"The stage {self.name} must return one real number a point for {name}, in the shape "
                f"{wanted}, but returned {type(result).__name__} of {array.dtype} in the shape {array.shape}."
            )
        if isinstance(result, np.ma.MaskedArray):
            array = np.where(np.ma.getmaskarray(result), 0 if name == "status" else np.nan, array)
        for parameter in self.supplies:
            if parameter.name == name:
                array = np.where(parameter.admits(array), array, np.nan)
        array = array.reshape((1,) * len(shape) if everywhere else shape if self.flat else array.shape)
        if name == "status" and array.shape[-1:] > (1,):  # a point has the flags of its whole profile
            array = np.bitwise_or.reduce(array.astype(np.uint8), axis=-1, keepdims=True)
        return array.astype(kind, copy=False)

    def _magnitude(self, given: Given, result: object) -> object:
        """A pint quantity, in the unit that was declared for it."""
        if not hasattr(result, "m_as"):
            return result
        declared = [given] if isinstance(given, Output) else [p for p in self.supplies if p.name == given]
        try:
            return result.m_as(declared[0].unit if declared else result.units)  # type: ignore[attr-defined]
        except Exception as error:
            raise RunError(f"The stage {self.name} returned another unit than it declares: {error}") from None


@functools.lru_cache(maxsize=1024)
def _broadcasts(own: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    return len(own) == len(shape) and all(n in (1, full) for n, full in zip(own, shape, strict=True))


def _copied(array: Array, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(array, shape).flatten()


def _read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def stage(
    *gives: Given,
    inputs: Sequence[str] | None = None,
    cost: float | None = None,
    flat: bool = True,
    per: str = "",
    tolerance: str = "",
    guards: Sequence[str] = (),
    unless: str = "",
) -> Callable[[Function], Stage]:
    """Make a stage of a NumPy or Numba function, which returns one array for each of ``gives``.

    A plain string in ``gives`` names a value that later stages use and that is not stored. The
    function's argument names, or ``inputs``, say what it needs. It gets 1-D arrays of equal length,
    or with ``flat=False`` read-only arrays that broadcast against each other, and whose last axis is
    kept for profiles. Each point's result must depend on that point alone.

    ``cost`` is its time in ns a point; by default a trial finds that. ``per`` names a whole-number
    parameter that multiplies the cost, and ``tolerance`` one that bounds the stage's error.
    A stage that ``guards`` some outputs runs whenever they are computed, and its checks bear on them.
    A stage stands in for an earlier one that gives the same, ``unless`` that parameter has a value.
    The stage's method ``tabled`` adds a quicker function, for studies that are large enough to pay for it.
    """
    if not gives or not all(isinstance(given, Given) for given in gives):
        raise InputError('a stage must say what it gives, as in @sweep.stage(sweep.Output("heat", "W")).')
    if flat and any(isinstance(given, Output) and given.along for given in gives):
        raise InputError("a stage that gives a profile needs flat=False.")

    def declare(function: Function) -> Stage:
        name = getattr(function, "__name__", type(function).__name__)
        needs = _argument_names(name, function) if inputs is None else tuple(inputs)
        return Stage(name, function, needs, gives, cost, flat, per, tolerance, tuple(guards), unless)

    return declare


def _argument_names(name: str, function: Function) -> tuple[str, ...]:
    # Numba keeps the Python function of a ufunc one level further down than that of `njit`.
    plain = getattr(getattr(function, "_dispatcher", function), "py_func", function)
    plain = getattr(plain, "pyfunc", plain)  # as does numpy.vectorize
    if not inspect.isfunction(plain):
        raise InputError(f"stage {name}: its arguments have no names. Give them as inputs=[...].")
    arguments = inspect.signature(plain).parameters
    if any(item.kind > item.POSITIONAL_OR_KEYWORD for item in arguments.values()):
        raise InputError(f"stage {name}: it must take plain arguments, without * or **.")
    return tuple(arguments)
