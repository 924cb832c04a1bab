"""The models' declarations as tables, for ``sweep models`` and for the manual."""

from sweep.inputs.units.values import shown
from sweep.modelling.model import Model
from sweep.models import NAMES, find


def parameter_rows(model: Model) -> list[tuple[str, ...]]:
    """A header, and a row for each parameter."""
    rows: list[tuple[str, ...]] = [("Parameter", "Unit", "Default", "Range", "Meaning")]
    for name, parameter in model.parameters.items():
        default = getattr(parameter, "follows", "") or ("optional" if name in model.rules.optional else "")
        default = default if parameter.default is None else shown(parameter.default)
        rows.append((name, _unit(parameter.unit), default, parameter.range, parameter.description))
    return rows


def output_rows(model: Model) -> list[tuple[str, ...]]:
    """A header, and a row for each output."""
    rows: list[tuple[str, ...]] = [("Output", "Unit", "Meaning")]
    for name, output in sorted(model.outputs.items(), key=lambda item: bool(item[1].along)):
        request = f" (on request, along {along.dimension})" if (along := model.along(name)) else ""
        rows.append((name, _unit(output.unit), output.description + request))
    return rows


def _unit(unit: str) -> str:
    return "" if unit == "1" else unit


def manual_page() -> str:
    """The text of ``docs/parameters.md``."""
    lines = [
        "# Parameters and outputs",
        "",
        "`make docs` writes this page from the declarations; `sweep models MODEL` prints the same tables.",
        "A parameter without a default must be given if an output needs it. Any two of `Re`, `rpm` and",
        "`viscosity` give the third, and `fluid` with `temperature` stands in for `density` and `viscosity`.",
        "The equations are in [Models](models.md).",
    ]
    for model in map(find, NAMES):
        lines += ["", f"## {model.name}", "", f"{model.description}."]
        for header, *rows in (parameter_rows(model), output_rows(model)):
            cells = [header, ["---"] * len(header), *([f"`{name}`", *rest] for name, *rest in rows)]
            lines += ["", *(f"| {' | '.join(row)} |" for row in cells)]
    return "\n".join(lines)


if __name__ == "__main__":
    print(manual_page())
