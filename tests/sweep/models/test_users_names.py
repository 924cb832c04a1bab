"""A model that was built on the released impeller keeps the names that the impeller has since gained."""

import pytest
import xarray as xr
from support import IMPELLER, run

import sweep

NAMES = [
    "npsh_available",
    "npsh_margin",
    "pressure_rise",
    "blade_angle",
    "friction_factor",
    "casing_radius",
    "shaft_radius",
    "outlet_width",
]
RELEASED = ["efficiency", "shaft_power", "leakage_flow", "friction_power", "axial_thrust"]
#: Each of ours would refuse the first of these, and answer to the second.
THEIRS = [-3.0, 40.0]


def their_model(name, role):
    """``echo`` is their value times the efficiency. Their value is ``name``, in hours."""
    echo = sweep.stage(sweep.Output("echo", "h"))(eval(f"lambda {name}, efficiency: {name} * efficiency"))
    if role == "parameter":
        return sweep.Model("theirs", [echo], [sweep.Parameter(name, "h")], base="impeller"), name
    give = sweep.stage(sweep.Output(name, "h") if role == "output" else name)(lambda seed: seed)
    return sweep.Model("theirs", [give, echo], [sweep.Parameter("seed", "h")], base="impeller"), "seed"


@pytest.mark.parametrize("role", ["parameter", "output", "working value"])
@pytest.mark.parametrize("name", NAMES)
def test_their_name_is_theirs_and_changes_nothing_of_ours(name, role):
    model, given = their_model(name, role)
    ours = sweep.evaluate("impeller", **IMPELLER)
    found = sweep.evaluate(model, **IMPELLER, **{given: ["-180 min", "40 h"]})
    assert found.echo.values == pytest.approx([value * float(ours.efficiency) for value in THEIRS], rel=1e-14)
    assert all((found[output] == float(ours[output])).all() for output in RELEASED)
    assert not found.status.any()
    if role == "working value":
        assert name not in found.variables
    else:
        assert (found[name].values.tolist(), found[name].units) == (pytest.approx(THEIRS), "h")


@pytest.mark.parametrize("name", ["pressure_rise", "blade_angle"])
def test_their_name_is_an_axis_of_a_stored_study(name):
    model, _ = their_model(name, "parameter")
    found = run(dict(model=model, fixed=IMPELLER, grid={name: THEIRS}))
    xr.testing.assert_allclose(found.echo.variable, (found[name] * found.efficiency).variable)
