"""Results that were cut, joined and saved again with xarray work in every command."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import DATA, command, run, span

import sweep
from sweep.results.reading import opening
from sweep.results.showing import plotting, view

CHANGES = {
    "where": lambda ds: ds.where(ds.rpm > 3500),
    "where_drop": lambda ds: ds.where(ds.loss_power < ds.loss_power.median(), drop=True),
    "scalars": lambda ds: ds.isel(rpm=1, gap=2, gap_friction=0),
    "joined": lambda ds: xr.concat([ds.isel(gap=[5, 1, 1]), ds.isel(gap=[0])], "gap", data_vars="all"),
    "new_axis": lambda ds: xr.concat([ds, ds], "run", data_vars="all"),
    "named_axis": lambda ds: xr.concat([ds, ds], xr.DataArray(["a", "b"], dims="rig"), data_vars="all"),
    "outer": lambda ds: xr.merge(
        [ds.isel(gap=[0], rpm=[0]), ds.isel(gap=[1], rpm=[1])], join="outer", compat="no_conflicts"
    ),
    "transposed": lambda ds: ds.assign(loss_power=ds.loss_power.T),
    "no_status": lambda ds: ds.drop_vars("status"),
    "no_coordinates": lambda ds: ds.drop_vars(list(ds.coords)),
    "descending": lambda ds: ds.sortby("gap", ascending=False),
    "one_variable": lambda ds: ds.loss_power,
    "no_attributes": lambda ds: ds.drop_attrs(),
    "mean": lambda ds: ds.mean("gap"),
    "stacked": lambda ds: ds.stack(row=["gap", "rpm", "gap_friction"]).reset_index("row"),
    "status_beside": lambda ds: ds.set_coords("status"),
}
COMMANDS = [["show"], ["export", "-o", "a.xlsx"], ["export", "-o", "a.html"]]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    fixed = dict(outer_radius="25 mm", inner_radius="7.5 mm", density=1000, viscosity="3 cSt")
    grid = dict(gap=span("0.005 mm", "1 mm", 8, "log"), rpm=[3000, 6000, 9000], gap_friction=[False, True])
    document = dict(model="axial_gap", outputs=["loss_power", "couette_power"], fixed=fixed, grid=grid)
    return run(document, tmp_path_factory.mktemp("resaved") / "out.nc")


def works(name, expected):
    for words in COMMANDS:
        done = command(*words, "saved.nc")
        assert done.status == 0, done.err
    with opening.open_explained(Path("saved.nc")) as dataset:
        plotting.draw(view.choose(dataset, name, [], "", "", "", "")[0])
    rows = list(csv.DictReader(io.StringIO(command("export", "saved.nc", name, "-o", "-").out)))
    (title,) = [title for title in rows[0] if title.startswith(name)]
    np.testing.assert_array_equal(
        np.sort([float(row[title] or "nan") for row in rows]), np.sort(expected, None)
    )
    return rows


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_result(whole, change):
    changed = CHANGES[change](whole)
    changed.to_netcdf("saved.nc")
    works("loss_power", changed if change == "one_variable" else changed.loss_power)


@pytest.mark.parametrize(
    "how", [dict(format="NETCDF3_64BIT"), dict(engine="scipy"), dict(engine="h5netcdf")], ids=str
)
def test_another_engine(how):
    with xr.open_dataset(DATA / "format_1" / "mixed.nc") as stored:
        stored.load().to_netcdf("saved.nc", **how)
        assert works("efficiency", stored.efficiency)[0]["case"] == "Größe 1"


def test_points_that_were_cut_away_are_not_computed_and_the_rest_keep_their_flags(whole):
    cut = whole.where(whole.rpm > 3500)
    cut.to_netcdf("saved.nc")
    expected = whole.status.where(whole.rpm > 3500, 64).values.ravel().tolist()
    assert [int(row["status"]) for row in works("loss_power", cut.loss_power)] == expected
    minima, kept = (sweep.local_minima(ds, "loss_power", "gap") for ds in (cut, whole))
    xr.testing.assert_equal(minima.isel(rpm=[1, 2]), kept.isel(rpm=[1, 2]))
    assert minima.gap.isel(rpm=0).isnull().all()


def test_a_result_with_no_points_left_says_so(whole):
    whole.where(whole.rpm > 1e6, drop=True).drop_encoding().to_netcdf("saved.nc")
    assert "empty" in command("show", "saved.nc").out
    for words in (["plot"], ["export", "-o", "a.html"]):
        assert "no points" in command(*words, "saved.nc").err
    assert "Wrote 0 rows" in command("export", "saved.nc", "-o", "a.xlsx").out
