"""The page, as Chromium shows it with the network off."""

import json
import re
import shutil
from pathlib import Path
from unittest import mock
from urllib.parse import urlencode

import numpy as np
import pytest
import xarray as xr
from support import DATA, command, run, span

import sweep
from sweep.results.exports import page
from sweep.results.exports.page import content

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
MARKUP = "</script><b>x<!--"


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("Chromium is not installed, so the page is not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def opened(browser):
    tab, faults = browser.new_page(offline=True, viewport=dict(width=1366, height=768)), []
    tab.on("pageerror", faults.append)
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))

    def export_and_open(*words):
        done = command("export", *words, "-o", "a.html")
        assert done.status == 0, done.err
        tab.goto(Path("a.html").resolve().as_uri())
        tab.wait_for_selector("body[data-ready]")
        return tab

    yield export_and_open
    tab.close()
    assert not faults


def point(tab):
    return dict(
        tab.eval_on_selector_all("#point tr", "rows => rows.map(r => [...r.cells].map(c => c.textContent))")
    )


def number(text):
    return float(text.split()[0])


def noise(**sizes):
    values = np.random.default_rng(0).normal(size=tuple(sizes.values()))
    axes = {name: np.arange(1.0, size + 1) for name, size in sizes.items()}
    return xr.Dataset(dict(y=(tuple(sizes), values)), axes, dict(sweep_format_version=1))


def test_a_slider_and_the_mouse_show_the_files_values_and_flags(opened):
    fixed = dict(outer_radius="25 mm", inner_radius="7.5 mm", density=1000, flow="12 L/min")
    grid = dict(
        gap=span("0.005 mm", "1 mm", 30, "log"), viscosity=span("1 cSt", "12 cSt", 12), rpm=[9e3, 3e3, 6e3]
    )
    found = run(dict(model="axial_gap", fixed=fixed, grid=grid))
    tab = opened("out.nc")
    tab.select_option("#variable", "loss_power")
    tab.locator("input[name=rpm]").press("End")
    part = found.sel(rpm=9000)
    plot = tab.evaluate(
        "(({data, layout}) => ({data, type: layout.xaxis.type}))(document.getElementById('plot'))"
    )
    assert (plot["type"], plot["data"][0]["type"]) == ("log", "heatmap")
    stars = next(trace for trace in plot["data"] if trace.get("name") == "best")
    np.testing.assert_allclose(10 ** np.array(stars["x"]), 1e3 * part.loss_power.idxmin("gap"))
    frame = tab.locator(".nsewdrag").first.bounding_box()
    tab.mouse.move(frame["x"] + frame["width"] * 28.5 / 30, frame["y"] + frame["height"] * (1 - 2.5 / 12))
    tab.wait_for_selector("#tip")
    shown, there = point(tab), part.isel(gap=28, viscosity=2)
    assert (shown["viscosity"], shown["rpm"], shown["gap"]) == ("3 cSt", "9000", f"{1e3 * there.gap:.6g} mm")
    assert shown["leakage_flow"] == f"{6e4 * there.leakage_flow:.6g} L/min"
    assert f"loss_power = {there.loss_power:.6g} W" in tab.inner_text("#tip")
    assert there.status == 4 and "regime_mismatch: the flow across the gap is not Couette" in tab.inner_text(
        "#flags"
    )
    assert "25 mm" in tab.inner_text("#fixed") and 'model = "axial_gap"' in tab.inner_text("#study")


def test_every_number_comes_back_to_its_six_digits_and_labels_stay_text(opened):
    dataset = noise(a=40, case=2, b=7).assign_coords(case=[MARKUP, "{{ 1 }} &amp;"])
    dataset["y"] *= 10.0 ** np.random.default_rng(1).integers(-290, 290, dataset.y.shape)
    dataset.y[:6, 0, 0] = [0, np.nan, 9.9999996, 1e5, -1e-3, 999999.4]
    dataset.y.attrs.update(long_name=MARKUP, units=MARKUP)
    dataset.assign_attrs(title=MARKUP, sweep_study=f"# {MARKUP}", comment=MARKUP).to_netcdf("r.nc")
    tab = opened("r.nc")
    script = """async () => {
        const y = (await readResult(byId("data").textContent)).first;
        return Array.from(y.values, (stored) => formatted(y.decode(stored)).replace("no value", "nan"));
    }"""
    expected = [float(f"{value:.6g}") for value in dataset.y.values.ravel()]
    np.testing.assert_array_equal([float(text) for text in tab.evaluate(script)], expected)
    tab.select_option("#x", "case")
    assert tab.title() == tab.inner_text("h1") == tab.inner_text("#about") == MARKUP
    assert tab.locator(".xtick text").all_text_contents() == [MARKUP, "{{ 1 }} &amp;"]
    assert tab.text_content(".ytitle") == f"y [{MARKUP}]"


@pytest.mark.parametrize("name", ["sample", "mixed", "reduction", "unfinished"])
def test_each_kind_of_result_can_be_drawn_in_every_way(opened, name):
    path = Path(shutil.copytree(DATA / "format_1", "old"), f"{name}.nc")
    tab = opened(path)
    shown = point(tab)
    with sweep.open(path) as found:
        variable = found[tab.input_value("#variable")]
        scale = 1e3 if shown[variable.name].endswith("mm") else 1
        assert shown[variable.name] == "no value" or number(shown[variable.name]) in [
            float(f"{x:.6g}") for x in scale * variable.values.ravel()
        ]
    assert ("unfinished" in tab.inner_text("header")) == (name == "unfinished")
    tab.evaluate("""() => {
        const each = (id, then) => [...byId(id).options].slice(-2).map((o) => o.value).forEach((value) => {
            byId(id).value = value;
            byId(id).onchange();
            then?.();
        });
        each("variable", () => each("x", () => each("second")));
        each("kind");
    }""")
    tab.set_viewport_size(dict(width=360, height=700))
    tab.evaluate("new Promise(requestAnimationFrame)")
    assert tab.evaluate("byId('figure').offsetWidth") <= 360


def test_a_reduction_without_axes_shows_its_point(opened):
    fixed = dict(outer_radius="25 mm", inner_radius="7.5 mm", density=1000, viscosity=1e-6, rpm=9000)
    grid = dict(gap=["0.05 mm", "1 mm"], closure=["published"])
    run(dict(model="side_cavity", fixed=fixed, grid=grid, reduce=dict(minimize="friction_power")))
    shown = point(opened("out.nc"))
    assert shown["best_closure"] == "published" and shown["best_gap"] in grid["gap"]


def test_a_large_result_is_thinned_to_fit_and_keeps_its_ends_and_its_first_view():
    noise(a=60, b=11, c=50, d=13).to_netcdf("r.nc")
    with mock.patch.object(page, "MOST_BYTES", 200_000):
        assert command("export", "r.nc", "-o", "a.html").status == 0
    text = Path("a.html").read_text("utf-8")
    data = re.search(r'<script id="data".*?>(.*?)</script>', text)[1]
    axes = {axis["name"]: axis["values"] for axis in json.loads(data)["axes"]}
    assert len(data) <= 200_000 and len(text) - len(data) + page.MOST_BYTES < 18e6
    assert {name: (values[0], values[-1]) for name, values in axes.items()} == dict(
        a=(1, 60), b=(1, 11), c=(1, 50), d=(1, 13)
    )
    assert (len(axes["a"]), len(axes["c"])) == (60, 50)
    assert f"thinned: b to {len(axes['b'])} of 11 values" in text


@pytest.mark.parametrize("shape", [(10**9,), (1000, 1000, 1000), (2,) * 24, (10,) * 12])
def test_any_shape_fits_the_budget(shape):
    dims = [f"axis{n}" for n in range(len(shape))]
    dataset = xr.Dataset({name: (dims, np.broadcast_to(0.0, shape)) for name in "xyz"})
    counts = content.counts_within(dataset, list("xyz"), 10**6)
    assert 1000 < 3 * np.prod(list(counts.values())) <= 10**6


def test_the_colour_bar_of_a_sample_lies_within_the_plot(opened):
    tab = opened(DATA / "format_1" / "sample.nc")
    bar, plot = (tab.locator(part).bounding_box() for part in (".cbtitle", "#plot"))
    assert bar["x"] + bar["width"] <= plot["x"] + plot["width"]


def test_limits_an_output_as_x_and_the_address(opened):
    dataset = noise(a=6, b=2, c=3)
    dataset["y"] = (dataset.a * dataset.b * dataset.c - 20).assign_attrs(long_name="A thrust")
    dataset["z"] = 10 * dataset.a
    dataset.to_netcdf("r.nc")
    tab = opened("r.nc")
    assert "Permission is hereby granted" in tab.text_content("#licence")

    def traces():
        return tab.evaluate("byId('plot').data.map(({name, x, y}) => [name ?? '', x, y])")

    tab.select_option("#second", "")
    tab.locator("input[name=b]").press("End")
    assert traces()[-1] == ["best", [5], [0]]  # and not the lowest, at 1
    tab.select_option("#limit", "z")
    tab.fill("[name='max.z']", "40")
    assert traces()[1][:2] == ["limits", [4.5, 6, 6, 4.5, None]] and traces()[-1] == ["best", [4], [-4]]
    tab.select_option("#x", "z")
    shown = traces()
    assert shown[0][1:] == [[10, 20, 30, 40, 50, 60], [-16, -12, -8, -4, 0, 4]]
    tab.reload()
    tab.wait_for_selector("body[data-ready]")
    assert traces() == shown and tab.input_value("[name='max.z']") == "40"

    keys = ["variable", "x", "along", "second", "kind", "at.b", "max.z", "min.__proto__", "zoom.xaxis"]
    for text in (MARKUP, "constructor", "1e999"):
        tab.evaluate("(hash) => { location.hash = hash; }", urlencode(dict.fromkeys(keys, text)))
        tab.wait_for_function("() => byId('x').value === 'a'")
        assert [name for name, *_ in traces()] == ["", "", "", "best"] and not tab.locator(".limit").count()
        tab.select_option("#x", "z")


def test_the_limits_start_as_the_study_has_them_and_can_be_removed(opened):
    dataset = noise(a=6)
    dataset["head"] = (10.0 * dataset.a).assign_attrs(units="m")
    dataset.attrs["sweep_study"] = 'reduce.limits = { head.max = "30.48 m", y = "text", absent.min = 1 }'
    dataset.to_netcdf("r.nc")
    tab = opened("r.nc", "--unit", "head=ft")
    assert tab.eval_on_selector_all(".limit input", "ends => ends.map(end => end.value)") == ["", "100"]
    tab.click(".limit button")
    tab.reload()
    tab.wait_for_selector("body[data-ready]")
    assert not tab.locator(".limit").count()
