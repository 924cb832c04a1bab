"""The sheet: one HTML page without scripts, whose pictures are inline SVG."""

import datetime
import io
import math
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import xarray as xr
from matplotlib.figure import Figure

from sweep import models
from sweep.errors import listed, printable
from sweep.modelling.flags import Flag
from sweep.results.reading import display_units
from sweep.results.reading.display_units import title_of
from sweep.results.reading.flagging import MEANINGS, stored_causes
from sweep.results.showing import curves, losses, verdicts
from sweep.results.showing.verdicts import amount, between, number
from sweep.sheet import section
from sweep.sheet.freezing import Pump, is_dimension
from sweep.version import code_version

GENERATOR = '<meta name="generator" content="pumpsweep sheet">'

_HEADLINE = ("flow", "pressure_rise", "pump_head", "rpm", "shaft_power", "efficiency", "npsh_required")
#: Of a pump's many outputs, these stand beside those that the study lists.
_FURTHER = ("npsh_margin", "shaft_torque", "axial_thrust", "leakage_flow", "specific_speed")
_MOST_STUDY_LINES, _LONGEST_LINE = 60, 300


def _picture(draw: Callable[[Figure], None], width: float, height: float) -> str:
    """A figure, of a size in inches, as an element of the page."""
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "sheet", "font.size": 8.5, "text.usetex": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has fonts of its own
        draw(figure := Figure(figsize=(width, height), layout="constrained"))
        figure.savefig(text := io.StringIO(), format="svg")
    body = re.sub(
        r"<metadata>.*?</metadata>", "", text.getvalue().partition("<svg")[2].partition(">")[2], flags=re.S
    )
    body = body.replace("'DejaVu Sans', ", "")
    return f'<svg viewBox="0 0 {72 * width:g} {72 * height:g}" role="img">{body}'


def _power(figure: Figure, duty: xr.Dataset) -> None:
    """The bars carry their values, so in a narrow column they do without a scale."""
    losses.draw(axes := figure.subplots(), duty)
    axes.set_xlim(0, 1.9 * axes.dataLim.x1)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)


def _flags(dataset: xr.Dataset) -> list[tuple[str, str]]:
    """Each flag of one point, with its causes."""
    status = Flag(int(dataset["status"].item()))
    held = [cause for cause in stored_causes(dataset) if dataset[cause.variable].item() & cause.mask]
    causes = {flag: [c.cause for c in held if c.flag == flag.name] or [MEANINGS[flag]] for flag in status}
    return [(str(flag.name), printable(cause)) for flag, own in causes.items() for cause in own]


def _ranges(pump: Pump, shown: Collection[str]) -> Iterator[tuple[str, str, str]]:
    if (verdict := pump.choice.verdict) and verdict.answered:
        for name in verdict.ranged:
            unit, plain = pump.choice.units[name], name if name in shown else name.removeprefix("actual_")
            if plain in shown:
                yield title_of(plain), between(*verdict.extent(name), unit), unit.pretty


def _conditions(pump: Pump) -> str:
    """The axes of ``worst_over``, and how far they reach."""
    problem, spans = pump.choice.study.problem, []
    for axis in problem.reduction.worst_over if problem.reduction else ():
        setting, unit = problem.settings.get(axis), pump.choice.units.get(axis)
        if setting and unit and setting.values.dtype.kind in "if":
            spans.append(
                f"{axis} {between(setting.values.min(), setting.values.max(), unit)} {unit.pretty}".strip()
            )
        else:
            spans.append(f"{problem.sizes[axis]:,} values of {axis}")
    return listed(spans) if spans else ""


def _study_lines(text: str) -> list[str]:
    lines = [
        printable(re.sub(r"\s+#", "  #", line.expandtabs()))
        for line in text.splitlines()
        if line.strip("# \t")
    ]
    lines = [line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in lines]
    rest = len(lines) - _MOST_STUDY_LINES
    return lines[:_MOST_STUDY_LINES] + [f"(and {rest:,} more lines)"] * (rest > 0)


def _tables(pump: Pump, values: Mapping[str, Any]) -> dict[str, object]:
    """The numbers of the duty, as rows of a title, a value, a unit, and where it has one an origin."""
    units, study, model = pump.choice.units, pump.choice.study, pump.choice.point.model

    def row(name: str) -> tuple[str, str, str]:
        unit, value = units[name], values[name]
        if isinstance(value, float) and math.isnan(value):
            return title_of(name), "no value", ""
        return title_of(name), number(unit(value).item()), unit.pretty.replace("degree", "°")

    origins = {name: pump.origin(name) for name in pump.parameters}
    dimensions = [name for name, parameter in pump.parameters.items() if is_dimension(parameter)]
    outputs = [str(name) for name in pump.duty.data_vars if name not in ("status", *pump.parameters)]
    headline = [name for name in _HEADLINE if name in values]
    if len(headline) < len(_HEADLINE) - 2:
        headline = []
    else:
        ours = {name for known in models.NAMES for name in models.find(known).outputs}
        asked = {*_FURTHER, *(study.problem.reduction.names if study.problem.reduction else ())}
        asked |= {v.name for v in study.problem.work.variables if "outputs" in study.document}
        outputs = [name for name in outputs if name in asked or name not in ours]
    conditions = [
        n for n in pump.parameters if n not in dimensions and origins[n] not in ("default", "drawn")
    ]
    conditions.sort(key=lambda name: origins[name] == "derived")
    duty = [n for n in dict.fromkeys([*conditions, *outputs]) if n in values and n not in headline]
    assumed = [n for n in pump.parameters if origins[n] in ("default", "drawn") and n not in dimensions]
    point = pump.choice.point
    rows = [
        (title_of(n), number(s.values.item()), "", "") for n, s in point.labels.items() if n in point.sizes
    ]
    return {
        "headline": list(map(row, headline)),
        "duty": rows + [(*row(name), origins.get(name, "")) for name in duty],
        "dimensions": [(*row(name), origins[name]) for name in dimensions],
        "assumed": [f"{name} = {amount(values[name], units[name])}" for name in assumed],
        "ranges": list(_ranges(pump, {*headline, *duty, *dimensions})),
        "has_drawn": any(origins[name] in ("default", "drawn") for name in dimensions),
        "model": printable(f"{model.name}: {model.description}".strip(": ")),
    }


def text(pump: Pump, words: Sequence[str], unit_words: Sequence[str]) -> str:
    """The sheet of a pump, which came from a command with these words."""
    choice, verdict, study = pump.choice, pump.choice.verdict, pump.choice.study
    duty = display_units.with_units(pump.duty, unit_words)
    values = {str(name): v.item() for name, v in duty.data_vars.items() if not v.ndim} | pump.values
    pictures = {}
    lengths = {name: value for name, value in pump.values.items() if isinstance(value, int | float)}
    if all(name in lengths for name in section.NEEDED) and lengths["inner_radius"] < lengths["outer_radius"]:
        pictures["section"] = section.svg(lengths, choice.units, pump.values.get("casing") == "volute")
    if parts := losses.split(duty):
        bars = sum(map(bool, parts.values()))
        pictures["power"] = _picture(lambda figure: _power(figure, duty), 4.1, 0.1 + 0.18 * bars)
    if pump.curves is not None:
        along = display_units.with_units(pump.curves, unit_words)
        pictures["chart"] = _picture(
            lambda figure: curves.draw_chart(figure, along, values["flow"]), 8.0, 3.5
        )
    flags = [(*flag, "at the duty") for flag in _flags(duty)]
    if verdict and verdict.answered:
        met = _flags(verdicts.anywhere(verdict.dataset))
        flags += [(*flag, "within the range") for flag in met if (*flag, "at the duty") not in flags]
    # A study's first comment is its author's own title for it.
    title = study.text.partition("\n")[0].strip("# \r") if study.text.startswith("#") else ""
    own = resources.files(__package__)
    template: jinja2.Template = jinja2.Template(
        own.joinpath("sheet.html").read_text("utf-8"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return template.render(
        **_tables(pump, values),
        generator=GENERATOR,
        style=own.joinpath("sheet.css").read_text("utf-8"),
        name=printable(study.path.stem if study.path else words[0]),
        title=printable(title[:_LONGEST_LINE]),
        choice=verdict.heading if verdict and verdict.answered else "",
        is_chosen=len(words) > 1,
        pictures=pictures,
        is_sketched="outlet_width" not in lengths,
        conditions=_conditions(pump),
        margins=list(verdict.margins()) if verdict else [],
        refusals=verdict.refusals()[1] if verdict else [],
        fails=bool(verdict and not verdict.answered),
        flags=flags,
        cautions=[*(verdict.cautions() if verdict else ()), *choice.notes, *study.problem.notes()],
        study=_study_lines(study.text),
        command=printable(shlex.join(["sweep", "sheet", *words])),
        version=code_version(),
        date=datetime.date.today().isoformat(),
    )
