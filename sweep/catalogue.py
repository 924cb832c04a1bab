"""The models' declarations as tables, for ``sweep models`` and for the manual."""

from sweep.declarations import Model, Profile
from sweep.inputs.values import shown


def parameter_rows(model: Model) -> list[tuple[str, ...]]:
    """A header, and a row for each parameter."""
    rows: list[tuple[str, ...]] = [("Parameter", "Unit", "Default", "Range", "Meaning")]
    for name, parameter in model.parameters.items():
        default = getattr(parameter, "follows", "") or ("optional" if name in model._optional else "")
        default = default if parameter.default is None else shown(parameter.default)
        rows.append((name, _unit(parameter.unit), default, parameter.range, parameter.description))
    return rows


def output_rows(model: Model) -> list[tuple[str, ...]]:
    """A header, and a row for each output."""
    rows: list[tuple[str, ...]] = [("Output", "Unit", "Meaning")]
    for name, output in sorted(model.outputs.items(), key=lambda item: isinstance(item[1], Profile)):
        request = f" (on request, along {output.along.dimension})" if isinstance(output, Profile) else ""
        rows.append((name, _unit(output.unit), output.description + request))
    return rows


def _unit(unit: str) -> str:
    return "" if unit == "1" else unit
