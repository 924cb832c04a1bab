import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import GEOMETRY, assert_same, command, run, span, study, write

from sweep.study import bundled
from sweep.study.source import parse


def changed(section, **entries):
    """The usual study with some entries set, or left out where they are None."""
    document = study()
    merged = document.get(section, {}) | entries
    return document | {section: {key: value for key, value in merged.items() if value is not None}}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (study(model="impellor"), 'model: unknown model "impellor". Did you mean "impeller"?'),
        (study(grd={}), 'Did you mean "grid"?'),
        (study(gap=1), "Put it under [fixed]"),
        (study(outputs=["efficency"]), 'outputs: unknown output "efficency". Did you mean "efficiency"?'),
        (study(outputs=[]), "one or more"),
        (study(fixed=3), "[fixed] it must be a table"),
        (changed("fixed", outputs=["efficiency"]), "above the first [section]"),
        (changed("fixed", densty=1), '[fixed] unknown parameter "densty". Did you mean "density"?'),
        (changed("fixed", outer_diameter=1), '"outer_radius", which is half the diameter'),
        (changed("fixed", density=None), "density is missing"),
        (changed("fixed", flow=None, inner_radius=None), "flow and inner_radius are missing"),
        (changed("grid", Re=None), "Give any two of Re, rpm and viscosity"),
        (changed("fixed", viscosity=1e-6), "Re, rpm and viscosity are all given"),
        (changed("fixed", density="1 kg"), "[fixed] density: the unit"),
        (changed("fixed", slip=[1, 2]), "belong under [grid]"),
        (changed("fixed", gap=1e-4), "given under [fixed] too"),
        (changed("grid", gap=["1 mm", "-1 mm"]), "[grid] gap: it must be positive"),
        (changed("grid", gap=[]), "[grid] gap: the axis is empty"),
        (changed("grid", gap=["1 mm", 0.001]), "stands twice"),
        (changed("grid", gap=span(1e-4, 1e-3, 0)), "[grid] gap: count"),
        (changed("grid", gap=span(1e-4, 1e-3, 10**12)), "1e+07"),
        (changed("grid", gap={"from": 1e-4, "to": 1, "step": 1e-30}), "at most 10,000,000"),
        (changed("grid", gap={"from": 1e-4, "to": 1}), "either count or step"),
        (changed("grid", gap=span(0.1, "1 mm", 3)), "the bare number 0.1 means 0.1 m"),
        (changed("grid", gap={"from": "1 mm", "to": "3 mm", "step": 1}), "longer than the whole range"),
        (changed("grid", slip=span(0, 1, 3, "log")), "neither may be 0"),
        (changed("grid", closure=span(0, 1, 2)), "it has no range"),
        (changed("fixed", rings=10**6), "from 1 to 16384"),
        (study((10_000,) * 4), "the limits are 1e+13"),
        (changed("grid", rings=[8, 16]) | dict(outputs=["ring_flow"]), "rings cannot be swept"),
        (changed("reduce", over=["gap"]), "either minimize or maximize"),
        (changed("reduce", minimize="loss_power", over=["gaps"]), 'Did you mean "gap"?'),
        (changed("reduce", minimize="core_ratio"), "is a profile"),
        (changed("reduce", minimize="loss_power", limits={"axial_thrust": {"max": "6 W"}}), "converted to N"),
        (changed("sample", count=4, ranges={"slip": {"from": -1, "to": 1}}), "[sample] ranges: slip: from"),
        (changed("cases", file="none.csv"), "none.csv: the file cannot be read"),
        (changed("storage", float16=True), 'Did you mean "float32"?'),
    ],
)
def test_bad_input_is_refused_in_one_message_before_any_work(document, message):
    done = command("run", write(document))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith("Error: study.toml, ")
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["study.toml"]


def test_a_file_that_is_missing_or_not_toml():
    assert 'the bundled study "impeller_map"' in command("run", "impeler_map").err
    Path("bad.toml").write_text('model = "canal"\n[fixed]\nwidth = 4 mm\n')
    done = command("run", "bad.toml")
    assert done.status == 2
    assert "line 3" in done.err and "width = 4 mm" in done.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_windows_saves_it(encoding):
    text = "# Größe\n" + Path(write(changed("fixed", density="1000 kg/m³"))).read_text("utf-8")
    Path("windows.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert_same(run("windows.toml", "windows.nc"), run(study()))


def test_a_dict_may_hold_arrays_and_the_stored_study_runs_again():
    first = run(changed("grid", gap=np.geomspace(1e-5, 1e-3, 4), m=range(6, 9)))
    assert_same(run(tomllib.loads(first.attrs["sweep_study"]), "again.nc"), first)


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_samples_are_seeded_and_fill_each_stratum_once(method):
    def drawn(seed):
        ranges = {"gap": {"from": "0.01 mm", "to": "1 mm", "spacing": "log"}, "rpm": {"from": 1e3, "to": 2e3}}
        ranges["disks"] = {"from": 1, "to": 4}
        sample = dict(method=method, count=64, seed=seed, ranges=ranges)
        return run(dict(model="axial_gap", fixed=dict(GEOMETRY, viscosity=1e-6), sample=sample), force=True)

    found = drawn(1)
    assert found.loss_power.dims == ("sample",)
    for share in (np.log10(found.gap / 1e-5) / 2, found.rpm / 1e3 - 1):
        assert sorted((64 * share).values.astype(int)) == list(range(64))
    assert np.bincount(found.disks).tolist() == [0, 16, 16, 16, 16]
    assert_same(drawn(1), found)
    assert (drawn(2).gap != found.gap).all()


@pytest.mark.parametrize("name", bundled.studies())
def test_every_bundled_study_runs_from_its_copy_and_plots(name):
    assert command("init", name).status == 0
    assert command("init", name).status == 2
    document = tomllib.loads(Path(f"{name}.toml").read_text("utf-8"))
    if parse(document).problem.points > 10**5:
        for axis in document["grid"].values():
            if isinstance(axis, dict):
                axis.pop("step", None)
                axis["count"] = 12
    found = run(document)
    assert not (found.status & 3).any()
    assert all(values.notnull().any() for name, values in found.items() if name != "separation_radius")
    assert command("plot", "out.nc", "-o", "out.svg").status == 0


def test_the_ring_study_shows_both_variants():
    crossings = run("ring_pressures").crossings
    assert crossings[0] > 0 == crossings[-1]
