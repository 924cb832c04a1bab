"""What a result came from, so that work from another study or other code is never mixed in."""

import hashlib
import marshal
from collections.abc import Mapping

import numpy as np
import xxhash

from sweep.engine.causes import holds_causes
from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.inputs.formulas.program import Program
from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Array, Check, Output
from sweep.modelling.user_code.fingerprint import Fingerprint
from sweep.slabs import slabs
from sweep.version import code_version, library_version

#: The entry that lists the axes, and that which says whether tables are read.
AXES, PATH = "the order of the axes", "the path"


def describe(setting: Setting) -> str:
    """A setting as an identity has it."""
    values = setting.values
    if not setting.axes:
        return str(values.item())
    if values.size <= 6:
        return f"{values.tolist()} along {setting.axes[0]}"
    digest = hashlib.sha256(np.ascontiguousarray(values).view(np.uint8).data).hexdigest()[:12]
    return (
        f"{values.size} values along {setting.axes[0]}, {shown(values[0])} to {shown(values[-1])} ({digest})"
    )


def case_digests(problem: Problem) -> Array:
    """A number for each case, from all that its row holds.

    A table of cases may change under the same study, and a result does not hold all of its columns.
    """
    columns = {n: s.values for n, s in (problem.settings | problem.labels).items() if s.axes == ("case",)}
    # The index only counts the rows, or repeats their first label.
    index = columns.pop("case")
    if index.dtype.kind == "U" and not any(np.array_equal(index, other) for other in columns.values()):
        columns["case"] = index
    digests, names = np.empty(len(index), np.uint64), sorted(columns)
    for part in slabs({"case": len(index)}, {"case": 2**14}):
        rows = zip(*(columns[name][part["case"]].tolist() for name in names), strict=True)
        digests[part["case"]] = [xxhash.xxh3_64_intdigest(marshal.dumps(row, 2)) for row in rows]
    return digests


def libraries(problem: Problem) -> list[str]:
    """The libraries that shape a result's numbers."""
    given = map(problem.model.parameters.get, problem.settings)
    return ["numba", "numpy", *filter(None, (getattr(item, "library", "") for item in given))]


def identify(problem: Problem) -> dict[str, str]:
    """All that shapes a result's numbers, in words. How the study was typed plays no part."""
    reduction = problem.reduction
    variables = sorted((v for v in problem.work.variables if not holds_causes(v.name)), key=lambda v: v.name)
    stages = problem.work.stages
    checks = [given for step in stages for given in step.gives if isinstance(given, Check)]
    code: dict[str, list[str]] = {}
    formulas = {}
    for step in stages:
        what = ", ".join(name for name in step.outputs if name != "status") or "flags"
        if isinstance(step.function, Program):
            formulas[f"the formula for {what}"] = step.function.text
        else:
            code.setdefault(what, []).append(Fingerprint(step).digest)
    return {
        "the model": problem.model.name,
        AXES: ", ".join(problem.sizes),
        **{name: describe(setting) for name, setting in (problem.settings | problem.labels).items()},
        **formulas,
        "the list of outputs": ", ".join(v.name for v in variables if not v.is_coordinate),
        "the reduction": str(reduction) if reduction else "none",
        PATH: problem.path,
        "the solving": str(problem.solve or "none"),
        "the storage": "float32" if problem.float32 else "float64",
        "the pumpsweep code": code_version(),
        **{f"the version of {name}": library_version(name) for name in libraries(problem)},
        **{f"the code that gives {what}": " ".join(digests) for what, digests in code.items()},
        "the list of checks": hashlib.sha256(repr(checks).encode()).hexdigest()[:12],
        **{f"the unit of {o.name}": o.unit for step in stages for o in step.gives if isinstance(o, Output)},
    }


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    """What differs between two identities, a line each; empty if nothing does."""
    changed = [key for key in {**old, **new} if old.get(key) != new.get(key)]
    lines = [
        f"  {key} was {old.get(key, 'not given')}, and is now {new.get(key, 'not given')}" for key in changed
    ]
    return "\n".join(lines[:8] + [f"  and {len(lines) - 8} more"] * (len(lines) > 8))
