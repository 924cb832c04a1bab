"""The workbook, CSV in typed units, and what export refuses."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xarray as xr
from support import command, run

LABELS = ["=1+1", "001", "1-2", "{=A1}", "https://example.invalid", "<r>&</r>", "Größe"]


@pytest.fixture
def result():
    with Path("cases.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [["label", "gap [mm]"], *([label, n / 10] for n, label in enumerate(LABELS, 1))]
        )
    fixed = dict(outer_radius="25 mm", density=1000, viscosity="1 cSt", rpm=9000, flow="40 L/min")
    grid = dict(inner_radius=["7.5 mm", "30 mm"])
    return run(
        dict(
            model="axial_gap",
            outputs=["leakage_flow", "loss_power"],
            fixed=fixed,
            cases=dict(file="cases.csv"),
            grid=grid,
        )
    )


def test_a_workbook_has_numbers_in_typed_units_labels_as_text_and_flags_by_name(result):
    assert command("export", "out.nc", "-o", "a.xlsx").status == 0
    points, about = openpyxl.load_workbook("a.xlsx").worksheets
    columns = {title.value: cells for title, *cells in points.columns}
    values = {title: [cell.value for cell in cells] for title, cells in columns.items()}
    assert values["label"][::2] == LABELS and {cell.data_type for cell in columns["label"]} == {"s"}
    assert list(columns)[:2] == ["label", "inner_radius [mm]"] and "case" not in columns
    flow, gap = columns["leakage_flow [L/min]"][0], columns["gap [mm]"][0]
    assert 1 < flow.value < 10 and (flow.number_format, gap.number_format) == ("0.000", "General")
    assert values["gap [mm]"][::2] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert values["leakage_flow [L/min]"][::2] == pytest.approx(
        6e4 * result.leakage_flow[:, 0].values, rel=1e-12
    )
    assert values["leakage_flow [L/min]"][1::2] == [None] * 7
    assert values["status"][-2] == "regime_mismatch" and "invalid_input" in values["status"][-1]
    assert (points.freeze_panes, points.auto_filter.ref) == ("C2", points.dimensions)
    rows = {row[0]: row[1:3] for row in about.values}
    assert rows["flow"] == (40, "L/min") and rows["pumpsweep"][0] == result.sweep_version
    assert 'model = "axial_gap"' in rows


def test_csv_in_typed_units(result):
    assert command("export", "out.nc", "leakage_flow", "--typed").status == 0
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["case"], rows[0]["inner_radius [mm]"], rows[1]["status"]) == (
        "'=1+1",
        "7.5",
        "invalid_input",
    )
    assert float(rows[0]["leakage_flow [L/min]"]) == pytest.approx(
        6e4 * result.leakage_flow.values[0, 0], rel=1e-12
    )


def test_too_many_rows_are_refused_with_a_selection_that_fits():
    axes = dict(a=np.arange(2.0**19), b=[1.0, 2.0])
    xr.Dataset(
        dict(y=(("a", "b"), np.zeros((2**19, 2), "f4"))), axes, dict(sweep_format_version=1)
    ).to_netcdf("r.nc")
    done = command("export", "r.nc", "-o", "a.xlsx")
    assert (done.status, "1,048,576 rows" in done.err, '"b=1"' in done.err) == (2, True, True)
    assert [path.name for path in Path().iterdir()] == ["r.nc"]


@pytest.mark.parametrize("name", ["a.xlsx", "a.html"])
def test_only_an_untouched_export_is_replaced(result, name):
    assert [command("export", "out.nc", "-o", name).status for _ in range(2)] == [0, 0]
    if name == "a.xlsx":
        openpyxl.load_workbook(name).save(name)
    else:
        Path(name).write_text("<p>mine")
    assert [command("export", "out.nc", "-o", name, *more).status for more in ([], ["--force"])] == [2, 0]


def test_a_format_that_we_do_not_write_is_refused(result):
    for name in ("a.parquet", "a.PDF", "a.xls", "a.json", "a.csv.gz"):
        done = command("export", "out.nc", "-o", name)
        assert (done.status, ".csv, .xlsx or .html" in done.err, Path(name).exists()) == (2, True, False)
    assert [command("export", "out.nc", "-o", name).status for name in ("a.txt", "a", "run.v2")] == [0, 0, 0]
