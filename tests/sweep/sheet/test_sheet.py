import html.parser
import re
import tomllib
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from support import IMPELLER, command, run, write

import sweep
from sweep.engine import blocks
from sweep.results.reading.display_units import Unit
from sweep.sheet import section

SIZED = dict(
    model="semi_open_pump",
    outputs=["efficiency", "axial_thrust"],
    fixed=dict(flow="9 L/min", pressure_rise="1.2 bar", density=1000, share=0.02),
    grid=dict(rpm=[8000, 10000, 12000], viscosity=["1 cSt", "4 cSt"]),
    formulas=dict(design_rpm="rpm", back_gap="share * outer_radius", mechanical_power="0.1 [bar] * flow"),
    solve=dict(
        outer_radius={"from": "6 mm", "to": "50 mm", "for": "pressure_rise", "at": dict(viscosity="4 cSt")}
    ),
    offsets=dict(gap=["-0.02 mm", "0.02 mm"]),
    reduce=dict(
        maximize="efficiency", worst_over=["viscosity", "gap_offset"], limits=dict(rpm=dict(max=11000))
    ),
)
OWN = """import sweep
@sweep.stage(sweep.Output("lift", "N"), sweep.Check("extrapolated", "<script>alert(1)</script>"), cost=1)
def lift(a, b):
    return a * b - a * a, a > 1
model = sweep.Model("<img src=x>", [lift], [sweep.Parameter("a"), sweep.Parameter("b")])
"""


def read(path):
    """A page's tags, and its text with single spaces."""
    tags, words, parser = [], [], html.parser.HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, about: tags.append((tag, dict(about))),
        words.append,
    )
    parser.feed(Path(path).read_text("utf-8"))
    return tags, " ".join(" ".join(words).split())


def sheet(*words):
    done = command("sheet", *words)
    assert done.status == 0, done.err
    return done


def test_the_best_pump_gets_a_whole_sheet_and_a_study_that_meets_its_duty():
    sheet(write(SIZED), "-o", "pump.html", "--unit", "pump_head=ft")
    tags, text = read("pump.html")
    with sweep.open("results/study.nc") as result:
        best = result.load()
    assert f"Outer radius {1e3 * float(best.outer_radius):.4g} mm solved" in text
    assert (
        f"Axial thrust {float(best.lowest_axial_thrust):.4g} to {float(best.highest_axial_thrust):.4g} N"
        in text
    )
    for part in (
        "Speed 10000 rpm",
        "Pump head 40.15 ft",
        "Useful power",
        "duty: 9 L/min",
        "1000 rpm (9.1 %) binds",
    ):
        assert part in text
    assert "Suction was not checked" in text and f"pumpsweep {sweep.__version__}" in text
    links = [value for _, about in tags for key, value in about.items() if key.endswith(("href", "src"))]
    assert all(link.startswith("#") for link in links) and not {"script", "link"} & {tag for tag, _ in tags}

    with mock.patch.object(blocks, "_Reducing", side_effect=AssertionError("the result is there")):
        sheet("study.toml", "-o", "pump.toml")
    document, curve = tomllib.loads(Path("pump.toml").read_text("utf-8")), run("pump.toml")
    assert list(document["formulas"]) == ["mechanical_power"] and "design_flow" not in curve.variables
    assert curve.efficiency.dims == ("flow",) and curve.throat_area.ndim == 0 and curve.flow[0] == 0
    duty = curve.sel(flow=1.5e-4, method="nearest", tolerance=1e-15)
    assert float(duty.pressure_rise) == pytest.approx(1.2e5, rel=1e-5)  # the solver's tolerance
    assert best.lowest_efficiency < duty.efficiency < best.highest_efficiency
    assert 0 < curve.pressure_rise[-1] < 0.2 * curve.pressure_rise[0]

    # At the worst conditions, the study of the one pump gives what the reduction stored.
    worst = [f"{axis}={float(best[f'worst_{axis}'])!r}" for axis in ("viscosity", "gap_offset")]
    sheet("study.toml", *worst, "-o", "pump.toml")
    duty = run("pump.toml", force=True).sel(flow=1.5e-4, method="nearest")
    assert float(duty.efficiency) == pytest.approx(float(best.efficiency), rel=1e-9)


def test_a_chosen_design_that_misses_a_limit_says_so_and_a_search_without_one_fails():
    Path("cases.csv").write_text("label,slip\nlow,0.2\nhigh,0.4\n", "utf-8")
    fixed = {name: value for name, value in IMPELLER.items() if name != "rpm"}
    document = dict(model="impeller", fixed=fixed, grid=dict(rpm=[8000, 9000]), cases=dict(file="cases.csv"))
    write(document | dict(reduce=dict(maximize="efficiency", limits=dict(rpm=dict(max=7000)))))
    assert "does not meet" in sheet("study.toml", "rpm=8500", "case=high", "-o", "a.html").out
    text, expected = read("a.html")[1], sweep.evaluate("impeller", **fixed, rpm=8500, slip=0.4)
    assert (
        f"Efficiency {float(expected.efficiency):.4g}" in text and "failed : 8500 rpm, 1500 rpm over" in text
    )
    assert "Case high" in text and "Section" in text and "Pump chart" not in text
    failed = command("sheet", "study.toml", "-o", "b.html")
    assert (
        failed.status == 1
        and "No design qualifies. Of 4 designs" in failed.err
        and not Path("b.html").exists()
    )
    assert 'Did you mean "high"' in command("sheet", "study.toml", "case=hihg").err


def test_a_users_model_gets_the_parts_that_apply_and_its_text_stays_text():
    Path("own.py").write_text(OWN, "utf-8")
    document = dict(
        model="own.py", grid=dict(a=[0, 1, 2, 3], b=[2, 4, 6]), reduce=dict(maximize="lift", over="a")
    )
    Path("study.toml").write_text("# </title><b>mine\n" + Path(write(document)).read_text("utf-8"), "utf-8")
    assert "middle of the study: b = 4" in sheet("study.toml").out
    tags, text = read("results/study_sheet.html")
    assert not {"script", "img", "svg"} & {tag for tag, _ in tags}
    assert (
        "a 2 best" in text
        and "Lift 4 N" in text
        and "<script>alert(1)</script>" in text
        and "<b>mine" in text
    )
    assert command("run", "study.toml", "--float32").status == 0
    with mock.patch.object(blocks, "_Reducing", side_effect=AssertionError("the result is there")):
        sheet("study.toml", "b=6", "-o", "elsewhere/one.toml")
    assert run("elsewhere/one.toml").lift == 9


def test_nothing_of_the_users_is_replaced():
    document = dict(model="disk_friction", grid=dict(Re=[1e5, 1e6]), reduce=dict(minimize="cm_free_disk"))
    run(document | dict(grid=dict(Re=[1e5, 2e5])), "results/study.nc")
    before = Path("results/study.nc").read_bytes()
    assert "another study" in sheet(write(document), "-o", "one.toml").err
    assert Path("results/study.nc").read_bytes() == before and run("one.toml").Re == 1e6
    Path("one.toml").write_text(Path("one.toml").read_text("utf-8").replace("1000000", "3000000"), "utf-8")
    for output, words in [("one.toml", "--force"), ("study.toml", "itself"), ("a.pdf", "must end in")]:
        done = command("sheet", "study.toml", "-o", output)
        assert done.status == 2 and words in done.err
    sheet("study.toml", "-o", "one.toml", "--force")


@pytest.mark.parametrize("seal", [{}, dict(seal_radius=0.013, seal_clearance=2e-4, seal_length=3e-3)])
def test_the_section_is_to_scale(seal):
    given = dict(outer_radius=0.03, inner_radius=0.01, gap=5e-4, back_gap=1e-3, outlet_width=3e-3, **seal)
    drawn = section.svg(given, dict.fromkeys(given, Unit("mm", 1e-3)), False)
    main = drawn[: drawn.rindex("<svg")]
    shapes = re.findall(r'<polygon class="(\w+)" points="(.*?)"', main)
    corners = {kind: [] for kind, _ in shapes}
    for kind, points in shapes:
        corners[kind] += [tuple(map(float, point.split(","))) for point in points.split()]
    blade, rotor, liquid = (np.array(corners[kind]) for kind in ("blade", "rotor", "liquid"))
    scale, axis = np.ptp(blade[:, 0]) / 0.06, blade[:, 0].mean()

    def at_rim(points):
        return points[np.isclose(points[:, 0], blade[:, 0].max()), 1] / scale

    close = dict(abs=0.02 / scale)  # corners are written to a hundredth of a pixel
    assert np.abs(blade[:, 0] - axis).min() / scale == pytest.approx(0.01, **close)
    assert np.ptp(at_rim(blade)) == pytest.approx(3e-3, **close)
    assert at_rim(np.concatenate([blade, rotor])).min() - at_rim(liquid).min() == pytest.approx(5e-4, **close)
    assert at_rim(liquid).max() - at_rim(rotor).max() == pytest.approx(1e-3, **close)
    for points, radius in [(rotor, 0.013), (liquid, 0.0132)] if seal else []:
        assert np.abs((points[:, 0] - axis) / scale - radius).min() < close["abs"]
    words, bar = re.search(r'class="bar" points="(.*?)"/><text.*?>(\d+) mm', main).groups()[::-1]
    assert np.ptp([float(point.split(",")[0]) for point in bar.split()]) / scale == pytest.approx(
        1e-3 * int(words), **close
    )
