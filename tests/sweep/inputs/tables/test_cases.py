from pathlib import Path

import openpyxl
import pytest
from support import GEOMETRY, assert_same, run

import sweep

CLEAN = "label,gap [mm],rpm,closure\nPumpe Größe 1,0.125,6000,published\nµ-pump,0.5,12000.5,calibrated\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "sep line": f"sep=;\n{SEMICOLONS}".encode(),
    "title": f"Gap, and speed, of two pumps\n\n{CLEAN}".encode(),
    "padded title": f"rpm (measured);;;\n;;;\n{SEMICOLONS};;;\n".encode(),
    "empty rows and columns": CLEAN.replace("\n", ",,\n\n").encode(),
    "letter case": CLEAN.replace("label,gap [mm],rpm,closure", "LABEL, Gap (MM) ,RPM,Closure")
    .replace("pub", "PUB")
    .encode(),
    "units in cells": CLEAN.replace(" [mm]", "")
    .replace("0.125", "125 um")
    .replace(",0.5,", ",0.5 mm,")
    .encode(),
    "quoted commas": CLEAN.replace("0.125", '"0,125"')
    .replace(",0.5,", ',"0,5",')
    .replace("12000.5", '"12.000,5"')
    .encode(),
    "a row of units": CLEAN.replace(" [mm],rpm,closure", ",rpm,closure\n,[mm],1/min,").encode(),
    "units above": f",mm,1/min,\n{CLEAN.replace(' [mm]', '')}".encode(),
    "a unit after an underscore": CLEAN.replace(" [mm]", "_mm").encode(),
    "grouped": CLEAN.replace("6000", '"6,000"').encode(),
}


def read(data, name="cases.csv", **keys):
    if data is not None:
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    document = dict(model="side_cavity", fixed=dict(GEOMETRY, viscosity=1e-6), grid=dict(inlet_swirl=[0, 1]))
    return run(document | dict(cases=dict(file=name, **keys)), force=True)


def test_cases_are_crossed_with_the_grid_and_keep_their_labels():
    found = read(CLEAN)
    assert found.friction_power.dims == ("inlet_swirl", "case")
    assert found.label.values.tolist() == ["Pumpe Größe 1", "µ-pump"]
    alone = sweep.evaluate("side_cavity", **GEOMETRY, viscosity=1e-6, gap=5e-4, rpm=12000.5, inlet_swirl=1)
    assert found.friction_power.sel(case="µ-pump", inlet_swirl=1) == alone.friction_power


@pytest.mark.parametrize("kind", SAVED)
def test_a_file_as_users_save_it_gives_the_same_result(kind):
    assert_same(read(SAVED[kind]), read(CLEAN))


def test_a_workbook_gives_the_same_result():
    book = openpyxl.Workbook()
    book.active.append(["gap", "is the axial gap"])
    sheet = book.create_sheet("Pumps")
    for row in [["Two pumps"], [], [None, "Label", "gap (cm)", "RPM", "closure"]]:
        sheet.append(row)
    sheet.append([None, "Pumpe Größe 1", 0.125, 6000, "published"])
    sheet.append([None, "µ-pump", "0,05", 12000.5, "calibrated"])
    sheet["C4"].number_format = '0.000 "mm"'
    book.save("cases.xlsx")
    assert_same(read(None, "cases.xlsx"), read(CLEAN))
    with pytest.raises(sweep.InputError, match='Did you mean "Pumps"'):
        read(None, "cases.xlsx", sheet="Pump")


@pytest.mark.parametrize(
    ("label", "page"), [("Насос малый", "cp1251"), ("Pompe à côté", "cp1252"), ("mały łożysk", "cp1250")]
)
def test_code_pages(label, page):
    assert read(f"name;gap [µm];rpm\n{label};100;6000\n".encode(page)).case.values.tolist() == [label]


def test_parameters_that_differ_only_in_case_are_told_apart():
    ratio = sweep.stage(sweep.Output("ratio"))(lambda d, D: d / D)
    model = sweep.Model("mine", [ratio], [sweep.Parameter("d", "m"), sweep.Parameter("D", "m")])
    Path("cases.csv").write_text("d [mm],D [mm]\n1,4\n")
    assert run(dict(model=model, cases=dict(file="cases.csv"))).ratio == 0.25


def test_the_decimal_mark_can_be_stated():
    assert read("gap [um];rpm\n1.500;6.000\n", decimal=",").rpm == 6000
    assert read("gap [mm];rpm\n1.500;6,000\n", decimal=".").gap == 1.5e-3


def test_labels_stay_text_and_may_repeat():
    found = read("id,gap,rpm,remark\n007,1e-4,6000,=A1\n007,2e-4,6000,\n")
    assert (found.id.values.tolist(), found.remark.values.tolist()) == (["007", "007"], ["=A1", ""])
    assert found.case.values.tolist() == [0, 1]
    assert read("casing,gap,rpm\nsteel,1e-4,6000\n").label.values.tolist() == ["steel"]
    assert read("lot,gap,rpm\n12,1e-4,6000\n", label="lot").case.values.tolist() == ["12"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "A title\n\ngap [mm],rpm\n0.1,6000\n\n0.2,fast\n",
            'cases.csv, row 6, column rpm: "fast" is not a number',
        ),
        ("gap [mm],rpm\n0.1,6000\n-0.2,6000\n", "row 3, column gap: it must be positive"),
        ("gap [mm],rpm\n0.1,\n", "row 2, column rpm: the cell is empty"),
        ("gap [mm],rpm\n0,1,6000\n", "row 2: it has more cells"),
        ('gap [mm],rpm\n1,"6,000"\n', "row 2, column rpm.*could mean"),
        ("gap [mm];rpm\n0,1;6.000\n", "row 2, column rpm.*could mean"),
        ("gap [mm];rpm\n1;6.000\n", "could mean 6000.*decimal ="),
        ("gap [µm],rpm,label\n1,6000,Größe".encode() + b"\xff", "line 2 holds a byte"),
        ("gap [mm]\trpm\n1\t15.000\n", "could mean 15000"),
        ("gap [kg],rpm\n1,6000\n", "gap .kg.*cannot be converted"),
        ("gap,rpm,Gap [mm]\n1,6000,1\n", "gap twice"),
        ("gap,rpm,thru_flow\n1,6000,0\n", 'Did you mean "through_flow"'),
        ("gap,rpm,closur\n1,6000,published\n", 'Did you mean "closure"'),
        ("gap,rpm,Q\n1,6000,2 L/min\n", 'unknown parameter "q"'),
        ("gap,rpm,outer diameter [mm]\n1,6000,50\n", "half the diameter"),
        ("gap,rpm,density\n1,6000,1\n", r"density: it is given under \[fixed\] too"),
        ('gap,rpm,label\n1,6000,"a\n1,7000,b\n', "quotation mark"),
        ("gap,rpm\n", "no rows"),
        ("", "empty"),
        ("PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_a_bad_table_is_refused_by_row_and_column(content, message):
    with pytest.raises(sweep.InputError, match=message):
        read(content)
