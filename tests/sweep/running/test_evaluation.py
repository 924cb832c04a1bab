import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from support import IMPELLER, PUMP, assert_same, run, study

import sweep


def refuse_to_compute(*args, **kwargs):
    raise AssertionError("something lazy was computed")


def test_evaluate_gives_what_a_run_stores():
    document = study(outputs=["efficiency", "core_ratio", "ring_flow"])
    found = sweep.evaluate("impeller", outputs=document["outputs"], **document["fixed"], **document["grid"])
    assert_same(found, run(document))


def test_arrays_broadcast_by_their_dimensions_and_keep_their_coordinates():
    gap = xr.DataArray(
        [[1, 2], [3, 4], [5, 6]], {"pump": list("abc")}, ("pump", "wear"), attrs={"units": "mm"}
    )
    rpm = xr.DataArray([[1e4] * 3, [2e4] * 3], dims=("wear", "pump"))
    found = sweep.evaluate("impeller", **IMPELLER | dict(gap=gap, rpm=rpm))
    alone = sweep.evaluate("impeller", **IMPELLER | dict(gap=4e-3, rpm=2e4))
    assert found.efficiency.sel(pump="b")[1] == alone.efficiency
    assert found.gap.sel(pump="b")[1] == 4e-3


def test_an_axis_in_other_units_becomes_a_coordinate_in_si():
    gap = xr.DataArray([1.0, 2.0], {"gap": [1.0, 2.0]}, attrs={"units": "mm"})
    assert sweep.evaluate("axial_gap", **PUMP | dict(gap=gap)).indexes["gap"].tolist() == [1e-3, 2e-3]


def test_a_large_grid_is_cut_into_blocks_and_gives_the_same_points():
    grid = dict(gap=np.geomspace(1e-5, 1e-3, 300), rpm=np.linspace(1e4, 2e4, 300))
    found = sweep.evaluate("impeller", **IMPELLER | grid, tables=False)
    corner = sweep.evaluate("impeller", **IMPELLER | {name: axis[-3:] for name, axis in grid.items()})
    assert_same(found.tail(3), corner)


@pytest.mark.parametrize("dim", ["gap", "wear"])
def test_a_dask_input_gives_a_lazy_result(dim):
    gap = xr.DataArray(da.linspace(0.1, 1, 7, chunks=3), dims=dim, attrs={"units": "mm"})
    given = IMPELLER | dict(
        gap=gap, m=[7, 12], outputs=["efficiency", "leakage_flow", "euler_power", "core_ratio"]
    )
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = sweep.evaluate("impeller", **given)
    assert lazy.efficiency.chunksizes[dim] == (3, 3, 1)
    eager = sweep.evaluate("impeller", **given | dict(gap=gap.compute()))
    for name, variable in eager.variables.items():
        xr.testing.assert_identical(
            lazy.variables[name].compute().to_base_variable(), variable.to_base_variable()
        )


def test_a_lazy_input_is_checked_when_it_is_computed():
    lazy = sweep.evaluate("axial_gap", **PUMP | dict(gap=da.linspace(-1, 1, 4)))
    with pytest.raises(sweep.InputError, match="gap: it must be positive"):
        lazy.compute()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (dict(gap=np.ones((2, 2))), "must be an xarray.DataArray"),
        (dict(gap=xr.DataArray([1, 2], dims="a"), rpm=xr.DataArray([1, 2, 3], dims="a")), "do not line up"),
        (dict(gap=xr.DataArray([1, 2], dims="rpm")), "another input has a dimension of this name"),
        (dict(gap=xr.DataArray([1, 2], dims="Re")), "Rename it"),
        (dict(gap=[]), "empty"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.evaluate("axial_gap", **PUMP | given)


def test_only_what_the_outputs_need_is_required():
    assert set(sweep.evaluate("disk_friction", outputs=["shape_H"], m=7)) == {"shape_H", "status"}
    found = sweep.evaluate("disk_friction", Re=1e6)
    assert "cm_published" in found and "power_published" in found.attrs["comment"]
    with pytest.raises(sweep.InputError, match="flow is missing"):
        sweep.evaluate("axial_gap", outputs=["volumetric_efficiency"], **PUMP)
    with pytest.raises(sweep.InputError, match="Re is missing"):
        sweep.evaluate("disk_friction", m=7)


@pytest.mark.parametrize("third", ["Re", "rpm", "viscosity"])
def test_any_two_of_speed_viscosity_and_re_give_the_third(third):
    all_three = dict(PUMP, Re=400 * np.pi * 0.025**2 / 1e-6)
    found = sweep.evaluate("axial_gap", **{name: value for name, value in all_three.items() if name != third})
    assert found.data_vars[third] == pytest.approx(all_three[third], rel=1e-14)
    assert found.loss_power == pytest.approx(float(sweep.evaluate("axial_gap", **PUMP).loss_power), rel=1e-12)
