"""Fronts, against a comparison of every point with every other."""

import tracemalloc
from unittest import mock

import hypothesis
import hypothesis.extra.numpy as arrays
import hypothesis.strategies as st
import moocore
import numpy as np
import pytest
import support
import xarray as xr

import sweep
from sweep.results.analysis import dominance
from sweep.results.reading import gathering

GOALS = dict(maximize=["leakage_flow", "efficiency"])


def brute_force(dataset, minimize=(), maximize=(), limits=None):
    """The front's positions along each axis, in the documented order."""
    minimize, maximize = ([x] if isinstance(x, str) else list(x) for x in (minimize, maximize))
    names = [*minimize, *maximize, *(limits or {})]
    spread = xr.broadcast(*(dataset[name].reset_coords(drop=True) for name in names))
    dims = [dim for dim in dataset.dims if dim in spread[0].dims]
    columns = {name: a.transpose(*dims).values.ravel() for name, a in zip(names, spread, strict=True)}
    scores = np.array([columns[n] * 1.0 for n in minimize] + [columns[n] * -1.0 for n in maximize]).T
    good = np.isfinite(scores).all(axis=1)
    for name, ends in (limits or {}).items():
        good &= (columns[name] >= ends.get("min", -np.inf)) & (columns[name] <= ends.get("max", np.inf))
    rivals = scores[good]
    kept = [
        at
        for at in np.flatnonzero(good)
        if not ((rivals <= scores[at]).all(axis=1) & (rivals < scores[at]).any(axis=1)).any()
    ]
    kept = np.array(sorted(kept, key=lambda at: tuple(scores[at])), int)
    places = np.unravel_index(kept, [dataset.sizes[dim] for dim in dims])
    return {dim: xr.Variable("point", at) for dim, at in zip(dims, places, strict=True)}


def assert_is_the_front(dataset, **goals):
    found, expected = sweep.pareto(dataset, **goals), dataset.compute().isel(brute_force(dataset, **goals))
    assert set(expected.variables) <= set(found.variables)
    for name, variable in expected.variables.items():
        got = found.variables[name]
        np.testing.assert_array_equal(got, variable.set_dims(dict(got.sizes)), err_msg=name)
        assert got.attrs.get("units") == variable.attrs.get("units")
    return found


@pytest.fixture
def small_parts(monkeypatch):
    """So that small datasets take the ways of large ones."""
    monkeypatch.setattr(gathering, "_SLAB", 50)
    monkeypatch.setattr(gathering, "_CALL", 4)
    monkeypatch.setattr(dominance, "_FEW", 2)
    monkeypatch.setattr(dominance, "_AT_ONCE", 16)


@hypothesis.settings(max_examples=50)
@hypothesis.given(st.data())
def test_any_table_gives_the_brute_force_front(data):
    count, shape = data.draw(st.integers(2, 4)), data.draw(arrays.array_shapes(min_dims=3, max_dims=3))
    apart = st.floats().map(lambda x: float(f"{x:.9g}"))  # by more than round-off
    cell = data.draw(st.sampled_from([st.sampled_from([-1, -0.0, 0, 1, 2, np.nan]), apart]))
    dataset = xr.Dataset(coords={dim: np.arange(size) for dim, size in zip("abc", shape, strict=True)})
    for name in "wxyz"[:count]:
        dims = "abc" if name == "w" else data.draw(st.sampled_from(["abc", "cab", "b", "ac", ""]))
        sizes = tuple(dataset.sizes[dim] for dim in dims)
        dataset[name] = tuple(dims), data.draw(arrays.arrays(float, sizes, elements=cell, fill=st.nothing()))
    split, limits = data.draw(st.integers(0, count)), data.draw(st.sampled_from([None, {"w": {"min": 0}}]))
    names = list(dataset.data_vars)
    with (
        mock.patch.multiple(gathering, _SLAB=data.draw(st.sampled_from([7, 200])), _CALL=2),
        mock.patch.multiple(dominance, _FEW=1, _AT_ONCE=16),
    ):
        assert_is_the_front(dataset, minimize=names[:split], maximize=names[split:], limits=limits)


SHAPES = {
    "scattered": lambda x, y, z: [x, y],
    "moving": lambda x, y, z: [np.sort(x)[::-1], y - np.arange(len(x)) / 9000],
    "long": lambda x, y, z: [x, 1e-5 * y - x],
    "swept": lambda x, y, z: [np.sort(x), 1e-3 * y - np.sort(x)],
    "tied": lambda x, y, z: [np.floor(5 * x), np.round(y / 2, 3) - np.floor(5 * x)],
    "decades": lambda x, y, z: [-(10 ** (9 * x)), 10 ** (9 * x) * (1 + y)],
    "surface": lambda x, y, z: [x, y, z / 9 - x - y],
    "four": lambda x, y, z: [x, y, z, np.round(np.sin(9 * x) + y * z, 1)],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_cheap_tests_drop_no_point_of_a_large_front(shape, monkeypatch):
    monkeypatch.setattr(gathering, "_SLAB", 50_000)
    scores = np.array(SHAPES[shape](*np.random.default_rng(1).random((3, 200_000))))
    expected = np.flatnonzero(moocore.is_nondominated(scores.T, keep_weakly=True))
    dataset = xr.Dataset({f"y{way}": ("at", row * (-1) ** way) for way, row in enumerate(scores)})
    found = sweep.pareto(dataset, list(dataset)[::2], list(dataset)[1::2])
    np.testing.assert_array_equal(np.sort(found["at"]), expected)
    np.testing.assert_array_equal(found.y1, dataset.y1.values[found["at"]])


CHANGES = {
    "as it is": lambda d: d,
    "chunked": lambda d: d.chunk(Re=2, gap=4),
    "transposed": lambda d: d.transpose("gap", "rpm", ...),
    "cut": lambda d: d.isel(gap=[5, 0, 3], m=1, rpm=[1], Re=slice(None, None, -2)),
    "masked": lambda d: d.where(d.efficiency < d.efficiency.median()),
    "bare": lambda d: d[["leakage_flow", "efficiency"]].drop_attrs(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_stored_result_may_be_changed_with_xarray_first(change, small_parts):
    storage = dict(float32=True, compress=True) if change in ("chunked", "cut") else {}
    support.run(support.study(outputs=["axial_thrust", "efficiency", "leakage_flow"], storage=storage))
    with sweep.open("out.nc") as dataset:
        found = assert_is_the_front(CHANGES[change](dataset), **GOALS)
    assert found.sizes["point"] > 1
    assert change == "bare" or found.status.dtype == np.uint8
    found.to_netcdf("front.nc")


def test_limits_take_units_and_an_axis_may_be_an_objective():
    dataset = support.run(support.study())
    goals = dict(maximize=["efficiency", "gap"])
    found = sweep.pareto(dataset, **goals, limits={"gap": {"max": "0.6 mm"}, "rpm": {"min": "200 Hz"}})
    expected = assert_is_the_front(dataset, **goals, limits={"gap": {"max": 6e-4}, "rpm": {"min": 12000}})
    xr.testing.assert_identical(found, expected)
    assert (found.attrs["points"], found.attrs["qualifying_points"]) == (210, 5 * 3 * 4)
    assert sweep.pareto(dataset, **goals, limits={"gap": {"min": "1 m"}}).sizes == {"point": 0}
    xr.testing.assert_equal(sweep.pareto(found, **goals).drop_vars("point"), found)


def test_an_unfinished_run_gives_the_front_of_what_is_done(small_parts):
    support.stop_after(3, support.study(), shape=dict(Re=1, m=3, gap=7, rpm=2))
    with sweep.open("out.nc") as dataset:
        found = assert_is_the_front(dataset, **GOALS)
    assert found.attrs["qualifying_points"] == 3 * 42


def test_cases_samples_and_reductions_keep_their_labels(tmp_path):
    (tmp_path / "pumps.csv").write_text("label,outer_radius [mm]\nsmall,20\nlarge,30\n")
    fixed = {k: v for k, v in support.IMPELLER.items() if k not in ("outer_radius", "gap", "rpm")}
    document = dict(
        model="impeller",
        fixed=fixed,
        cases=dict(file="pumps.csv"),
        sample=dict(count=8, ranges=dict(rpm={"from": 9000, "to": 20000})),
        grid=dict(gap=[1e-4, 2e-4, 5e-4]),
        reduce=dict(maximize="efficiency", over=["gap"]),
    )
    support.run(document)
    with sweep.open("out.nc") as dataset:
        found = assert_is_the_front(dataset, minimize="shaft_power", maximize="useful_power")
    assert set(found.label.values) == {"small", "large"}
    assert found.best_gap.dims == found.rpm.dims == ("point",)


def test_profiles_come_along_but_are_no_objective(small_parts):
    profile = next(n for n in sweep.models.find("impeller").outputs if sweep.models.find("impeller").along(n))
    dataset = support.run(support.study(outputs=["leakage_flow", "efficiency", profile]))
    assert assert_is_the_front(dataset, **GOALS)[profile].dims == ("point", dataset[profile].dims[-1])
    with pytest.raises(sweep.InputError, match="is a profile"):
        sweep.pareto(dataset, [profile, "efficiency"])


def test_an_axis_that_no_objective_depends_on_is_left_out_with_its_outputs_and_flags():
    dataset = xr.Dataset(
        dict(
            x=("a", [1, 2, 3]),
            y=("a", [5, 4, 6]),
            z=(("a", "b"), np.ones((3, 3))),
            status=(("a", "b"), np.uint8([[8, 12, 8], [0, 4, 0], [0, 0, 0]])),
        )
    )
    found = sweep.pareto(dataset, ["x", "y"])
    assert (found.sizes, found.status.values.tolist()) == ({"point": 2}, [8, 0])
    assert found.attrs["comment"] == "No objective or limit depends on b. Select a value there to see z too."
    assert sweep.pareto(dataset, ["x", "y"], limits={"z": {"min": 0}}).sizes == {"point": 6}


@pytest.mark.parametrize(
    "analyse", [lambda d: sweep.pareto(d, ["x", "y"]), lambda d: sweep.sensitivity(d, "x")]
)
def test_memory_does_not_grow_with_the_result(analyse, monkeypatch):
    monkeypatch.setattr(gathering, "_SLAB", 2**14)
    values = np.random.default_rng(0).random((2, 20, 100, 1000))
    dataset = xr.Dataset({name: (("a", "b", "c"), v) for name, v in zip("xy", values, strict=True)})
    dataset.assign_attrs(sweep_format_version=1).to_netcdf("large.nc")
    with sweep.open("large.nc") as stored:
        analyse(stored.isel(a=[0]))  # so that imports are not counted
        tracemalloc.start()
        analyse(stored)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < values[0].nbytes / 4


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        (dict(minimize="x"), "two or more objectives"),
        (dict(minimize=["x", "x"]), "two or more objectives"),
        (dict(minimize=["x", "length"], maximize="x"), "x cannot be both"),
        (dict(minimize=["x", "lenght"]), 'Did you mean "length"'),
        (dict(minimize=["x", "word"]), "word holds text"),
        (dict(minimize=3), "minimize: it must be a list"),
        (dict(minimize=["x", "length"], limits={"length": 3}), "limits: length: it must be a table"),
        (dict(minimize=["x", "length"], limits={"length": {}}), "give min, max or both"),
        (dict(minimize=["x", "length"], limits={"length": {"max": "3 bar"}}), "limits: length: max: "),
        (dict(minimize=["x", "length"], limits={"x": {"min": 2, "max": 1}}), "min is above max"),
    ],
)
def test_bad_requests_are_refused_with_the_cause(goals, message):
    dataset = xr.Dataset(dict(x=("a", [1, 2]), length=("a", [2, 1], {"units": "m"}), word=("a", ["p", "q"])))
    with pytest.raises(sweep.InputError, match=message):
        sweep.pareto(dataset, **goals)


def test_whole_numbers_truths_differences_and_empty_axes_serve():
    rise = ("a", [9.0, 4.0, 3.0], {"units": "K"})
    dataset = xr.Dataset(
        dict(disks=("a", np.uint8([1, 2, 3])), fits=("a", [True, False, True]), heat_rise=rise)
    )
    found = sweep.pareto(dataset, "disks", "fits", {"heat_rise": {"max": "5 °C"}})
    assert (found.disks.values.tolist(), found.fits.values.tolist()) == ([2, 3], [False, True])
    assert sweep.pareto(dataset.isel(a=[]), "disks", "fits").sizes == {"point": 0}
