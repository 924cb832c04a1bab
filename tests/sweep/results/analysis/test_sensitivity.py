"""Sobol's indices, against Ishigami's function and against their definition."""

import math
import warnings
from unittest import mock

import hypothesis
import hypothesis.extra.numpy as arrays
import hypothesis.strategies as st
import numpy as np
import pytest
import support
import xarray as xr
from scipy import stats

import sweep
from sweep.results.reading import gathering


@sweep.stage(sweep.Output("y", "1", "Ishigami's function"))
def ishigami(x1, x2, x3):
    return np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)


@sweep.stage(sweep.Output("z", "1", "A multiple"))
def scaled(y, gain):
    return y * gain


NAMES = ["x1", "x2", "x3"]
MODEL = sweep.Model(
    "ishigami", [ishigami, scaled], [*map(sweep.Parameter, NAMES), sweep.Parameter("gain", default=1.0)]
)
# The variances of its three terms, integrated by hand
V1, V2, V13 = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * math.pi**8 / 22500
EXACT = {
    "first_order": np.array([V1, V2, 0]) / (V1 + V2 + V13),
    "total": np.array([V1 + V13, V2, V13]) / (V1 + V2 + V13),
}


def sampled(count=256, method="saltelli", names=NAMES, **sections):
    ranges = {name: {"from": -math.pi, "to": math.pi} for name in names}
    return support.run(dict(model=MODEL, sample=dict(method=method, count=count, ranges=ranges), **sections))


def by_definition(array):
    variance, first, total = float(array.var()), [], []
    for dim in array.dims:
        others = [other for other in array.dims if other != dim]
        first.append(array.mean(others).broadcast_like(array).where(array.notnull()).var() / variance)
        total.append(((array - array.mean(dim)) ** 2).mean() / variance)
    return np.array([first, total])


def test_a_grid_of_midpoints_gives_ishigamis_indices():
    x = ((np.arange(100) + 0.5) / 50 - 1) * math.pi
    found = sweep.sensitivity(sweep.evaluate(MODEL, x1=x, x2=x, x3=x, gain=[1, 2]), "y")
    assert found.parameter.values.tolist() == [*NAMES, "gain"]
    for kind, exact in EXACT.items():
        np.testing.assert_allclose(found[kind][:3], exact, atol=5e-4)  # the midpoint rule's error in x⁸
        assert found[kind][3] == 0


@hypothesis.given(st.data())
def test_any_grid_gives_the_indices_of_the_definition_whatever_its_mean_and_parts(data):
    cell = st.integers(-9, 9) | data.draw(st.sampled_from([st.nothing(), st.just(np.nan)]))
    shape = arrays.array_shapes(max_dims=4, max_side=4)
    values = data.draw(arrays.arrays(float, shape, elements=cell, fill=st.nothing()))
    hypothesis.assume(len(np.unique(values[~np.isnan(values)])) > 1)
    array = xr.DataArray(values, dims=list("abcd"[: values.ndim]))
    dataset = xr.Dataset({"y": array + data.draw(st.sampled_from([0, 1e13]))})
    with (
        mock.patch.object(gathering, "_SLAB", data.draw(st.sampled_from([3, 10, 999]))),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        found = sweep.sensitivity(dataset, "y")
    np.testing.assert_allclose([found.first_order, found.total], by_definition(array), atol=1e-12)
    assert found.attrs["missing_points"] == np.isnan(values).sum()
    assert len(caught) == np.isnan(values).any()


@pytest.mark.parametrize(
    "change", [lambda d: d, lambda d: d.chunk(Re=2, gap=(3, 4)), lambda d: d.transpose("gap", "rpm", ...)]
)
def test_a_stored_result_is_read_in_parts(change, monkeypatch):
    monkeypatch.setattr(gathering, "_SLAB", 20)
    whole = support.run(support.study(storage=dict(float32=True))).efficiency.astype(float)
    with sweep.open("out.nc") as dataset:
        found = sweep.sensitivity(change(dataset), "efficiency").sel(parameter=list(whole.dims))
    np.testing.assert_allclose([found.first_order, found.total], by_definition(whole), atol=1e-12)


def test_cases_are_one_factor(tmp_path):
    (tmp_path / "points.csv").write_text("x1,x3\n1,0\n2,3\n-1,1\n")
    dataset = support.run(dict(model=MODEL, cases=dict(file="points.csv"), grid=dict(x2=[0, 1])))
    found = sweep.sensitivity(dataset, "y")
    assert found.parameter.values.tolist() == ["case", "x2"]
    np.testing.assert_allclose([found.first_order, found.total], by_definition(dataset.y))


def test_a_saltelli_sample_gives_ishigamis_indices_within_their_intervals():
    dataset = sampled(2048)
    found = sweep.sensitivity(dataset, "y")
    a, b, *mixed = dataset.y.values.reshape(5, 1, 2048)
    scipys = stats.sobol_indices(func=dict(f_A=a, f_B=b, f_AB=np.array(mixed)), n=2048)
    np.testing.assert_allclose([found.first_order, found.total], [scipys.first_order, scipys.total_order])
    for kind, exact in EXACT.items():
        np.testing.assert_allclose(found[kind], exact, atol=0.02)
        assert (found[f"{kind}_low"] < exact).all() and (exact < found[f"{kind}_high"]).all()


def test_the_intervals_are_seeded_and_as_wide_as_scipys():
    dataset = sampled(128)
    found = sweep.sensitivity(dataset, "y")
    xr.testing.assert_identical(found, sweep.sensitivity(dataset, "y"))
    a, b, *mixed = dataset.y.values.reshape(5, 1, 128)
    with mock.patch("scipy.stats._sensitivity_analysis.bootstrap", wraps=stats.bootstrap) as bootstrap:
        bootstrap.side_effect = lambda *data, **options: stats.bootstrap(*data, **options, rng=1)
        scipys = stats.sobol_indices(func=dict(f_A=a, f_B=b, f_AB=np.array(mixed)), n=128).bootstrap()
    low, high = scipys.first_order.confidence_interval
    np.testing.assert_allclose(found.first_order_high - found.first_order_low, high - low, rtol=0.15)


def test_a_count_is_raised_to_a_power_of_two_and_one_parameter_is_enough():
    dataset = sampled(100, names=["x2"], fixed=dict(x1=1, x3=1))
    assert dataset.sizes == {"sample": 128 * 3}
    assert "raised from 100 to 128" in dataset.attrs["comment"]
    assert sweep.sensitivity(dataset, "y").total.item() == pytest.approx(1, abs=0.05)
    with pytest.raises(sweep.InputError, match="at most 1,048,576"):
        sampled(2**20 + 1)


def test_rows_with_a_missing_point_are_left_out_and_reported():
    dataset = sampled()
    masked = dataset.where(dataset.x1 < 2.5)
    with pytest.warns(UserWarning, match="may bias"):
        found = sweep.sensitivity(masked, "y")
    blocks = masked.y.values.reshape(5, -1)
    a, b, *mixed = blocks = blocks[:, np.isfinite(blocks).all(axis=0)]
    mean, variance = np.mean([a, b]), np.var([a, b])
    np.testing.assert_allclose(found.first_order, ((b - mean) * (mixed - a)).mean(axis=1) / variance)
    np.testing.assert_allclose(found.total, ((mixed - a) ** 2).mean(axis=1) / 2 / variance)
    assert found.attrs["missing_points"] == (dataset.x1 >= 2.5).sum()
    assert found.attrs["missing_rows"] == 256 - len(a)


def test_a_sample_that_is_crossed_with_a_grid_needs_a_selection():
    dataset = sampled(32, grid=dict(gain=[1, 2]))
    with pytest.raises(sweep.InputError, match="z varies along gain as well as the sample. Select"):
        sweep.sensitivity(dataset, "z")
    found = sweep.sensitivity(dataset, "y")
    assert found.total.sel(parameter="gain") == 0
    xr.testing.assert_allclose(sweep.sensitivity(dataset.sel(gain=2), "z"), found.sel(parameter=NAMES))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.isel(sample=slice(80)), "drawn with 160 points, and has 80"),
        (lambda d: d.isel(sample=slice(128)), "drawn with 160 points, and has 128"),
        (lambda d: d.sortby("y").drop_vars("sample"), "reordered"),
        (lambda d: d.roll(sample=32, roll_coords=True).drop_vars("sample"), "reordered"),
        (lambda d: d.drop_vars("x2"), "column x2 is missing"),
        (lambda d: d.drop_attrs(), "does not record"),
        (lambda d: d.assign(y=d.y * 0 + 0.1), "y is 0.1 wherever"),
        (lambda d: d.assign(y=d.y * np.nan), "no value at any point"),
        (lambda d: d.where(d.x1 > 2), "narrow its ranges"),
        (lambda d: d.isel(sample=0), "varies along no axis"),
        (lambda d: d.y, "takes a dataset"),
    ],
)
def test_what_is_no_whole_design_is_refused(change, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.sensitivity(change(sampled(32)), "y")


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_a_plain_sample_is_refused_with_the_remedy(method):
    with pytest.raises(sweep.InputError, match='Set method = "saltelli"'):
        sweep.sensitivity(sampled(160, method), "y")


@pytest.mark.parametrize("values", [[0.1, 0.1, np.nan], [0.3, 0.1 + 0.2, 0.3], [0, 0, 0]])
def test_a_constant_has_no_indices_even_from_round_off(values):
    with pytest.raises(sweep.InputError, match="no variance"):
        sweep.sensitivity(xr.Dataset({"y": ("a", values)}), "y")


@pytest.mark.parametrize(
    ("method", "draws"),
    [
        ("sobol", [0.9173101615160704, 0.4988693334162235, 0.5617744540795684]),
        ("lhs", [0.173139331421396, 0.980152731109486, 0.5924370200030114]),
    ],
)
def test_the_other_methods_draw_what_the_first_release_drew(method, draws):
    ranges = {name: {"from": 0, "to": 1} for name in NAMES[:2]}
    sample = dict(method=method, count=3, seed=7, ranges=ranges)
    found = support.run(dict(model=MODEL, fixed=dict(x3=0), sample=sample))
    np.testing.assert_allclose(found.x2, draws, rtol=1e-14)
