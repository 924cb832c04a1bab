"""Flags are told with their causes, and only for the outputs that they bear on."""

import json
import re
from pathlib import Path

import numpy as np
import xarray as xr
from support import PUMP, command, run, span, stop_after

import sweep
from sweep.results.reading import opening
from sweep.results.showing import view

FRICTION = dict(
    model="disk_friction",
    outputs=["cm_published", "cm_daily_nece"],
    fixed=dict(outer_radius="100 mm", gap="5 mm"),
    grid=dict(Re=span(1e6, 1e9, 7, "log"), m=[7, 8, 12]),
)


def flags(name, path="out.nc", **axes):
    with opening.open_explained(Path(path)) as dataset:
        return view.choose(dataset, name, [], axes.get("x", ""), "", "", "")[0].flags.values


def counts(text):
    return {cause: int(count) for count, cause in re.findall(r"^ +(\d+) +[\d.]+% +(.*)$", text, re.MULTILINE)}


def test_a_plot_has_only_its_own_variables_flags():
    found = run(FRICTION)
    assert (flags("cm_published") == [0, 0, 8]).all()
    assert flags("cm_daily_nece").tolist() == [0, 0, 0, 8, 8, 8, 8]
    assert (found.status == 8 * ((found.Re > 1.1e7) | (found.m > 10))).all()


def test_the_summary_and_show_count_each_bound():
    Path("s.toml").write_text(sweep.Study(FRICTION)._parsed.text)
    for done in (command("run", "s.toml", "-o", "out.nc"), command("show", "out.nc")):
        found = counts(done.out)
        assert found["Re is above 1e7, the most in Daily and Nece's measurements"] == 4 * 3
        assert [n for cause, n in found.items() if cause.startswith("m is above")] == [7]
        assert "bits_" not in done.out


def test_an_unfinished_run_counts_only_what_is_done():
    stop_after(5, FRICTION, shape=dict(Re=1, m=3))
    with sweep.open("out.nc") as found:
        expected = int(((found.status & 64 == 0) & (found.Re > 1.1e7)).sum())
    assert 0 < expected < 12
    assert (
        counts(command("show", "out.nc").out)["Re is above 1e7, the most in Daily and Nece's measurements"]
        == expected
    )
    assert ((flags("cm_published") & 64 > 0) == found.cm_published.isnull()).all()


def test_a_point_names_the_bound_and_what_it_bears_on():
    words = ["point", "disk_friction", "Re=1e8", "m=7", "gap=5mm", "outer_radius=0.1", "--outputs"]
    text = command(*words, "cm_published,cm_daily_nece").out
    assert (
        "extrapolated: Re is above 1e7, the most in Daily and Nece's measurements.\n"
        "  It bears on cm_daily_nece." in text
    )
    (cause,) = json.loads(command(*words, "cm_daily_nece", "--json").out)["causes"]
    assert (cause["flag"], cause["outputs"]) == ("extrapolated", ["cm_daily_nece"])


def test_a_raw_status_bears_on_all_and_a_flag_for_no_value_on_what_has_none():
    @sweep.stage(sweep.Output("root"), sweep.Output("twice"), "status")
    def own(a):
        return np.sqrt(a), 2 * a, np.where(a > 1, 8, 0).astype(np.uint8)

    run(dict(model=sweep.Model("own", [own], [sweep.Parameter("a")]), grid=dict(a=[-1, 1, 2])))
    assert (flags("root").tolist(), flags("twice").tolist()) == ([1, 0, 8], [0, 0, 8])


def test_a_winner_has_the_flags_of_its_point():
    reduce = dict(minimize="loss_power", over=["gap"], limits=dict(leakage_flow=dict(max=2e-3)))
    fixed = {name: value for name, value in PUMP.items() if name not in ("gap", "rpm")}
    found = run(
        dict(model="axial_gap", fixed=fixed, grid=dict(gap=[1e-3, 2e-3], rpm=[100, 9e3, 9e4]), reduce=reduce)
    )
    assert found.status.values.tolist() == flags("best_gap").tolist() == [4, 4, 32]


def test_without_stored_causes_a_cut_does_not_hide_the_flags_of_the_rest():
    found = run(FRICTION)
    xr.merge([found.cm_daily_nece, found.status.where(found.m < 10)]).to_netcdf("cut.nc")
    assert flags("cm_daily_nece", "cut.nc").tolist() == [0, 0, 0, 8, 8, 8, 8]
