"""Quantities and stored arrays, on their way in."""

import math

import dask.array as da
import h5py
import netCDF4
import numpy as np
import pint
import pytest
import xarray as xr
from support import span

import sweep
from sweep.inputs import ranges
from sweep.inputs.units import conversion, typed, values

REGISTRY = pint.UnitRegistry()
REGISTRY.define("bucket = 12 L")
REGISTRY.define("warmth = 2 * kelvin; offset: 250")
Q = REGISTRY.Quantity


def echo(raw, unit="m"):
    step = sweep.stage(sweep.Output("y"))(lambda x: x)
    return sweep.evaluate(sweep.Model("echo", [step], [sweep.Parameter("x", unit)]), x=raw).y


@pytest.mark.parametrize(
    ("unit", "target"),
    [(unit, "m^3/s") for unit in ("barrel/day", "imperial_gallon/min", "gallon/hour", "bucket/min", "ML/day")]
    + [("degF", "K"), ("warmth", "K"), ("inHg", "Pa"), ("ton/m^3", "kg/m^3"), ("rad", "degree")],
)
def test_a_quantity_means_what_its_registry_says(unit, target):
    numbers = np.array([1.0, 2.0, 3.0])
    quantity = Q(numbers, unit)
    expected, lazy = quantity.m_as(target), Q(da.from_array(numbers), unit)
    forms = [
        quantity,
        list(quantity),
        span(quantity[0], quantity[2], 3),
        xr.DataArray(quantity),
        xr.DataArray(lazy),
    ]
    for raw in [*forms, xr.DataArray(numbers, attrs=dict(units=quantity.units))]:
        assert echo(raw, target).values == pytest.approx(expected, rel=1e-13, abs=0)
    name = typed.unit_of(quantity)
    assert not name or conversion.convert(numbers, name, target) == pytest.approx(expected, rel=1e-13, abs=0)


def test_the_typed_unit_of_a_quantity_is_short():
    assert [typed.unit_of(Q(1, unit)) for unit in ("mm", "degC", "barrel/day")] == ["mm", "°C", ""]


def test_a_step_in_a_users_own_scale_is_a_difference():
    raw = {"from": Q(0, "warmth"), "to": Q(2, "warmth"), "step": Q(1, "warmth")}
    assert ranges.axis(sweep.Parameter("x", "K"), raw).tolist() == [250, 252, 254]


def test_angles():
    angle = sweep.Parameter("x", "degree")
    assert {
        values.read(angle, text).item() for text in ("25", "25 deg", "25°", "25 º", "25 Grad", "25 DEGREES")
    } == {25}
    assert values.read(angle, "0.4 rad") == pytest.approx(math.degrees(0.4), rel=1e-14)


STORED = {
    "fill": ("f8", dict(fill_value=9999.0), {}),
    "single": ("f4", dict(fill_value=False), dict(missing_value=np.float32(999.9))),
    "default": ("f4", {}, {}),
    "whole": ("i4", {}, {}),
    "packed": ("i2", dict(fill_value=32000), dict(scale_factor=0.5, add_offset=1.0)),
}


def _half_decoded(file):
    file["x"].set_auto_mask(False)
    return file["x"]


OPENERS = {
    "netCDF4": (netCDF4.Dataset, lambda file: file["x"]),
    "netCDF4 without masks": (netCDF4.Dataset, _half_decoded),
    "xarray": (xr.open_dataset, lambda file: file.x),
    "raw": (lambda path: xr.open_dataset(path, mask_and_scale=False), lambda file: file.x),
    "lazy": (lambda path: xr.open_dataset(path, mask_and_scale=False, chunks=1), lambda file: file.x),
    "h5py": (h5py.File, lambda file: file["x"]),
}


@pytest.mark.parametrize("kind", STORED)
@pytest.mark.parametrize("opener", OPENERS)
def test_stored_data_is_unpacked_and_its_gaps_are_refused(kind, opener):
    dtype, options, attributes = STORED[kind]
    for path, mask in (("whole.nc", False), ("gap.nc", [False, True])):
        with netCDF4.Dataset(path, "w") as file:
            file.createDimension("n", 2)
            variable = file.createVariable("x", dtype, ["n"], **options)
            variable.setncatts(attributes | dict(units="mm"))
            variable[:] = np.ma.array([2, 3], mask=mask)
    opened, taken = OPENERS[opener]
    with opened("whole.nc") as file:
        assert echo(taken(file)).values.tolist() == [0.002, 0.003]
    with opened("gap.nc") as file, pytest.raises(sweep.InputError, match="missing values"):
        echo(taken(file)).load()


def test_masks_are_refused_in_any_wrapping():
    masked = np.ma.masked_equal([1.0, 2.0], 2)
    for raw in (masked, list(masked), Q(masked, "mm"), da.from_array(masked), [1, 9.96921e36]):
        with pytest.raises(sweep.InputError, match="missing values"):
            echo(raw).load()
