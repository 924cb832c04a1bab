"""Formulas among the other sections of a study."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import assert_same, command, run, stop_after, write

import sweep
from sweep.store.identity import identify
from sweep.study.source import parse

REST = dict(gap="0.2 mm", rpm=6000, viscosity="1 cSt", density=1000, flow="12 L/min")
STUDY = dict(
    model="impeller",
    fixed=REST | dict(eye_ratio=0.3),
    grid=dict(diameter=["40 mm", "50 mm"], slip=[0.2, 0.3]),
    formulas=dict(
        inner_radius="eye_ratio * outer_radius", outer_radius="diameter / 2", thrust_size="abs(axial_thrust)"
    ),
)


def changed(**sections):
    """The study with more keys. None takes one out."""
    merged = {key: STUDY.get(key, {}) | table for key, table in sections.items()}
    return STUDY | {key: {n: v for n, v in table.items() if v is not None} for key, table in merged.items()}


def plain(**given):
    return sweep.evaluate("impeller", **REST | given)


def test_formulas_equal_the_values_written_out_and_keep_to_their_axes():
    found, expected = run(STUDY), plain(outer_radius="25 mm", inner_radius="7.5 mm", slip=0.2)
    assert found.efficiency[1, 0] == expected.efficiency and found.thrust_size[1, 0] == abs(
        expected.axial_thrust
    )
    assert (found.inner_radius.dims, found.diameter.units, found.thrust_size.units) == (
        ("diameter",),
        "m",
        "N",
    )
    lazy = xr.DataArray([40.0, 50], dims="diameter", attrs=dict(units="mm")).chunk(1)
    given = STUDY["fixed"] | dict(diameter=lazy, slip=[0.2, 0.3], formulas=STUDY["formulas"])
    assert (sweep.evaluate("impeller", **given).thrust_size.values == found.thrust_size.values).all()


def test_a_changed_formula_is_a_changed_study_and_its_spaces_are_not():
    stop_after(1, STUDY, shape=dict(diameter=1, slip=2))
    with pytest.raises(
        sweep.InputError, match="formula for outer_radius was diameter/2, and is now diameter/2.1"
    ):
        run(changed(formulas=dict(outer_radius="diameter / 2.1")))
    assert_same(run(changed(formulas=dict(outer_radius="diameter/2"))), run(STUDY, "whole.nc"))


def test_a_mass_flow_a_dynamic_viscosity_and_a_tip_speed():
    formulas = dict(flow="mass_flow / density", viscosity="mu / density", omega="tip_speed / outer_radius")
    given = dict(
        outer_radius=0.02, inner_radius=0.006, gap=2e-4, density=800, mass_flow="720 kg/h", mu="2 cP"
    )
    found = sweep.evaluate("impeller", **given, tip_speed="20 m/s", formulas=formulas)
    assert [found.flow, found.viscosity, found.rpm] == pytest.approx([2.5e-4, 2.5e-6, 3e4 / np.pi], rel=1e-14)


def test_a_temperature_without_a_fluid_may_feed_a_formula():
    formulas = dict(viscosity="1 [cSt] * exp((20 [°C] - temperature - warm_rise) / 30 [K])")
    study = changed(fixed=dict(viscosity=None, temperature="41 °C", warm_rise="16.2 °F"), formulas=formulas)
    with pytest.raises(sweep.InputError, match="only a difference"):
        parse(changed(fixed=dict(temperature="41 °C", heat="9 °C"), formulas=dict(hot="temperature + heat")))
    found = run(study)
    assert found.viscosity == pytest.approx(1e-6 / np.e) and found.warm_rise.units == "K"


def test_a_formula_for_a_parameter_reads_nominal_values_and_one_for_an_output_actual_ones():
    formulas = dict(
        back_gap="gap * Re / 1e5 * euler_power / 20 [W]",  # through stages that read the offsets
        tip_speed="omega * outer_radius",
        eye="inner_radius",
    )
    offsets = dict(diameter=[0, "1 mm"], outer_radius=[0, "2 %"], inner_radius=["0.1 mm"], rpm=[0, 100])
    found = run(changed(grid=dict(slip=None), formulas=formulas, offsets=offsets)).isel(diameter=0)
    nominal = plain(outer_radius=0.02, inner_radius=0.006)
    assert found.back_gap.item() == pytest.approx(
        2e-4 * nominal.Re.item() / 1e5 * nominal.euler_power.item() / 20
    )
    assert found.eye.item() == pytest.approx(0.0061) and "diameter_offset" not in found.status.dims
    actual = plain(outer_radius=0.0204, inner_radius=0.0061, rpm=6100, back_gap=found.back_gap.item())
    last = found.isel(outer_radius_offset=1, rpm_offset=1)
    assert last.efficiency.item() == pytest.approx(actual.efficiency.item(), rel=1e-12)
    assert last.tip_speed.item() == pytest.approx(0.0204 * 6100 * np.pi / 30)


def test_an_own_name_is_solved_for_and_the_formulas_follow_it_and_read_the_target():
    study = changed(
        fixed=dict(pressure_rise="1 bar", flow=None),
        grid=dict(diameter=None),
        formulas=dict(flow="20 [W] / pressure_rise"),
        solve=dict(diameter={"from": "10 mm", "to": "90 mm", "for": "pressure_rise"}),
    )
    found = run(study)
    radius = np.sqrt((1 + found.slip) * 1e5 / 800) / (200 * np.pi)
    np.testing.assert_allclose([found.diameter / 2, found.inner_radius / 0.3], [radius] * 2, rtol=1e-9)
    np.testing.assert_allclose(found.useful_power, 20, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:The model is flagged")
def test_a_limit_is_met_by_what_follows_exactly_from_a_solved_output():
    study = dict(
        model="impeller",
        fixed=REST | dict(inner_radius="5 mm", pressure_rise="1.2 bar"),
        grid=dict(slip=dict({"from": 0.1, "to": 0.4}, count=12), head_factor=[1, 2]),
        solve=dict(outer_radius={"from": "6 mm", "to": "40 mm", "for": "pressure_rise"}),
        reduce=dict(
            maximize="efficiency", over=["head_factor"], limits=dict(useful_power=dict(min=24, max=24))
        ),
    )
    assert run(study).useful_power.values == pytest.approx(1.2e5 * 12e-3 / 60, rel=1e-9)


def test_round_off_does_not_fail_a_limit():
    study = changed(
        fixed=dict(rpm=None),
        grid=dict(diameter={"from": "40 mm", "to": "60 mm", "step": "1 mm"}),
        formulas=dict(omega="20 [m/s] / outer_radius", tip="omega * outer_radius"),
        reduce=dict(maximize="efficiency", over=["slip"], limits=dict(tip=dict(min=20, max=20))),
    )
    tips = run(study).tip.values
    assert tips == pytest.approx(20, rel=1e-15) and (tips != 20).any()


def test_own_columns_readings_of_a_formula_and_a_fitted_own_name():
    thrusts = [
        abs(plain(outer_radius=r, inner_radius=0.35 * r).axial_thrust.item()) for r in (0.02, 0.025, 0.03)
    ]
    rows = (f"{diameter},{1e3 * thrust!r}" for diameter, thrust in zip((40, 50, 60), thrusts, strict=True))
    Path("rig.csv").write_text("\n".join(["diameter [mm],thrust_size [mN]", *rows]))
    study = changed(
        fixed=dict(eye_ratio=None),
        grid=dict(diameter=None, slip=None),
        cases=dict(file="rig.csv", measured=["thrust_size"]),
        fit=dict(eye_ratio={"from": 0.3, "to": 0.4}),
    )
    assert sweep.fit(study).eye_ratio == pytest.approx(0.35, rel=1e-4)
    fixed = parse(study, changes=dict(outer_radius="20 mm", eye_ratio="0.35"))
    assert identify(parse(tomllib.loads(fixed.text)).problem) == identify(fixed.problem)
    assert (
        parse(study, changes=dict(diameter="0.04", eye_ratio="0.35")).problem.settings["diameter"].values
        == 0.04
    )


def test_fixing_a_parameter_takes_out_its_formula_and_the_names_that_only_it_read():
    problem = parse(STUDY, changes=dict(outer_radius="20 mm")).problem
    assert list(problem.sizes) == ["slip"] and "eye_ratio" in problem.settings
    assert "eye_ratio" not in parse(STUDY, changes=dict(inner_radius="5 mm")).problem.settings
    with pytest.raises(sweep.InputError, match="it is an output"):
        parse(STUDY, changes=dict(thrust_size="5 N"))


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (
            dict(formulas=dict(outer_radius="inner_radius * 3")),
            "circle, since inner_radius needs outer_radius, which",
        ),
        (dict(formulas=dict(a="b", b="2 * a")), "circle"),
        (dict(formulas=dict(back_gap="gap * efficiency")), "back_gap needs efficiency, which needs back_gap"),
        (dict(fixed=dict(inner_radius="5 mm")), "inner_radius is given twice"),
        (dict(formulas=dict(omega="600 [rad/s]")), "rpm is given twice"),
        (dict(fit=dict(inner_radius={"from": 0.001, "to": 0.01})), "given twice"),
        (dict(cases=dict(rows=[dict(inner_radius="5 mm")])), "given twice"),
        (dict(fixed=dict(eye_ration=0.4)), 'Did you mean "eye_ratio"\\? No formula reads it'),
        (
            dict(fixed=dict(eye_ratio=None, eye_ration=0.4)),
            'unknown name "eye_ratio". Did you mean "eye_ration"',
        ),
        (dict(formulas=dict(efficiency="1")), "an output of impeller already"),
        (dict(formulas=dict(rings="4")), "any real number"),
        (dict(grid=dict(diameter=[40, 50])), "outer_radius is in m, but the formula is a plain number"),
        (dict(fixed=dict(rpm=None), formulas=dict(rpm="50 [Hz]")), "rpm is the bare number"),
        (dict(formulas=dict(temperature="30 [°C] - 5 [°C]")), "the formula is a difference"),
        (
            dict(
                formulas=dict(heat="loss_power / 800 [W/K]"),
                reduce=dict(minimize="heat", limits=dict(heat={"max": "5 °C"})),
            ),
            "it is a difference, so give it in K",
        ),
        (dict(formulas=dict(half="omega / 2"), units=dict(half="rpm")), "turns or radians"),
        (dict(formulas=dict(spare="npsh_margin / 2")), "spare: it needs a value for npsh_available"),
    ],
)
def test_formulas_that_do_not_suit_their_study_are_refused(sections, message):
    with pytest.raises(sweep.InputError, match=message):
        parse(changed(**sections))


def test_a_users_parameter_or_target_may_be_called_formulas():
    model = sweep.Model(
        "mine", [sweep.stage(sweep.Output("y"))(lambda formulas: 2 * formulas)], [sweep.Parameter("formulas")]
    )
    assert sweep.evaluate(model, formulas=3).y == run(dict(model=model, fixed=dict(formulas=3))).y == 6
    model = sweep.Model(
        "mine", [sweep.stage(sweep.Output("formulas"))(lambda x: 2 * x)], [sweep.Parameter("x")]
    )
    solve = dict(x={"from": 0, "to": 9, "for": "formulas"})
    assert sweep.evaluate(model, formulas=3, solve=solve).x == pytest.approx(1.5)


def test_an_offset_in_per_cent_is_a_share_of_the_value():
    offsets = dict(gap={"from": "-10 %", "to": "10 %", "count": 3}, slip=[0, "10 %"])
    found = run(changed(offsets=offsets)).sel(diameter=0.04, slip=0.3, gap_offset=-0.1, slip_offset=0.1)
    assert (
        found.efficiency == plain(outer_radius=0.02, inner_radius=0.006, gap="0.18 mm", slip=0.33).efficiency
    )
    assert parse(changed(offsets=offsets), changes=dict(gap_offset="0.1")).document["offsets"]["gap"] == [
        "10 %"
    ]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (dict(offsets=dict(hydraulic_efficiency=["-5 %", 0])), "could mean points"),
        (dict(fixed=dict(eye_ratio="30 %"), offsets=dict(eye_ratio=["5 %"])), "could mean points"),
        (dict(offsets=dict(temperature=["5 %"])), "depends on its scale"),
        (dict(offsets=dict(gap=["-5 %", "0.01 mm"])), "all its offsets in %, or none"),
        (dict(offsets=dict(slip=["-5 %", 0.1])), "all its offsets in %, or none"),
    ],
)
def test_an_offset_in_per_cent_with_two_meanings_is_refused(sections, message):
    with pytest.raises(sweep.InputError, match=message):
        parse(changed(**sections))


def test_a_parameter_that_is_given_and_has_no_effect_is_named():
    note, pump = "outlet_width is given, but has no effect", dict(outer_radius=0.02, inner_radius=0.006)
    assert note in command("run", write(changed(fixed=dict(outlet_width="2 mm")))).out
    assert note in " ".join(parse(changed(formulas=dict(outlet_width="diameter / 20"))).problem.notes())
    assert (
        note
        in command(
            "point", "impeller", *(f"{n}={v}" for n, v in (REST | pump).items()), "outlet_width=2mm"
        ).out
    )
    assert note in plain(**pump, outlet_width=0.002).comment
    assert "no effect" not in plain(**pump, outlet_width=0.002, blade_angle=25).attrs.get("comment", "")
