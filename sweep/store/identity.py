"""What a result came from, so that work from another study or other code is never mixed in."""

import hashlib
from collections.abc import Mapping

import numpy as np

from sweep.engine.causes import holds_causes
from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.inputs.units.values import shown
from sweep.modelling.declarations import Check, Output
from sweep.modelling.user_code.fingerprint import Fingerprint
from sweep.version import code_version, library_version


def _describe(setting: Setting) -> str:
    values = setting.values
    if not setting.axes:
        return str(values.item())
    if values.size <= 6:
        return f"{values.tolist()} along {setting.axes[0]}"
    digest = hashlib.sha256(np.ascontiguousarray(values).view(np.uint8).data).hexdigest()[:12]
    return (
        f"{values.size} values along {setting.axes[0]}, {shown(values[0])} to {shown(values[-1])} ({digest})"
    )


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
    for step in stages:
        what = ", ".join(name for name in step.outputs if name != "status") or "flags"
        code.setdefault(what, []).append(Fingerprint(step).digest)
    return {
        "the model": problem.model.name,
        "the order of the axes": ", ".join(problem.sizes),
        **{name: _describe(setting) for name, setting in (problem.settings | problem.labels).items()},
        "the list of outputs": ", ".join(v.name for v in variables if not v.is_coordinate),
        "the reduction": str(reduction) if reduction else "none",
        "the path": problem.path,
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
