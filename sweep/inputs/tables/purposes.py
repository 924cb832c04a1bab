"""What each column of a table is for: a parameter, a reading or a label."""

import functools
from collections.abc import Iterable, Mapping

from sweep.errors import InputError, located, quoted, unknown
from sweep.inputs.tables import headers, loggers, sheets, table_notes, unit_rows
from sweep.inputs.tables.cells import Cell, Faulty, Row, is_comment
from sweep.inputs.tables.headers import Title
from sweep.inputs.units import conversion, values
from sweep.modelling.declarations import Parameter
from sweep.modelling.model import Model


class Roles:
    """Reads a header for a model, with ``further`` names as parameters and those ``stated`` as labels."""

    def __init__(
        self, model: Model, further: Mapping[str, Parameter], stated: Iterable[str], is_file: bool
    ) -> None:
        #: Rows that are written in a study are all cases. A file may hold other rows.
        self.is_file = is_file
        self.model, self.known = model, {**model.parameters, **further}
        #: The names that no label can have. Those that yield were free when some tables were written.
        self.firm = {k: p for k, p in self.known.items() if k in further or k not in model.rules.yielding}
        self._title = functools.cache(lambda cell: headers.title(cell, self.known))
        self._firm_title = functools.cache(lambda cell: headers.title(cell, self.firm))
        self.stated = [self._firm_title(name).name for name in stated]
        self._further = {name.lower() for name in further}
        self.notes: list[str] = []

    def score(self, row: Row) -> int:
        """A caption may name a parameter too, but it seldom names more than the header does."""
        texts = [cell for cell in row[:1000] if isinstance(cell, str)]
        for title, weight in ((self._firm_title, 2**25), (self._title, 2**11)):
            if names := [found.name for text in texts if (found := title(text)).parameter]:
                # A row of units may hold rpm and m, which are parameters too.
                is_wide, is_worded = len(row) - row.count("") > 1, not {*names} <= {"rpm", "m"}
                ties = [not self._further.isdisjoint(names), is_wide, is_worded, not is_comment(row)]
                return weight * functools.reduce(lambda score, tie: 2 * score + tie, ties, len(names))
        # A header of diameters and mass flows must be found too, for its refusal to help.
        count = sum(bool(values.mistaken(self._title(text).name, self.known)) for text in texts)
        return count and 2 * count + (not is_comment(row))

    def titles(self, sheet: sheets.Sheet) -> tuple[list[Title], sheets.Sheet]:
        """The columns' titles, and the table without the rows that belong to its header."""
        for cell in sheet.header:
            if isinstance(cell, Faulty) and not cell.error:
                raise InputError(f"header: {cell.complaint}")
        firm, full = ([title(cell) for cell in sheet.header] for title in (self._firm_title, self._title))
        beneath: list[Row] = []
        if self.is_file:
            usable = (
                firm if unit_rows.numeric(firm) and not unit_rows.holds_units(full, sheet.rows[0]) else full
            )
            sheet, beneath, left_out = loggers.sifted(sheet, usable, self._title)
            self.notes += table_notes.of_left_out(left_out)
        for index, (old, new) in enumerate(zip(firm, full, strict=True)):
            if old.parameter or not new.parameter or old.name in self.stated:
                continue
            if not headers.is_label(old, sheet.column(index), self.firm):
                firm[index] = new
            else:
                self.notes.append(
                    f"the column {quoted(sheet.header[index])} is kept as a label, and does not set "
                    f"{new.parameter.name}. For that it must hold numbers, and its header their unit."
                )
        titles, notes = unit_rows.applied(firm, list(sheet.above.values()), beneath)
        self.notes += notes
        return list(map(headers.without_dash, titles)), sheet

    def sort(self, titles: list[Title], sheet: sheets.Sheet) -> tuple[dict[Parameter, int], dict[str, int]]:
        """The places of the parameters' columns and of the labels'."""
        given: dict[Parameter, int] = {}
        labels: dict[str, int] = {}
        clocks: list[Cell] = []
        for index, (heading, title) in enumerate(zip(sheet.header, titles, strict=True)):
            (name, unit, parameter), cells = title, sheet.column(index)
            with located(f"column {quoted(heading) if heading != '' else index + 1}"):
                if parameter and name not in self.stated:
                    if parameter in given:
                        raise InputError(f"the table gives {parameter.name} twice.")
                    if parameter.kind in (int, float):
                        values.number(parameter, 1.0, unit)
                    given[parameter] = index
                elif heading == "" and not any(map(str, cells)):
                    continue
                elif (
                    name in self.stated
                    or (name, index) == ("", 0)
                    or headers.is_label(title, cells, self.firm, not self.is_file)
                ):
                    labels[name if name not in labels else f"{name}_{index + 1}"] = index
                    clocks += [heading] * (name not in self.stated and headers.is_clock(title, cells))
                else:
                    raise self._unknown(heading, name)
        for name in self.stated:
            if name not in labels:
                raise InputError(f"label: {unknown('column', name, [title.name for title in titles])}")
        self.notes += table_notes.of_clocks(clocks)
        return given, labels

    def _unknown(self, heading: Cell, name: str) -> InputError:
        if not name:
            return InputError("it holds numbers, but has no name. Is a decimal comma unquoted?")
        as_label = f'A label is named under [cases], as label = "{name}".'
        if output := headers.title(heading, scalar_outputs(self.model)).parameter:
            return InputError(
                f"{output.name} is an output of {self.model.name}. To compare the model with these readings, "
                f'give measured = ["{output.name}"] under [cases]. {as_label}'
            )
        stem, _, last = name.rpartition("_")
        if values.mistaken(stem, self.known) and conversion.is_known(last):  # as in diameter_mm
            name = stem
        advice = values.unknown_parameter(name, self.known)
        return InputError(f"{advice} A unit goes in brackets, as in gap [mm]. {as_label}")


def scalar_outputs(model: Model) -> dict[str, Parameter]:
    """The outputs that have one value a point, as parameters without bounds."""
    return {name: Parameter(name, item.unit) for name, item in model.outputs.items() if not item.along}
