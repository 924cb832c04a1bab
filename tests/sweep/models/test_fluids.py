import sys

import numpy as np
import pytest

import sweep
from sweep.models.parts import fluids

DISK = dict(outer_radius=0.05, gap=0.002, rpm=10000)


def state(fluid, temperature, **more):
    return sweep.evaluate("disk_friction", **DISK, fluid=fluid, temperature=temperature, **more)


# Handbook values. The tolerance is that of their rounding and of the correlations.
@pytest.mark.parametrize(
    ("fluid", "temperature", "density", "viscosity"),
    [
        ("water", "20 °C", 998.2, 1.003e-6),
        ("H2O", "68 °F", 998.2, 1.003e-6),
        ("LOX", 90, 1142, 1.71e-7),
        ("liquid hydrogen", 20, 71.3, 1.94e-7),
        ("Methane", 111, 423.3, 2.8e-7),
        ("glycerol 40%", 293.15, 1099, 3.36e-6),
        ("40 % glycerin", 293.15, 1099, 3.36e-6),
        ("INCOMP::MGL[0.4]", 293.15, 1099, 3.36e-6),
    ],
)
def test_properties(fluid, temperature, density, viscosity):
    found = state(fluid, temperature)
    assert found.density == pytest.approx(density, rel=0.003)
    assert found.viscosity == pytest.approx(viscosity, rel=0.03)
    assert found.Re == pytest.approx(10000 * np.pi / 30 * 0.05**2 / float(found.viscosity))


def test_a_state_that_is_not_liquid_is_flagged_and_nan():
    found = state(
        ["water", "oxygen", "glycerol 40%"], [40, 90, 293, 400], pressure=["1 kPa", "1 atm", "10 bar"]
    )
    liquid = [(f, t, p) for f, t, p in found.power_published.stack(at=[...]).dropna("at").at.values]
    assert [(f[0], t) for f, t, p in liquid if p == 101325] == [("w", 293), ("o", 90), ("g", 293)]
    assert ("water", 400, 1e6) in liquid
    assert all(p > 1000 for _, _, p in liquid)
    assert (found.power_published.isnull() == (found.status & 1)).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (dict(fluid="watr", temperature=300), 'Did you mean "water"'),
        (dict(fluid="glycerol", temperature=300), "share by mass"),
        (dict(fluid="glycerol 90%", temperature=300), "0% to 60%"),
        (dict(fluid="water"), "without temperature"),
        (dict(temperature=300, viscosity=1e-6), "without fluid"),
        (dict(fluid="water", temperature=300, density=1000), "fluid and density are both given"),
        (dict(fluid="water", temperature=300, Re=1e6), "Re, rpm and fluid are all given"),
        (dict(fluid="water", temperature=300, pressure="2 barg"), "gauge"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.evaluate("disk_friction", **DISK, **given)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    fluids.identify.cache_clear()
    with pytest.raises(sweep.InputError, match=r"pip install .*\[fluids\]"):
        state("water", 300)


@pytest.mark.parametrize(
    ("fluid", "liquid", "not_liquid"),
    [
        ("hydrogen", (14.1, 1e5), (12, 1e5)),
        ("hydrogen", (21, 2e7), (14.5, 2e7)),  # it melts near 19 K there
        ("helium", (3, 1e5), (2, 1e5)),
        ("water", (260, 2e8), (260, 1e5)),  # ice melts under pressure
        ("water", (350, 9e8), (350, 1.5e9)),
        ("dodecane", (270, 1e5), (260, 1e5)),
        ("MEG 30%", (262, 1e5), (255, 1e5)),
        ("MEG 30%", (300, 1e7), (300, 1e10)),
    ],
)
def test_a_frozen_state_or_one_beyond_the_data_is_invalid(fluid, liquid, not_liquid):
    good, bad = (state(fluid, kelvin, pressure=pascal) for kelvin, pascal in (liquid, not_liquid))
    assert good.density > 0 and not good.status & 1
    assert np.isnan(bad.density) and np.isnan(bad.power_published) and bad.status & 1
