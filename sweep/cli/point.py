"""One point of a model, for ``sweep point``. It does without xarray and Dask, to start quickly."""

import json
import math
import textwrap
from collections.abc import Mapping, Sequence

from sweep import models
from sweep.engine.causes import Cause, holds_causes
from sweep.engine.problem import Problem
from sweep.engine.work import Setting
from sweep.errors import listed, located, printable
from sweep.inputs.units import typed, values
from sweep.modelling import flags
from sweep.results.reading import display_units
from sweep.running.evaluation import compute_all
from sweep.study import solve_section
from sweep.study.defaults import completed, note_unused
from sweep.wording import table


def _explanation(cause: Cause, shown: Sequence[str]) -> str:
    touched = [name for name in shown if name in cause.outputs]
    spared = [name for name in shown if name not in touched]
    reach = listed(touched) if len(touched) <= len(spared) else f"all but {listed(spared)}"
    lines = textwrap.wrap(f"It bears on {reach}.", 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join([printable(f"{cause.flag}: {cause.cause}."), *lines * bool(spared and touched)])


def report(
    model: str,
    given: Mapping[str, str],
    outputs: Sequence[str],
    as_json: bool,
    unit_words: Sequence[str] | None = None,
) -> str:
    """The outputs at a point, as a table or as JSON."""
    found, settings = models.find(model), {}
    words, solve = solve_section.in_words(given, found)
    for name, text in words.items():
        parameter = solve_section.lookup(name, found, solve)
        with located(name):
            settings[name] = Setting((), values.read(parameter, text))
    problem = Problem(found, {}, completed(found, settings, solve), outputs or None, solve=solve)
    note_unused(problem, settings)
    found = problem.model
    stored = {name: parameter.unit for name, parameter in found.parameters.items()}
    stored |= {variable.name: str(variable.attributes["units"]) for variable in problem.work.variables}
    chosen = display_units.checked(unit_words, stored)
    computed = compute_all(problem)
    status = int(computed.pop("status").item())
    variables = [
        variable
        for variable in problem.work.variables
        if variable.name in computed and not holds_causes(variable.name)
    ]
    causes = [cause for cause in problem.work.causes if computed[cause.variable].item() & cause.mask]
    if as_json:
        record: dict[str, object] = {}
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
        rest |= {"notes": record.get("notes", problem.remarks)} if problem.remarks else {}
        why = [{"flag": c.flag, "cause": c.cause, "outputs": list(c.outputs)} for c in causes]
        return json.dumps(record | rest | {"causes": record.get("causes", why)}, indent=2)
    typed_units = {
        n: typed.unit_of(text.split(":")) for n, text in given.items() if found.parameters[n].kind is float
    }
    inputs = {*found.parameters} - {variable.name for variable in variables if not variable.is_coordinate}
    follows = {n: p.attributes["follows"] for n, p in found.parameters.items() if "follows" in p.attributes}
    unit = display_units.choose(stored, typed_units, frozenset(inputs), chosen=chosen, follows=follows)
    rows = [
        (v.name, f"{unit[v.name](computed[v.name]).item():.6g}", unit[v.name].text, v.attributes["long_name"])
        for v in variables
        if not v.along
    ]
    sections = [
        table([*rows, ("status", status, "", ", ".join(flags.names(status)) or "no flags")], indent="")
    ]
    for along in dict.fromkeys(variable.along for variable in variables if variable.along):
        columns = sorted(
            (v for v in variables if v.along == along != v.name), key=lambda v: not v.is_coordinate
        )
        cells = [
            [f"{v.name} [{unit[v.name].text or 1}]", *map(values.shown, unit[v.name](computed[v.name]))]
            for v in columns
        ]
        sections.append("\n" + table(zip(*cells, strict=True), indent=""))
    shown = [variable.name for variable in variables if not variable.is_coordinate]
    sections += [""] * bool(causes) + [_explanation(cause, shown) for cause in causes]
    if status & flags.Flag.invalid_input:
        if not any(cause.flag == "invalid_input" for cause in causes):
            sections.append("\ninvalid_input: parameters clash, a value overflows, or a stage gives none.")
        if "fluid" in given:
            state = (
                f"{values.shown(unit[name](problem.settings[name].values))} {unit[name].text}"
                for name in ("temperature", "pressure")
                if name in problem.settings
            )
            sections.append(f"The fluid is taken at {listed(state)}.")
    return "\n".join([*sections, *problem.notes()])
