"""Each model gets its own modules, as they are on the disk, and Numba serves no stale code."""

import importlib
import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest
from support import python, run

import sweep
from sweep.engine import blocks
from sweep.engine.schedulers import shipping
from sweep.modelling.user_code.importing import PREFIX
from sweep.study.source import parse

MODEL = """
import sweep
{top}
@sweep.stage(sweep.Output("y"), cost=1)
def y(x):
    {inside}
    return x * {factor}
model = sweep.Model("m", [y], [sweep.Parameter("x")])
"""
LIB = "import os, sys; sys.path.append(os.path.join(os.path.dirname(__file__), 'lib'))"
DATACLASS = (
    "from __future__ import annotations\nimport dataclasses, constants\n"
    "@dataclasses.dataclass\nclass Held:\n    k: float = constants.K"
)
MEMOIZED = "import functools\n@functools.cache\ndef k():\n    import constants\n    return constants.K"
# What stands above the stage and inside it, the factor, the file that holds K, and other files.
WAYS = {
    "plain": ("import constants", "", "constants.K", "constants.py", {}),
    "from": ("from constants import *", "", "K", "constants.py", {}),
    "inside": ("", "from constants import K", "K", "constants.py", {}),
    "nested": (
        "",
        "def k():\n        import constants\n        return constants.K",
        "k()",
        "constants.py",
        {},
    ),
    "package": (
        "import pump.data",
        "",
        "pump.data.K",
        "pump/data.py",
        {"pump/__init__.py": "import pump.data"},
    ),
    "relative": (
        "import pump",
        "",
        "pump.k()",
        "pump/data.py",
        {"pump/__init__.py": "def k():\n    from . import data\n    return data.K"},
    ),
    "namespace": ("", "from pump import data", "data.K", "pump/data.py", {}),
    "a dataclass": ("from helper import Held", "", "Held().k", "constants.py", {"helper.py": DATACLASS}),
    "memoized": (
        "from helper import k",
        "",
        "k()",
        "constants.py",
        {"helper.py": MEMOIZED},
    ),
    "importlib": ("import importlib", "", "importlib.import_module('constants').K", "constants.py", {}),
    "reloaded": (
        "import importlib, constants; importlib.reload(constants)",
        "",
        "constants.K",
        "constants.py",
        {},
    ),
    "sys.path": (f"{LIB}; import constants", "", "constants.K", "lib/constants.py", {}),
    "our kernels' name": ("import kernels, sweep.models.impeller", "", "kernels.K", "kernels.py", {}),
    "a library's name": ("import sched", "", "sched.K", "sched.py", {}),
}


@pytest.fixture(autouse=True)
def _leave_no_trace(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.delitem(sys.modules, "sched", raising=False)
    yield
    for name in ("constants", "helper"):
        sys.modules.pop(name, None)


def put(name, text):
    """Write a file. An edit keeps its time, as one within the same second does."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def project(folder, k, way="plain"):
    top, inside, factor, holder, others = WAYS[way]
    files = {"model.py": MODEL.format(top=top, inside=inside, factor=factor), holder: f"K = {k}", **others}
    for name, text in files.items():
        put(f"{folder}/{name}", text)
    return dict(model=f"{folder}/model.py", fixed=dict(x=1))


def shipped(study):
    """What a worker would compute."""
    problem = parse(study).problem
    packed = shipping.packed(problem.work)
    lacking = {name: None for name in sys.modules if name.startswith(PREFIX) or name == "constants"}
    with mock.patch.dict(sys.modules, lacking):
        work = shipping.unpacked(packed)
    return blocks.compute(work, {}, problem.inputs({}))["y"].item()


@pytest.mark.parametrize("way", WAYS)
def test_each_model_has_its_own_modules_and_an_edit_is_seen(way):
    one, two = sweep.Study(project("one", 2, way)), sweep.Study(project("two", 3, way))
    assert (run(one, "one.nc").y, run(two, "two.nc").y) == (2, 3)
    edited = project("one", 4, way)
    with pytest.raises(sweep.InputError, match="the code that gives y"):
        run(edited, "one.nc")
    assert sweep.evaluate("one/model.py", x=1).y == 4
    edited = sweep.Study(edited)
    shutil.move("two", "moved")
    shutil.rmtree("one")
    assert [shipped(study) for study in (one, two, edited)] == [2, 3, 4]
    assert run(project("moved", 3, way), "two.nc").y == 3  # still the same code
    assert not {"constants", "pump", "helper", "sched"} & set(sys.modules)


def test_the_scripts_own_module_is_left_alone_and_shared_only_while_it_stands_for_the_same_file():
    one, two = project("one", 2, "a dataclass"), project("two", 3, "a dataclass")
    sys.path.append(str(Path("one").absolute()))
    constants = importlib.import_module("constants")
    constants.K = 7
    helper = importlib.import_module("helper")
    assert (run(one, "1.nc").y, run(two, "2.nc").y) == (7, 3)
    put("one/constants.py", "K = 4")
    assert run(one, "3.nc").y == 4
    assert (sys.modules["constants"], sys.modules["helper"], constants.K) == (constants, helper, 7)


@pytest.mark.parametrize("compiled", [True, False])
def test_an_edit_between_the_scripts_import_and_the_first_run(compiled, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", not compiled)
    study = project("one", 2)
    sys.path.append(str(Path("one").absolute()))
    constants = importlib.import_module("constants")
    put("one/constants.py", "K = 4")
    if not compiled:  # nothing then tells an edit from an assignment by the script
        with pytest.raises(sweep.InputError, match="Reload it"):
            run(study)
        importlib.reload(constants)
    assert run(study).y == 4


def test_a_model_may_unpickle_an_object_of_its_own_class():
    for folder, k in (("one", 2), ("two", 3)):
        put(f"{folder}/helper.py", f"class Held:\n    k = {k}")
        top = "import pickle; held = pickle.loads(b'chelper\\nHeld\\n.')"
        put(f"{folder}/model.py", MODEL.format(top=top, inside="", factor="held.k"))
        assert sweep.evaluate(f"{folder}/model.py", x=1).y == k


KERNELS = """
import numba, constants
@numba.njit("f8(f8)", cache=True)
def eager(x):
    return constants.K * x
@numba.vectorize(["f8(f8)"], cache=True)
def each(x):
    return constants.K * eager(x)
@numba.guvectorize(["f8[:], f8[:]"], "(n)->(n)", cache=True)
def whole(x, out):
    out[:] = constants.K * x
@numba.njit(cache=True)
def lazy(x):
    return constants.K * each(x)
EARLY = eager(1.0)
"""


def test_a_file_is_never_served_from_numbas_cache():
    put("helper.py", KERNELS)
    put("model.py", MODEL.format(top="import helper as h", inside="", factor="h.whole(h.lazy(x)) * h.EARLY"))
    for k in (2.0, 3.0):
        put("constants.py", f"K = {k}")
        assert sweep.evaluate("model.py", x=1).y == k**5
    assert shipped(dict(model="model.py", fixed=dict(x=1))) == 3**5
    assert not list(Path().rglob("*.nb?"))


def test_a_compiled_function_travels_with_the_scripts_module_that_it_uses():
    put("constants.py", "K = 2.0")
    put("helper.py", "import numba, constants\n@numba.vectorize\ndef y(x):\n    return constants.K * x")
    sys.path.append(str(Path().absolute()))
    step = sweep.stage(sweep.Output("y"))(importlib.import_module("helper").y)
    assert shipped(dict(model=sweep.Model("m", [step], [sweep.Parameter("x")]), fixed=dict(x=1))) == 2


def test_a_scripts_own_import_is_not_served_from_numbas_cache():
    put("helper.py", KERNELS)
    put("constants.py", "K = 2.0")
    start = (
        "import sys; sys.path.insert(0, ''); import numpy, helper as h; print(h.whole(h.lazy(numpy.ones(1))))"
    )
    assert python(start) == "[16.]\n"
    put("constants.py", "K = 3.00")
    swept = (
        "import sweep; step = sweep.stage(sweep.Output('y'))(lambda x: h.whole(h.lazy(x)))\n"
        "model = sweep.Model('m', [step], [sweep.Parameter('x')])\n"
        "print(sweep.run(dict(model=model, fixed=dict(x=1)), progress=False).y.item())"
    )
    assert python(f"{start}\n{swept}") == "[16.]\n81.0\n"


@pytest.mark.parametrize(
    "compile_it", [numba.njit, numba.njit("f8[:](f8[:])"), numba.vectorize, numba.vectorize(["f8(f8)"])]
)
def test_a_global_that_was_changed_after_compiling_is_seen_here_and_on_workers(compile_it):
    notebook = {"__name__": "__main__", "K": 2.0}
    exec("def y(x):\n    return K * x", notebook)
    function = compile_it(notebook["y"])
    assert function(np.ones(1)) == 2
    study = dict(model=sweep.Model("m", [sweep.stage(sweep.Output("y"))(function)], [sweep.Parameter("x")]))
    study["fixed"], names = dict(x=1), set()
    for k in (3.0, 4.0):
        notebook["K"] = k
        assert sweep.evaluate(study["model"], x=1).y == k
        assert run(study, force=True).y == shipped(study) == k
        names.add(getattr(function, "_uuid", k))  # by which a worker knows a function that it has compiled
    assert len(names) == 2
