"""One point of a model, for ``sweep point``. It does without xarray and Dask, to start quickly."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from sweep import models
from sweep.engine.causes import holds_causes
from sweep.engine.problem import Problem, Setting
from sweep.errors import located
from sweep.inputs import values
from sweep.modelling import flags
from sweep.running.evaluation import compute_all
from sweep.study.defaults import completed
from sweep.wording import table


def report(model: str, given: Mapping[str, str], outputs: Sequence[str], as_json: bool) -> str:
    """The outputs at a point, as a table or as JSON."""
    found, settings = models.find(model), {}
    for name, text in given.items():
        parameter = values.lookup(name, found.parameters)
        with located(name):
            settings[name] = Setting((), values.read(parameter, text))
    problem = Problem(found, {}, completed(found, settings), outputs or None)
    computed = compute_all(problem)
    status = int(computed.pop("status").item())
    variables = [
        variable
        for variable in problem.work.variables
        if variable.name in computed and not holds_causes(variable.name)
    ]
    if as_json:
        record: dict[str, Any] = {}
        for variable in variables:
            numbers = [None if math.isnan(number) else number for number in computed[variable.name].tolist()]
            record[variable.name] = numbers if variable.along else numbers[0]
        units = {variable.name: variable.attributes["units"] for variable in variables}
        rest = {
            "status": status,
            "flags": flags.names(status),
            "units": units,
            "skipped": list(problem.skipped),
        }
        return json.dumps(record | rest, indent=2)
    scalars = [(v.name, computed[v.name].item(), v.attributes) for v in variables if not v.along]
    rows = [
        (name, f"{value:.6g}", a["units"] * (a["units"] != "1"), a["long_name"]) for name, value, a in scalars
    ]
    sections = [
        table([*rows, ("status", status, "", ", ".join(flags.names(status)) or "no flags")], indent="")
    ]
    for along in dict.fromkeys(variable.along for variable in variables if variable.along):
        columns = sorted(
            (v for v in variables if v.along == along != v.name), key=lambda v: not v.is_coordinate
        )
        cells = [
            [f"{v.name} [{v.attributes['units']}]", *map(values.shown, computed[v.name])] for v in columns
        ]
        sections.append("\n" + table(zip(*cells, strict=True), indent=""))
    if status & flags.Flag.invalid_input:
        sections.append(
            "\nParameters clash: an inner radius past the outer, say, or m_wall in the other family."
        )
        if "fluid" in given:
            state = (values.shown(problem.settings[name].values) for name in ("temperature", "pressure"))
            sections.append("Or the fluid is not liquid at {} K and {} Pa.".format(*state))
    return "\n".join([*sections, *problem.notes()])
