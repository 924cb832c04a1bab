"""Opening, showing, plotting and exporting results."""

import csv
import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support import DATA, PUMP, command, run, span, study

import sweep
from sweep.results.showing import plotting, view


@pytest.fixture
def result():
    document = study((14, 3, 15, 2), outputs=["efficiency", "leakage_power", "core_ratio"])
    document["grid"]["gap"] = span("0.01 mm", "1 mm", 15, "log")
    return run(document)


def drawn(dataset, name="", choices=(), x="", y="", lines=""):
    chosen, _ = view.choose(dataset, name, choices, x, y, lines, "")
    return chosen, plotting.draw(chosen).axes[0]


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("face", ["show", "plot", "export"])
def test_a_file_that_is_not_ours_or_is_newer(face):
    xr.Dataset({"a": 1}).to_netcdf("foreign.nc")
    Path("text.nc").write_text("hello")
    Path("cut.nc").write_bytes((DATA / "format_1" / "mixed.nc").read_bytes()[:9000])
    with netCDF4.Dataset(shutil.copyfile(DATA / "format_1" / "mixed.nc", "newer.nc"), "a") as file:
        file.sweep_format_version = 2
    expected = dict(
        foreign="not a pumpsweep", text="not a pumpsweep", cut="damaged", newer="Upgrade", none="no such"
    )
    for name, message in expected.items():
        done = command(face, f"{name}.nc")
        assert (done.status, message in done.err) == (2, True)


def test_opening_is_lazy(result):
    with sweep.open("out.nc") as plain, sweep.open("out.nc", chunks={"Re": 7}) as chunked:
        assert not plain.efficiency.variable._in_memory
        assert chunked.efficiency.chunksizes["Re"] == (7, 7)


def test_show_gives_axes_ranges_flags_and_the_study(result):
    text = command("show", "out.nc").out
    assert re.search(r"gap +15 +0.01 to 1 mm", text)
    assert f"{result.leakage_power.min():.6g} to {result.leakage_power.max():.6g} W" in text
    assert re.search(rf"extrapolated +{int((result.status & 8 > 0).sum())} ", text)
    assert 'model = "impeller"' in text


def test_a_map_has_units_log_axes_the_selection_the_optimum_and_hatching(result):
    chosen, axes = drawn(result, "efficiency", ["rpm=310 Hz"])
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_yscale()) == ("Gap [mm]", "log", "linear")
    assert "m = 8, rpm = 20000" in axes.get_title()
    part = result.efficiency.sel(m=8, rpm=2e4)
    np.testing.assert_array_equal(chosen.optimum, part.max("gap"))
    np.testing.assert_allclose(axes.lines[-1].get_xydata().T, [1e3 * part.idxmax("gap"), part.Re])
    assert any(any(contours.hatches) for contours in axes.collections)


def test_lines_and_profiles_hold_the_results_numbers(result):
    chosen, axes = drawn(result, "leakage_power", ["Re=0"], x="gap", lines="rpm")
    curves = [line.get_ydata() for line in axes.lines if line.get_label().startswith("rpm")]
    np.testing.assert_array_equal(curves, result.leakage_power[0].T)
    assert chosen.optimum == result.leakage_power[0].min()
    _, axes = drawn(result, "core_ratio")
    assert axes.lines[0].get_xdata() == pytest.approx(np.linspace(0.0075, 0.025, 65))


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")])
def test_formats(result, name, start):
    assert command("plot", "out.nc", "-o", name).status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["efficency"], 'Did you mean "efficiency"'),
        (["-o", "a.jpg"], ".png, .svg or .pdf"),
        (["rmp=1"], 'Did you mean "rpm"'),
        (["rpm=3 mm"], "cannot be converted"),
        (["slip=0.2"], "not an axis"),
        (["gap=2:3"], "no value lies"),
        (["leakage_power", "-x", "m"], "does not vary with m"),
        (["-x", "gap", "-y", "gap"], "different"),
    ],
)
def test_bad_requests(result, words, message):
    done = command("plot", "out.nc", *words)
    assert (done.status, message in done.err) == (2, True)


@pytest.mark.parametrize(
    "grid", [{}, dict(hub_radius=[0.03, 0.04]), dict(hub_radius=span(0.03, 1, 12), slip=span(0, 1, 12))]
)
def test_a_single_point_or_nothing_but_nan_still_gives_a_picture(grid):
    run(dict(model="axial_gap", fixed=PUMP, grid=grid))
    assert command("plot", "out.nc", "loss_power", "-o", "a.svg").status == 0
    assert ("invalid_input" if grid else "loss_power = ") in Path("a.svg").read_text("utf-8")


def test_of_many_lines_the_best_is_drawn_and_the_omission_is_told():
    slips = [0.3, 0.9, *np.linspace(0.31, 0.5, 28)]
    found = run(dict(model="axial_gap", fixed=PUMP, grid=dict(slip=slips, disks=[1, 2])))
    chosen, axes = drawn(found, "loss_power", x="disks", lines="slip")
    assert chosen.optimum.slip == 0.9 == chosen.values.slip[1]
    assert "9 of 30 values of slip" in axes.get_title()


def test_selecting_an_axis_that_a_variable_lacks_brings_in_no_flags():
    run("blood_pumps")
    assert "depends on flow" in command("export", "out.nc", "max_flow", "flow=9 L/min").out
    assert [row["status"] for row in rows("out.csv")] == ["0"] * 5 + ["8"]


def test_an_export_holds_the_selected_numbers_exactly(result):
    assert command("export", "out.nc", "efficiency,leakage_power", "m=8", "-s", "gap=0.1 mm:").status == 0
    table, part = rows("out.csv"), result.sel(m=8, gap=slice(1e-4, None))
    assert [float(row["efficiency"]) for row in table] == part.efficiency.values.ravel().tolist()
    assert [int(row["status"]) for row in table] == part.status.values.ravel().tolist()
    assert (table[-1]["m"], table[-1]["gap [m]"], table[-1]["rpm [rpm]"]) == ("8.0", "0.001", "20000.0")
    assert float(table[-1]["leakage_power [W]"]) == part.leakage_power[-1, -1, -1]


def test_an_export_replaces_only_an_earlier_export(result):
    Path("mine.csv").write_text("gap,rpm\n1,2\n")
    assert command("export", "out.nc", "efficiency", "-o", "mine.csv").status == 2
    assert command("export", "out.nc", "-o", "out.nc", "--force").status == 2
    assert [command("export", "out.nc", "efficiency").status for _ in range(2)] == [0, 0]


def test_labels_stay_text_in_a_spreadsheet_a_picture_and_a_terminal():
    labels = ["=1+1", "+a", "-b", "@c", "$x^$ <b>", 'Größe, "1"', "\x1b[2J"]
    with Path("cases.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["label", "slip"], *([label, 0.3] for label in reversed(labels))])
    run(dict(model="axial_gap", fixed=PUMP, cases=dict(file="cases.csv")))
    command("export", "out.nc")
    assert [row["label"] for row in reversed(rows("out.csv"))] == ["'=1+1", "'+a", "'-b", "'@c", *labels[4:]]
    assert command("plot", "out.nc", "-o", "a.svg").status == 0
    assert "$x^$ &lt;b&gt;" in Path("a.svg").read_text("utf-8")
    assert "\x1b" not in command("show", "out.nc").out


def test_the_summary_names_only_the_flags_that_occur():
    fixed = {name: value for name, value in PUMP.items() if name != "inner_radius"}
    run(dict(model="side_cavity", fixed=fixed, grid=dict(inner_radius=[0.005, 0.03])))
    text = command("show", "out.nc").out
    assert re.search(r"of 2 stored points\n +invalid_input +1 +50.0% +\w.*\n\n", text)
    run(dict(model="side_cavity", fixed=PUMP), "clean.nc")
    assert "No stored point has a flag." in command("show", "clean.nc").out


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".html", ".png"])
def test_the_longest_name_can_be_written(suffix):
    name = Path("x" * (255 - len(suffix)) + suffix)
    done = command("plot" if suffix == ".png" else "export", DATA / "format_1" / "cases.nc", "-o", name)
    assert done.status == 0 and list(Path().iterdir()) == [name]


def test_a_design_of_several_choices_is_plotted_by_its_objective():
    fixed = {name: value for name, value in PUMP.items() if name not in ("gap", "rpm")}
    grid = dict(gap=["0.05 mm", "1 mm"], rpm=[3000, 6000])
    found = run(dict(model="side_cavity", fixed=fixed, grid=grid, reduce=dict(maximize="disk_moment")))
    chosen, axes = drawn(found)
    assert chosen.values.name == "disk_moment"
    assert "best_gap = 0.05 mm, best_rpm = 6000 rpm" in axes.get_title()


@pytest.mark.parametrize(("x", "places"), [("", [0, 1, 2]), ("rpm", [9000, 3000, 6000])])
def test_a_rigs_readings_are_drawn_beside_the_model(x, places):
    Path("rig.csv").write_text("rpm,disk_moment [mN m]\n9000,12\n3000,\n6000,6\n")
    fixed = {name: value for name, value in PUMP.items() if name != "rpm"}
    found = run(dict(model="side_cavity", fixed=fixed, cases=dict(file="rig.csv", measured=["disk_moment"])))
    axes = drawn(found, x=x)[1]
    readings = next(line for line in axes.lines if line.get_label() == "measured")
    assert axes.get_ylabel() == "Disk moment [mN m]"
    np.testing.assert_array_equal(readings.get_xydata().T, [places, [12, np.nan, 6]])
