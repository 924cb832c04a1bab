"""Tables as rigs and loggers write them, and cases that are written in a study."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pint
import pytest
import xlsxwriter
from support import GEOMETRY, assert_same, run

import sweep
from sweep.inputs.tables import cases
from sweep.models import find

IMPELLER = find("impeller")


def table(content, own=(), **keys):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cases.read(dict(file="t.csv", **keys), IMPELLER, Path(), own=own)


def rig(content, **keys):
    return table(content, measured=["pressure_rise"], **keys)


HEADER, ROWS = "name,rpm,pressure_rise\n", "A,3000,40\nB,6000,160\n"
PLAIN = "rpm,pressure_rise [kPa]\n"
TOA5 = '"TOA5","CR1000"\n"TIMESTAMP","RECORD","rpm","pressure_rise"\n"TS","RN","-","kPa"\n"","","Smp","Avg"\n'


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (f"Unit,rpm,kPa\nSamples,2,2\n{HEADER}{ROWS}", ""),
        (f"Rig 2\n,[1/min],[kPa]\nSensor,T7,P1\nOffset,0,0\n\n{HEADER}{ROWS}", ""),
        (f"Unit,rpm,kPa\nRange in,rpm,bar\nGain,1,1\n{HEADER}{ROWS}", "in kPa, and not in the bar"),
        (f"Unit,,kPa\nLong name,RPM,Pressure\n{HEADER}{ROWS}", ""),
        ("Unit,kPa\nSamples,2\nrpm,pressure_rise\n3000,40\n6000,160", ""),
        ("# Units: rpm, kPa\n# by hand\nrpm,pressure_rise\n3000,40\n6000,160", "rows 1 and 2 .* comment"),
        (f"Sample rate,Hz\nRig,2\nname,rpm,pressure_rise [kPa]\n{ROWS}", 'speaks of "Hz"'),
        (f"Sample rate,Hz\nname,rpm,pressure_rise [kPa]\n{ROWS}", 'speaks of "Hz"'),
        (f"name,{PLAIN}Unit 1,3000,40\nUnit 2,6000,160", ""),
        (f"Unit,rpm,bar\nRig,2\nname,rpm,pressure_rise [kPa]\n{ROWS}", "in kPa, and not in the bar"),
        ("# pressure in MPa\nrpm,pressure_rise\n3000,40000\n6000,160000", 'speaks of "MPa"'),
        (f"{TOA5}2024-05-01 10:00:00,0,3000,40\n2024-05-01 10:00:01,1,6000,160", 'row 4 .* header.*"RECORD"'),
        (f"Date,Time,{PLAIN}01.05.2024,10:00:00,3000,40\n01.05.2024,10:00:01,6000,160", '"Date" and "Time"'),
        (f"Time [s],{PLAIN}0.0,3000,40\n0.5,6000,160", r"Time \[s\]"),
        ("t,rpm,pressure_rise\ns,-,kPa\n0,3000,40\n1,6000,160", '"t" is left out'),
        ("rpm [-],pressure_rise [kPa]\nSmp,Avg\n3000,40\n6000,160", "row 2 .* header"),
        (f'{PLAIN}# cold, "open\n3000,40\n#4500,90\n// valve, 2, shut\n6000,160\n# end', "2, 4, 5 and 7"),
        (f"# rpm and pressure_rise\n# {PLAIN}3000,40\n6000,160", "row 1 .* comment"),
        (f"name,{PLAIN}#1,3000,40\n# lunch\n# C,1,1\n#2,6000,160", "rows 3 and 4 .* comment"),
        (f"{PLAIN}3000,40\nPause\n\ufeff{PLAIN}6000,160", "rows 3 and 4 .* repeat"),
        (f"{TOA5}10:00,0,3000,40\n{TOA5}10:20,0,6000,160", "rows 6 to 9 .* repeat"),
        (f"Unit,rpm,kPa\nN,1,1\n{HEADER}A,3000,40\nUnit,rpm,kPa\nN,7,7\n{HEADER}B,6000,160", "5, 6 and 7"),
        (f"A\nname,{PLAIN}A,3000,40\nname,{PLAIN}A,6000,160", "row 4 .* repeat"),
        (f"{PLAIN}0,0.01\n-0.4,\n3000,40\n1.5,0\n6000,160\n0,-0.02", "rows 2, 3, 5 and 7 .* at rest"),
    ],
)  # fmt: skip
def test_a_loggers_file_gives_its_readings_and_what_was_left_out(content, said):
    found = rig(content)
    assert found.parameters["rpm"].tolist() == [3000, 6000]
    assert found.measured["pressure_rise"].tolist() == [40e3, 160e3]
    assert re.search(said, " ".join(found.notes)) and bool(found.notes) == bool(said)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"Unit,rpm,kPaX\nN,2,2\n{HEADER}{ROWS}", 'unknown unit "kPaX"'),
        (f"Unit,rpm,100 Pa\nN,2,2\n{HEADER}{ROWS}", 'unknown unit "100 Pa"'),
        (f",,barg\nN,2,2\n{HEADER}{ROWS}", "gauge"),
        (f",,mpa\n{HEADER}{ROWS}", "could mean"),
        (f"Unit,,m\nN,2,2\n{HEADER}{ROWS}", "cannot be converted"),
        (f"{HEADER},Touren,Druck\n{ROWS}", "row 2, column rpm"),
        (f"{HEADER},-,-\n{ROWS}", "cannot be converted to Pa"),
        (f"{PLAIN}3000,40\nrpm,pressure_rise [bar]\n6000,1.6", "row 3: the header comes again"),
        (f"{PLAIN}3000,40\n# pressure_rise [kPa],rpm\n160,6000", "row 3: the header comes again"),
        (f"Unit,rpm,kPa\n{HEADER}A,3000,40\nUnit,rpm,bar\n{HEADER}B,6000,1.6", "row 4: the header comes"),
        (f"{HEADER},rpm,kPa\nA,3000,40\n{HEADER},rpm,bar\nB,6000,1.6", "row 5: the header comes again"),
        (f"{PLAIN}3000,40\n-3000,40", "row 3, column rpm: it must be positive"),
        (f"{PLAIN}0,0\n0,0", "row 2, column rpm: it must be positive"),
        (f"{PLAIN}3000,40\n#N/A,50", "row 3, column rpm"),
        (f"{PLAIN}3000,40\n6000,OVLD", r'row 3.*missing = \["OVLD"\]'),
        (f"{PLAIN}3000,40\n9.9E+37,50", "row 3, column rpm.*overload"),
    ],
)
def test_what_could_be_misread_is_refused(content, message):
    with pytest.raises(sweep.InputError, match=message):
        rig(content)


def test_a_slow_case_of_a_design_table_is_not_at_rest():
    assert table("rpm\n1\n10000").parameters["rpm"].tolist() == [1, 10000]


@pytest.mark.parametrize(
    "mark", ["9.9E+37", "-9.90000E+37", "-9999", "-999.25", "9999", "999.9", "-32768", "1e9", "3.4e38", "-99"]
)
def test_an_overload_mark_is_named_until_it_is_listed(mark):
    content = f"rpm,pressure_rise [bar]\n3000,0.4\n4000,{mark}\n6000,1.6\n7000,{mark}\n9000,3.6\n"
    with pytest.raises(sweep.InputError, match=r"row 3, column pressure_rise.*missing = \[") as refusal:
        rig(content)
    advised = float(re.search(r"missing = \[(.+?)\]", str(refusal.value))[1])
    for stated in ([advised], mark, ["OL", mark]):
        found = rig(content, missing=stated)
        np.testing.assert_array_equal(found.measured["pressure_rise"], [4e4, np.nan, 16e4, np.nan, 36e4])
        assert "rows 3 and 5" in found.notes[0]
    assert rig(content, missing=[]).measured["pressure_rise"][1] == pytest.approx(float(mark) * 1e5)


@pytest.mark.parametrize(
    "readings",
    ["4e3 9999 12e3", "-5000 -9999 300", "0.001 0.1 500", "1bar 2bar 300000Pa", "60 99.9", "9999"],
)
def test_a_true_reading_is_no_mark(readings):
    found = rig("rpm,pressure_rise\n" + "".join(f"3000,{reading}\n" for reading in readings.split()))
    assert np.isfinite(found.measured["pressure_rise"]).sum() == len(readings.split())


def test_a_row_with_a_mark_for_a_parameter_is_left_out():
    found = rig("rpm;pressure_rise\n3000;0,5\n-9999,0;1\n6000;ovld\nOVLD;2", missing=[-9999, "OVLD"])
    assert found.parameters["rpm"].tolist() == [3000, 6000]
    assert "rows 3 and 5 are left out" in found.notes[0]


@pytest.mark.parametrize(
    "content",
    ["rpm,Diameter [mm]\n1,50", "rpm,diameter_mm\n1,50", "rpm,diameter\n1,50 mm",
     "rpm,diameter,unit\n1,50,mm", "rpm,diameter\n-,mm\n1,50", "Unit,mm\nN,1\nrpm,diameter\n1,50"],
)  # fmt: skip
def test_a_name_of_the_users_own_has_the_unit_of_its_column(content):
    found = table(content, own=["diameter", "absent"])
    assert found.own == dict(diameter=sweep.Parameter("diameter", "mm"))
    assert found.parameters["diameter"] == 50


def test_without_a_formula_such_a_column_is_refused_with_one():
    with pytest.raises(sweep.InputError, match='outer_radius = "diameter / 2"'):
        table("# a diameter\nPumps\nname,diameter_mm,mass flow [kg/s]\nA,50,1")


def written(rows, **keys):
    return cases.read(dict(rows=rows, **keys), IMPELLER, Path())


def test_rows_in_a_study_give_what_a_file_gives():
    Path("t.csv").write_text(
        "label,gap [mm],rpm,closure,pressure_rise [bar]\n"
        "cold,0.4,3000,published,0.4\nhot,0.5,6000,calibrated,"
    )
    rows = [
        dict(label="cold", gap="0,4 mm", rpm=np.int64(3000), closure="published", pressure_rise="40 kPa"),
        dict(rpm="100 Hz", label="hot", closure="calibrated", gap=pint.Quantity(0.5, "mm")),
    ]
    study = dict(model="impeller", fixed=dict(GEOMETRY, viscosity=1e-6, flow=5e-4))
    from_file, from_rows = (
        run(study | dict(cases=dict(source, measured=["pressure_rise"])), force=True)
        for source in (dict(file="t.csv"), dict(rows=rows))
    )
    assert_same(from_rows, from_file)


def test_every_written_row_is_a_case():
    found = written([{"id": name, "gap [mm]": gap} for name, gap in (("# A", 1), (7, 2), ("Total", 3))])
    assert found.labels["id"].tolist() == ["# A", "7", "Total"]
    assert (found.parameters["gap"].tolist(), found.notes) == ([1e-3, 2e-3, 3e-3], [])


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ([dict(rpm=1), dict(rpm=2, slip=0.3)], {}, "row 1, column slip: .*every row"),
        ([dict(rpm=1), dict(rmp=2)], {}, 'Did you mean "rpm"'),
        ([dict(rpm=1, p_in="2 bar"), dict(rpm=2, p_in="90 kPa")], {}, 'unknown parameter "p_in"'),
        ([dict(rpm=1), dict(rpm=0)], {}, "row 2, column rpm: it must be positive"),
        ([dict(rpm=[1, 2])], {}, r"row 1, column rpm: give one value"),
        ([dict(rpm=True)], {}, "not a number"),
        ([dict(rpm="1,500"), dict(rpm="2.5")], {}, "ambiguous"),
        ([dict(rpm=1, shaft_power=2)], {}, "measured = "),
        ([dict(label="A")], {}, "no column names a parameter"),
        ([], {}, "must list cases"),
        ([["rpm"], [1]], {}, "must list cases"),
        ([dict(rpm=1)], dict(file="t.csv"), "either file"),
        ([dict(rpm=1)], dict(sheet="A"), "belongs with a file"),
        ([dict(rpm=1)], dict(missing=[[1]]), "missing: it must be a list"),
    ],
)
def test_refused_rows(rows, keys, message):
    with pytest.raises(sweep.InputError, match=message):
        written(rows, **keys)


def archive(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as made:
        for name, content in members.items():
            made.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("inline", [False, True])
def test_a_workbooks_escapes_are_undone_once(inline):
    labels = ["two\r\nlines", "tab\x0bbed", "plain_x000D_text"]
    with xlsxwriter.Workbook("t.xlsx", dict(constant_memory=inline)) as made:
        sheet = made.add_worksheet()
        for number, row in enumerate([["label", "gap\r\n[mm]"], *([label, 1] for label in labels)]):
            sheet.write_row(number, 0, row)
    found = table(Path("t.xlsx").read_bytes())
    assert (found.labels["label"].tolist(), found.parameters["gap"][0]) == (labels, 1e-3)


def test_a_strict_workbook_is_read():
    made = openpyxl.Workbook()
    made.active.append(["gap [mm]"])
    made.active.append([2])
    made.save(data := io.BytesIO())
    usual = rb"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    with zipfile.ZipFile(data) as source:
        strict = {n: re.sub(usual, rb"purl.oclc.org/ooxml/\1/", source.read(n)) for n in source.namelist()}
    assert table(archive(strict)).parameters["gap"] == 2e-3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive({"mimetype": "", "content.xml": ""}), r"OpenDocument.*Save it as.*xlsx"),
        (archive({"xl/workbook.bin": ""}), r"xlsb.*Save it as"),
        (archive({"pumps.csv": "rpm"}), "Unpack it"),
        ('<?xml version="1.0"?><Workbook/>', "XML.*Save it as"),
    ],
    ids=["ods", "xlsb", "zip", "xml"],
)
def test_other_kinds_of_file_are_named(content, message):
    with pytest.raises(sweep.InputError, match=message):
        table(content)


@pytest.mark.parametrize(
    ("page", "labels"),
    [
        ("cp1254", "Değişik boşluk;Soğuk su;Kapalı çark"),
        ("cp1255", "משאבה קטנה;מרווח גדול"),
        ("cp1257", "Mažas siurblys;Lielā sprauga;Sūknis;Lielāks rats;Aukštas slėgis"),
        ("cp1250", "Oběžné kolo;Čerpadlo;Hřídel;Hűtővíz;Pompă mică"),
        ("cp1253", "Διάκενο"),
        ("cp1251", "зазор;опыт 1;тип Б"),
        ("cp1252", "Première;Pequeño;Løpehjul;Pressão;Velocità;Bomba è nuova;Dæla stærð;Größe, Año, Tête"),
    ],
)
def test_labels_come_out_as_they_were_written(page, labels):
    for label in labels.split(";"):
        assert table(f"label;rpm\n{label};3000\n".encode(page)).labels["label"].tolist() == [label]
