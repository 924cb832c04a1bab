"""Workbooks, totals, encodings and readings, as `cases.read` gives them."""

import datetime
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from support import GEOMETRY, command, write

import sweep
from sweep.inputs.tables import cases, text
from sweep.inputs.tables.workbooks import number_formats
from sweep.modelling.model import Rules
from sweep.models import find

IMPELLER = find("impeller")
PUMPS = [["label", "rpm", "flow [L/min]"], ["A", 3000, 10], ["B", 4000, 20]]


def table(content, model=IMPELLER, targets=None, **keys):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cases.read(dict(file="t.csv", **keys), model, Path(), targets or {})


def book(rows, formats=None, merged=()):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for address, code in (formats or {}).items():
        made.active[address].number_format = code
    for area in merged:
        made.active.merge_cells(area)
    return made


def read(made=None, **keys):
    if made:
        made.save("t.xlsx")
    return cases.read(dict(file="t.xlsx", **keys), IMPELLER, Path())


def lists(columns):
    return {name: column.tolist() for name, column in columns.items()}


@pytest.mark.parametrize(
    ("name", "value", "code", "expected", "unit"),
    [
        ("gap", 0.4, '0.00" mm"_)', 4e-4, "mm"),
        ("gap", 0.4, "0.00 [$mm]", 4e-4, "mm"),
        ("gap", 0.4, "[$mm-409] 0.00", 4e-4, "mm"),
        ("gap", 0.4, r"[Blue][$-407]0.0\ \m\m;[Red]\-0.0", 4e-4, "mm"),
        ("gap", 0.4, '_-* #,##0.00\\ "mm"_-;\\-* #,##0.00\\ "mm"_-;_-* "-"??_-;_-@_-', 4e-4, "mm"),
        ("gap", 0.4, '"s = "General" (mm)"* ', 4e-4, "mm"),
        ("gap", 0.4, '"a;b "0.0" mm max"', 4e-4, "mm"),
        ("gap", 0.016, '0.000\\"', 4.064e-4, '"'),
        ("gap", 1 / 32, '# ??/??" in"', 7.9375e-4, "in"),
        ("gap", 1 / 32, '# ?/32\\"', 7.9375e-4, '"'),
        ("gap", 400, '[<10]0.0" mm";0" µm"', 4e-4, "µm"),
        ("gap", 4, '[<10]0.0" mm";0" µm"', 4e-3, "mm"),
        ("gap", "0,4", '@" mm"', 4e-4, "mm"),
        ("gap", 4e-4, '"Ø "0.00E+00_);(0.00E+00)', 4e-4, ""),
        ("through_flow", -6, '0" L/s";(0" L/min")', -1e-4, "L/min"),
        ("temperature", 0, '0" °C";-0" °C";"-"', 273.15, "°C"),
        ("viscosity", 1.2, '0.0" ×10⁻⁶ m²/s"', 1.2e-6, ""),
        ("rpm", 9000, '0.0," krpm"', 9000, "krpm"),
        ("rpm", 9000, '0,"k"', 9000, ""),
        ("rpm", 9000, "#,##0,", 9000, ""),
        ("rpm", 9000, '#,##0" 1/min"', 9000, "1/min"),
        ("slip", 0.3, "0.0%", 0.3, "%"),
        ("slip", 30, "0\\%", 0.3, "%"),
    ],
)
def test_a_number_is_in_the_unit_that_its_format_shows(name, value, code, expected, unit):
    found = read(book([[name], [value]], dict(A2=code)))
    assert (found.parameters[name].tolist(), found.units[name]) == ([expected], unit)


@given(st.text('0#?.,;%"\\_*[]$<>=-E/@ m1', max_size=14), st.sampled_from([-2.5, 0, 1500, "3"]))
def test_any_format_can_be_applied(code, value):
    found = number_formats.applied(code, value)
    assert found == value or "%" in code or "," in code or found.value == value


def test_a_format_wins_over_the_header_and_that_is_said():
    found = read(book([["gap [cm]"], [4], [4], [4]], dict(A2='0" mm"', A3='0" typ."')))
    assert found.parameters["gap"].tolist() == [0.004, 0.04, 0.04]
    assert re.search(r"show mm .* header's cm.*typ", *found.notes)


def test_the_format_of_a_whole_column_serves_where_the_header_has_no_unit():
    made = book([["gap", "outer_radius [cm]"], [0.4, 2]])
    for letter in "AB":
        made.active.column_dimensions[letter].number_format = '0.0" mm"'
    assert lists(read(made).parameters) == dict(gap=[4e-4], outer_radius=[0.02])


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["outer_radius", "gap"], ["mm"], [25, 1], [30, 1]], ["A2:B2"]),
        ([["mm"], ["outer_radius", "gap"], [25, 1], [30]], ["A1:B1", "B3:B4"]),
        ([["outer_radius [mm]", "gap"], [None, "mm"], [25, 1], [30, 1]], ["A1:A2"]),
        ([["outer_radius [mm]", "Seal"], [None, "gap [mm]"], [25, 1], [30, 1]], ["A1:A2"]),
        ([["outer_radius", None, "gap [mm]"], [25, "mm", 1], [3, "cm", 1]], ["A1:B1"]),
        ([["Pumps"], ["outer_radius [mm]", "gap [mm]"], [25, 1], [], [30]], ["A1:B1", "A3:A4", "B3:B5"]),
    ],
)
def test_merged_cells(rows, merged):
    assert lists(read(book(rows, merged=merged)).parameters) == dict(
        outer_radius=[0.025, 0.03], gap=[0.001] * 2
    )


@pytest.mark.parametrize(
    ("rows", "formats", "message"),
    [
        ([["rpm"], [1], ["=A2*2"]], {}, "formula in A3 was never calculated.*recalculate"),
        ([["gap", "rpm"], ['="mm"', "rpm"], [1, 1], [2, 2]], {}, "formula in A2"),
        ([["rpm"], ["#DIV/0!"]], {}, "A2 holds the error #DIV/0!"),
        ([["gap"], [datetime.date(2024, 2, 1)]], {}, "date"),
        ([["gap"], [1]], dict(A2='0" kg"_)'), "cannot be converted"),
        ([["gap"], [1]], dict(A2='0" mmm"_)'), "unknown unit"),
        ([["gap"], [0.3], [0.4]], dict(A2='0.0" mm"'), "row 3, column gap: the bare number 0.4"),
    ],
)
def test_refused_cells(rows, formats, message):
    with pytest.raises(sweep.InputError, match=message):
        read(book(rows, formats))


def test_a_bare_number_that_is_plausibly_si_stays_so():
    found = table("gap,slip\n10 um,1 %\n0.001,0.5\n")
    assert lists(found.parameters) == dict(gap=[1e-5, 1e-3], slip=[0.01, 0.5])


def written(formula, calculated=False):
    with xlsxwriter.Workbook("t.xlsx") as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, ["rpm", "flow"])
        sheet.write("D1", "id")
        sheet.write("D2", "=SIN(1)")
        sheet.write_row(1, 0, [3000, formula])
    if calculated:  # as Excel and LibreOffice save it
        with zipfile.ZipFile("t.xlsx") as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile("t.xlsx", "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data.replace(b' fullCalcOnLoad="1"', b""))


@pytest.mark.parametrize(
    ("formula", "saved"),
    [("=A2/1e6", False), ("=SIN(1)", False), ("=A2/1e6", True), ("=1e-13", False), ("=D2", False)],
)
def test_the_zero_that_stands_for_no_value_is_refused(formula, saved):
    written(formula, saved)
    with pytest.raises(sweep.InputError, match="formula in B2 was never calculated"):
        read()


@pytest.mark.parametrize(
    ("formula", "saved"), [("=SIN(0)", True), ("=A2-3000", False), ("=0.1+0.2-0.3", True)]
)
def test_a_true_zero_is_read(formula, saved):
    written(formula, saved)
    assert read().parameters["flow"].tolist() == [0]


def test_sheets_and_hidden_rows_are_named_in_the_plan():
    made = book(PUMPS)
    made.copy_worksheet(made.active).title = "Old"
    made.copy_worksheet(made.active).title = "Older"
    made["Older"].sheet_state = "hidden"
    made.active.row_dimensions[3].hidden = made.active.column_dimensions["B"].hidden = True
    assert read(made).labels["label"].tolist() == ["A", "B"]
    study = dict(model="impeller", fixed=dict(GEOMETRY, gap=4e-4, viscosity=1e-6), cases=dict(file="t.xlsx"))
    said = " ".join(command("plan", write(study)).out.split())
    for part in ('"Sheet" was read', '"Old" and "Older" (hidden)', "row 3 is hidden", '"rpm" is hidden'):
        assert part in said
    assert read(sheet="Old").notes == []


@pytest.mark.parametrize(
    "last",
    ["Total,7000,30", "TOTAL:,,30", "Summe,7000,30", "Итого,7000,30", "合 計,7000,30", "Average,3500,15",
     ",7000,30", "Total of both,7000,30", "Sum,7000,30\nMittelwert,3500,15\nMax,4000,20", "Total,3500,30"],
)  # fmt: skip
def test_totals_are_left_out_and_that_is_said(last):
    found = table(f"label,rpm,flow [L/min]\nA,3000,10\nB,4000,20\n{last}\n")
    assert found.parameters["rpm"].tolist() == [3000, 4000]
    assert re.search(r"rows? 4.* left out", *found.notes)


@pytest.mark.parametrize(
    ("content", "speeds"),
    [
        (
            "label,rpm\nA,1000\nB,2000\nSubtotal,3000\nC,4000\nD,5000\nSubtotal,9000\nTotal,12000",
            [1, 2, 4, 5],
        ),
        ("label,rpm\nTotal,3000\nA,1000\nB,2000", [1, 2]),
        ("gap,rpm\n1,1000\n2,2000\nTotal,3000", [1, 2]),
        ("gap,rpm\n1,2000\n2,1000\n2,4000\n5,7000", [2, 1, 4]),
        ("label,rpm,gap\nA,1000,1\nB,2000,2\nC,3000,3", [1, 2, 3]),
        ("label,rpm,gap\nA,1000,1\nB,2000,2\nTotal 3000,3000,5", [1, 2, 3]),
        ("label,rpm,gap\nA,1000,1\nB,2000,1\nTotal,5000,1", [1, 2, 5]),
        ("label,rpm,gap\nmin,1000,1\nmean,2000,1\nmax,3000,1", [1, 2, 3]),
        ("label,rpm,gap\nnominal,1000,0.41\nmin,1000,0.4\nmax,1000,0.42", [1, 1, 1]),
        ("label,rpm\nA,1000\nB,2000\nTotal 3000,3000", [1, 2, 3]),
        ("label,rpm,gap\nA,2000,1\nB,4000,3\nTotal 3000,3000,2", [2, 4, 3]),
        ("rpm,gap\n1000,1\n2000,2\n3000,3\n6000,6", [1, 2, 3, 6]),
        ("label,rpm,remark\nA,1000,new\nB,2000,\nC,3000,", [1, 2, 3]),
        ("remark,label,rpm\nnew,A,1000\n,B,2000\n,C,3000", [1, 2, 3]),
    ],
)
def test_totals_are_told_from_pumps(content, speeds):
    assert (table(content).parameters["rpm"] / 1000).tolist() == speeds


@pytest.mark.parametrize(
    "rows",
    [
        "label,rpm\nA,1\nB,2\nTotal 2024,3",
        "rpm\n1\n2\n3",
        "id,rpm\nA,3\nB,4\nAll pumps,7",
        "id,rpm\nA,1\nB,2\nSum,4",
    ],
)
def test_a_row_that_may_be_a_total_is_kept_and_pointed_out(rows):
    found = table(rows)
    assert found.parameters["rpm"].size == 3 and re.search("row 4.* read like any other", *found.notes)


def test_a_row_of_summing_formulas_is_left_out_whatever_its_label():
    found = read(book([*PUMPS, ["Both", "=SUBTOTAL(101,B2:B3)", "=SUM(C2:C3)"]]))
    assert found.labels["label"].tolist() == ["A", "B"] and "left out" in found.notes[0]


@pytest.mark.parametrize(
    ("label", "page"),
    [("羽根車", "cp932"), ("임펠러", "cp949"), ("叶轮一", "gbk"), ("離心泵", "big5"), ("НАСОСЫ", "cp1251"),
     ("5 кВт", "cp1251"), ("Lüfter Ø50", "cp1252"), ("Pumpe „A“", "cp1252"), ("ЦНСгМ", "cp1251"),
     ("Wirnik łopatkowy", "cp1250"), ("Wał", "cp1250"), ("Größe 5 m³", "cp1252")],
)  # fmt: skip
def test_a_short_label_is_read_and_the_guess_is_shown(label, page):
    found = table(f"label,rpm\n{label},3000\n".encode(page))
    assert found.labels["label"].tolist() == [label]
    assert re.search(f"{label}.*encoding", *found.notes)
    assert text.decode(f'# {label}\nmodel = "canal"\n'.encode(page)).startswith(f"# {label}\n")


def test_a_label_with_two_readings_is_refused_but_a_title_is_not():
    content = "label,rpm\n소형,3000\n".encode("cp949")
    with pytest.raises(sweep.InputError, match='encoding = "cp949" for "소형"'):
        table(content)
    assert table(content, encoding="cp949").labels["label"].tolist() == ["소형"]
    assert table("소형\nlabel,rpm\nA,3000\n".encode("cp949")).notes == []


@pytest.fixture
def grown():
    step = sweep.stage(sweep.Output("y"))(lambda rpm, blade_angle: rpm * blade_angle)
    model = sweep.Model(
        "ours", [step], [sweep.Parameter("rpm", "rpm"), sweep.Parameter("blade_angle", "degree")]
    )
    model.seal(Rules(yielding=frozenset({"blade_angle"})))
    return model


@pytest.mark.parametrize("heading", ["blade_angle", "Blade Angle", "blade_angle_deg", "blade_angles"])
def test_a_label_keeps_a_name_that_the_model_took_later(grown, heading):
    found = table(f"rpm,{heading}\n1/min,\n1000,steep\n2000,25\n", grown)
    assert lists(found.labels) == {heading.lower().replace(" ", "_"): ["steep", "25"]}
    assert list(found.parameters) == ["rpm"]


@pytest.mark.parametrize(
    "content",
    [
        "blade_angle\n25\n30",
        "rpm,blade_angle [°]\n1,25\n1,30",
        "blade_angle\n25°\n30°",
        "blade_angle\ndeg\n25\n30",
    ],
)
def test_numbers_under_such_a_name_are_the_parameter(grown, content):
    assert table(content, grown).parameters["blade_angle"].tolist() == [25, 30]


def test_readings_are_in_the_outputs_units_and_may_be_missing():
    step = sweep.stage(sweep.Output("shaft_torque", "N m"), sweep.Output("efficiency"))(
        lambda rpm: (rpm, rpm)
    )
    model = sweep.Model("rig", [step], [sweep.Parameter("rpm", "rpm")])
    content = "rpm;Shaft torque;efficiency [%]\n1/min;mNm;\n1000;12,5;n/a\n2000;;50\n3000;2 Ncm;-\n4000;NaN"
    found = table(content, model, measured=["shaft_torque", "efficiency"])
    np.testing.assert_array_equal(found.measured["shaft_torque"], [0.0125, np.nan, 0.02, np.nan])
    np.testing.assert_array_equal(found.measured["efficiency"], [np.nan, 0.5, np.nan, np.nan])
    assert (list(found.parameters), found.units["efficiency"]) == (["rpm"], "%")
    made = book([["rpm", "shaft_power"], [1, 2], [2, "#N/A"]], dict(B2='0" kW"'))
    np.testing.assert_array_equal(read(made, measured="shaft_power").measured["shaft_power"], [2000, np.nan])


TARGETS = dict(shaft_power=sweep.Parameter("shaft_power", "W"))


def test_a_target_is_read_as_a_parameter():
    found = table("shaft_power [kW]\n1.5\n", targets=TARGETS)
    assert (lists(found.parameters), found.units) == (dict(shaft_power=[1500]), dict(shaft_power="kW"))


@pytest.mark.parametrize(
    ("cell", "keys", "message"),
    [
        (1, {}, r'measured = \["shaft_power"\]'),
        (1, dict(measured=["shaft_powr"]), 'Did you mean "shaft_power"'),
        (1, dict(measured=["rpm"]), "is a parameter"),
        (1, dict(measured=[next(filter(IMPELLER.along, IMPELLER.outputs))]), "is a profile"),
        (1, dict(measured=["shaft_power", "efficiency"]), "no column gives efficiency"),
        (1, dict(measured=["shaft_power"], targets=TARGETS), "is a target"),
        ("-", dict(measured=["shaft_power"]), "no reading"),
        ("high", dict(measured=["shaft_power"]), "row 2, column shaft_power"),
        ("", dict(targets=TARGETS), "empty"),
    ],
)
def test_refused_readings(cell, keys, message):
    with pytest.raises(sweep.InputError, match=message):
        table(f"rpm,shaft_power\n1000,{cell}\n", **keys)
