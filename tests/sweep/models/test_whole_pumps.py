"""The whole pumps: against an independent solution, and against what their balance implies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import pumps
from support import command, run

import sweep
from kernels.vectors import angles
from kernels.vectors.tiles import pointwise

PUMPS = ["shrouded_pump", "semi_open_pump"]
WATER = dict(outer_radius=0.065, rpm=2900, density=998, viscosity=1e-6, design_flow="15 m3/h")
HYDRAULIC = ["incidence_loss", "blade_friction_loss", "casing_loss", "diffuser_loss"]
FACES = ["friction_power", "front_friction_power", "seal_friction_power", "seal_power", "leakage_power"]


def scattered(seed, shrouded):
    draw = np.random.default_rng(seed)
    R, rpm, q = 10 ** draw.uniform(-2, -0.8), 10 ** draw.uniform(3.2, 4.3), 10 ** draw.uniform(-3, -1.2)
    design = q * np.pi * rpm / 30 * R**3
    point = dict(outer_radius=R, rpm=rpm, Re=10 ** draw.uniform(3.5, 7), density=900, design_flow=design)
    further = dict(
        blades=int(draw.integers(3, 9)),
        blade_angle=draw.uniform(22, 120),
        roughness=draw.uniform(0, 5e-5),
        loss_factor=draw.uniform(0.7, 1.4),
        casing="ring",
        casing_radius=R * draw.uniform(1.02, 1.15),
        inner_radius=R * draw.uniform(0.3, 0.6),
        design_rpm=rpm * draw.uniform(0.8, 1.2),
        **(dict(balance_area=0) if shrouded else dict(gap_law="jansen", through_flow=-0.01 * design)),
    )
    return (
        point
        | dict(flow=design * draw.uniform(0, 1.2))
        | {k: v for k, v in further.items() if draw.random() < 0.5}
    )


@pytest.mark.parametrize("model", PUMPS)
@pytest.mark.parametrize("seed", range(5))
def test_scattered_pumps_agree_with_an_independent_solution(model, seed):
    point = scattered(seed, model == "shrouded_pump")
    expected, found = pumps.pump(point, model == "shrouded_pump"), sweep.evaluate(model, **point)
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("model", "laws"), [(PUMPS[0], {}), (PUMPS[1], dict(gap_law=["rings", "jansen"]))])
def test_the_losses_add_up_to_the_shafts_power_from_shut_off_to_run_out(model, laws):
    found = sweep.evaluate(model, **WATER, **laws, mechanical_power=7, flow=np.linspace(0, 0.0115, 24))
    parts = ["useful_power", "recirculation_power", "mechanical_power", *HYDRAULIC, *FACES]
    total = sum(found[name] for name in parts if name in found.variables)
    assert abs(total / found.shaft_power - 1).max(skipna=False) < 1e-13
    past = found.pressure_rise <= 0
    assert past.any() and (found.specific_speed.isnull() == past).all()
    assert (found.status & 128).where(past, 128).all() and not (found.status[..., :12] & ~np.uint8(8)).any()


def test_a_water_pumps_curve_and_its_loss_in_oil():
    found = sweep.evaluate("shrouded_pump", **WATER | dict(viscosity=[1e-6, 1e-4]), flow=[0, "15 m3/h"])
    assert found.pump_head.values.ravel()[[0, 1, 3]].round(2).tolist() == [22.89, 18.26, 14.45]
    assert found.efficiency.values.round(3).tolist() == [[0, 0.651], [0, 0.376]]
    assert found.shaft_power[0, 0].round() == 393


def test_each_gap_law_alone_gives_what_it_gives_in_a_sweep():
    both = sweep.evaluate("semi_open_pump", **WATER, flow=4e-3, gap=[2e-4, 6e-4], gap_law=["rings", "jansen"])
    for law in both.gap_law.values:
        alone = sweep.evaluate("semi_open_pump", **WATER, flow=4e-3, gap=[2e-4, 6e-4], gap_law=law)
        assert all((alone[name] == both.sel(gap_law=law)[name]).all() for name in alone.data_vars)
        assert ("gap" in alone.pump_head.dims) == (law == "jansen")


@pytest.mark.parametrize(
    ("study", "name"),
    [
        (dict(grid=dict(flow=[1e-3, 2e-3]), fixed=dict(rpm=2900, viscosity=1e-6)), "design_flow"),
        (dict(fixed=dict(flow=0, rpm=2900, viscosity=1e-6)), "design_flow"),
        (dict(grid=dict(rpm=[2000, 2900]), fixed=dict(flow=1e-3, viscosity=1e-6)), "design_rpm"),
        (dict(grid=dict(Re=[1e5, 1e6]), fixed=dict(flow=1e-3, viscosity=1e-6)), "design_rpm"),
        (
            dict(
                solve=dict(rpm={"from": 1e3, "to": 4e3, "for": "pump_head"}),
                fixed=dict(flow=1e-3, viscosity=1e-6, pump_head=9),
            ),
            "design_rpm",
        ),
    ],
)
def test_a_study_must_say_whether_it_means_one_pump_or_many(study, name):
    study = study | dict(model="shrouded_pump", fixed=study["fixed"] | dict(outer_radius=0.065, density=998))
    with pytest.raises(
        sweep.InputError, match=rf'(?s)\[fixed\]: +{name} = ".*\[formulas\]: +{name} = "{name[7:]}"'
    ):
        sweep.Study(study)


def test_a_pump_whose_dimensions_are_given_needs_no_design_point():
    point = {k: v for k, v in WATER.items() if k != "design_flow"}
    drawn = sweep.evaluate("shrouded_pump", **WATER, flow=[0, 3e-3])
    sizes = {
        name: float(drawn[name]) for name in ("inner_radius", "outlet_width", "inlet_angle", "throat_area")
    }
    found = sweep.evaluate("shrouded_pump", **point, **sizes, flow=[0, 3e-3])
    assert (found.shaft_power == drawn.shaft_power).all() and "design_flow" not in found.coords


def test_offsets_do_not_redraw_the_pump_but_copies_follow_them():
    fixed = {k: v for k, v in WATER.items() if k != "design_flow"} | dict(flow=4e-3)
    offsets = dict(flow=[0, 5e-4], outer_radius=[0, -1e-3], gap=[0, 1e-3], throat_area=[0, 5e-5])
    found = run(dict(model="shrouded_pump", fixed=fixed, offsets=offsets))
    drawn = {
        k: float(found[k])
        for k in ("inner_radius", "outlet_width", "inlet_width", "inlet_angle", "slip_factor")
    }
    drawn |= {k: float(found[k]) for k in ("shaft_radius", "blade_thickness", "casing_radius", "seal_radius")}
    drawn |= dict(flow=4.5e-3, outer_radius=0.064, gap=0.0036, throat_area=float(found.throat_area) + 5e-5)
    moved = sweep.evaluate("shrouded_pump", **fixed | drawn)
    assert found.shaft_power.values.ravel()[-1] == pytest.approx(float(moved.shaft_power), rel=1e-9)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            "shrouded_pump blade_thickness=30mm inlet_angle=90",
            "invalid_input: the blades are so thick that they close the outlet",
        ),
        ("shrouded_pump inlet_angle=1", "close the inlet"),
        ("shrouded_pump outlet_width=0.5mm", "at design_flow the blades give no head"),
        ("shrouded_pump design_flow=0.5L/s", "at this flow the blades give no head"),
        ("shrouded_pump inner_radius=50mm", "extrapolated: inner_radius is above 0.75"),
        ("shrouded_pump loss_factor=40", "extrapolated: the swirl beside the impeller"),
        ("semi_open_pump gap=1mm", "extrapolated: gap is above 0.15 of outlet_width"),
        ("semi_open_pump npsh_available=0.5m", "implausible: the pump cavitates"),
        ("semi_open_pump", "Suction was not checked"),
        ("impeller inner_radius=50mm gap=1mm", "extrapolated: inner_radius is above 0.75"),
        ("impeller inner_radius=25mm gap=1mm npsh_available=0.5m", "implausible: the pump cavitates"),
    ],
)
def test_a_point_says_what_is_wrong_with_the_pump(words, cause):
    said = command(
        "point",
        *words.split(),
        "outer_radius=65mm",
        "rpm=2900",
        "density=998",
        "Re=1e6",
        "flow=7L/s" if "0.5L/s" in words else "flow=4L/s",
    )
    assert cause in said.out


def test_an_impellers_head_is_flagged_in_thick_oil():
    point = dict(outer_radius=0.025, inner_radius=0.0075, gap=5e-4, rpm=6000, density=900, flow=1e-4)
    assert sweep.evaluate("impeller", **point, Re=[2999, 3000]).status.values.tolist() == [8, 0]


def test_a_named_fluid_gives_the_suction_head_on_offer():
    point = dict(outer_radius=0.03, rpm=3000, flow=2e-4, temperature="60 °C", pressure=[3e4, 101325])
    found = sweep.evaluate("semi_open_pump", **point, fluid=["water", "MEG 30%"])
    # Water boils at 19.946 kPa at 60 °C (IAPWS).
    expected = (found.pressure - 19946) / (found.density * 9.80665)
    assert abs(found.npsh_available - expected).max() < 1e-3
    assert (found.npsh_margin == found.npsh_available - found.npsh_required).all()


_SINES = pointwise(angles.sine), pointwise(angles.cosine), pointwise(angles.angle)


@given(st.floats(1e-3, 179.9))
def test_the_vector_types_angles_are_numpys(degrees):
    x, y = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    assert (_SINES[0](degrees), _SINES[1](degrees)) == pytest.approx((y, x), abs=1e-15)
    assert _SINES[2](3 * x, 3 * y) == pytest.approx(degrees, rel=1e-12)
