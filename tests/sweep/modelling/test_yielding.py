"""A name that we add to a model gives way to a user's."""

import pytest
import xarray as xr

import sweep
from sweep.modelling.model import Rules


@pytest.fixture
def base():
    @sweep.stage(sweep.Output("drag", "N"))
    def drag(speed, factor):
        return factor * speed

    @sweep.stage(sweep.Output("rise", "Pa"))
    def rise(speed):
        return 100 * speed

    @sweep.stage(sweep.Output("total", "N"))
    def total(drag, rise):
        return drag + rise

    parameters = [sweep.Parameter("speed"), sweep.Parameter("factor", default=2.0)]
    model = sweep.Model("ours", [drag, rise, total], parameters)
    model.seal(Rules(yielding=frozenset({"factor", "rise"})))
    return model


def test_their_parameter_is_in_their_unit_and_ours_keeps_its_default(base):
    echo = sweep.stage(sweep.Output("echo", "mm"))(lambda factor: factor)
    model = sweep.Model("theirs", [echo], [sweep.Parameter("factor", "mm")], base=base)
    found = sweep.evaluate(model, speed=3, factor="1 cm")
    assert (found.echo, found.drag, found.factor.units) == (10, 6, "mm")


def test_their_output_is_stored_and_our_stages_still_read_ours(base):
    theirs = sweep.stage(sweep.Output("rise", "bar"))(lambda speed: -speed)
    found = sweep.evaluate(sweep.Model("theirs", [theirs], base=base), speed=3)
    assert (found.rise, found.rise.units, found.total) == (-3, "bar", 306)


@pytest.mark.parametrize(("supplies", "drag"), [((), 6), (["factor"], 21)])
def test_their_working_value_reaches_our_stages_only_if_they_say_so(base, supplies, drag):
    stages = [
        sweep.stage("factor")(lambda speed: speed + 4),
        sweep.stage(sweep.Output("echo"))(lambda factor: factor),
    ]
    found = sweep.evaluate(sweep.Model("theirs", stages, base=base, supplies=supplies), speed=3)
    assert (found.echo, found.drag) == (7, drag)


def test_their_dimension_keeps_its_name(base):
    found = sweep.evaluate(base, speed=xr.DataArray([1, 2], dims="rise"))
    assert found.total.dims == ("rise",) and found.total.values.tolist() == [102, 204]
