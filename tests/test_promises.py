"""What was released keeps working: its files open whole, and nothing of its interface is lost."""

import csv
import inspect
import json
import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer
import xarray as xr
from support import DATA, command, run

import sweep
from sweep import cli
from sweep.models import find
from sweep.study import bundled

OLD = DATA / "format_1"
#: The oldest first.
RELEASES = [
    json.loads((folder / "interface.json").read_text("utf-8")) for folder in (OLD, OLD / "version_0_2")
]
each_release = pytest.mark.parametrize("release", RELEASES, ids=["0.1", "0.2"])
FINISHED = ["grid", "cases", "sample", "profiles", "reduction", "compressed", "mixed"]
FINISHED += ["version_0_2/worst", "version_0_2/shrouded"]
#: What the corrected `calibrated` closure changes, wherever it is the closure.
CORRECTED = {
    *("core_ratio", "core_ratio_inner", "core_ratio_outer", "moment_coefficient", "disk_moment"),
    *("friction_power", "loss_power", "shaft_power", "efficiency"),
    *("cavity_pressure_drop", "cavity_force", "axial_thrust"),
}


@pytest.fixture
def old():
    """A copy, so that nothing can touch the originals."""
    return Path(shutil.copytree(OLD, "old"))


@pytest.mark.parametrize(
    "name", [*FINISHED, "unfinished", "unfinished_reduction", "version_0_2/unfinished_worst"]
)
def test_a_released_file_opens_whole_and_exports_the_same_bytes(old, name):
    result, exported = old / f"{name}.nc", old / f"{name}.export.csv"
    with sweep.open(result) as dataset, exported.open(encoding="utf-8-sig") as table:
        titles = {title.partition(" [")[0] for title in next(csv.reader(table))}
        assert dataset.load().attrs["sweep_format_version"] == 1
        assert titles <= set(dataset.variables)
    for words in (["show"], ["plot", "-o", "a.png"], ["export", "-o", "a.csv"]):
        assert command(*words, result).status == 0
    assert Path("a.csv").read_bytes() == exported.read_bytes()


@pytest.mark.parametrize("name", FINISHED)
def test_a_released_study_gives_the_same_variables_on_the_same_axes(old, name):
    new = run(old / f"{name}.toml")
    with xr.open_dataset(old / f"{name}.nc") as stored:
        assert set(stored.data_vars) <= set(new.data_vars)
        for key, variable in stored.variables.items():
            assert (new[key].dims, new[key].attrs["units"]) == (variable.dims, variable.attrs["units"])
            if variable.dtype.kind == "f":
                found = new[key]
                if key in CORRECTED and "closure" in stored.coords and "/" not in name:
                    found = found.where(stored.closure != "calibrated", variable)
                np.testing.assert_allclose(found, variable, rtol=1e-5, err_msg=key)
                assert (new[key].isnull() == variable.isnull()).all(), key


@each_release
def test_no_released_function_class_or_argument_is_lost(release):
    assert set(release["names"]) <= set(sweep.__all__)
    assert issubclass(sweep.InputError, ValueError) and issubclass(sweep.RunError, RuntimeError)
    for name, arguments in release["calls"].items():
        now = [
            f"{p.name}:{p.kind.name}" + ("" if p.default is p.empty else f"={p.default!r}")
            for p in inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        ]
        positional = [argument for argument in arguments if "POSITIONAL" in argument]
        assert set(arguments) <= set(now) and now[: len(positional)] == positional, name
        assert all("=" in argument for argument in set(now) - set(arguments)), name
    for name, fields in release["results"].items():
        assert list(pkgutil.resolve_name(name)._fields) == fields


@each_release
def test_no_released_command_option_or_study_is_lost(release):
    app = typer.main.get_command(cli.app)
    for name, options in release["commands"].items():
        found = app.commands[name] if name else app
        assert set(options) <= {word for p in found.params for word in (*p.opts, *p.secondary_opts)}
    assert set(release["studies"]) <= set(bundled.studies())


@each_release
def test_no_released_parameter_output_or_flag_is_lost_or_changed(release):
    for name, released in release["models"].items():
        model = find(name)
        assert all(
            [model.parameters[k].unit, model.parameters[k].default] == v
            for k, v in released["parameters"].items()
        )
        assert all(model.outputs[key].unit == unit for key, unit in released["outputs"].items())
    status = sweep.evaluate("disk_friction", Re=1e6).status
    assert (
        release["flags"].items()
        <= dict(zip(status.flag_meanings.split(), status.flag_masks, strict=True)).items()
    )


def test_no_released_study_key_is_lost(old):
    log = {"from": 0.2, "to": 0.4, "spacing": "log"}
    document = dict(
        model="axial_gap",
        outputs=["loss_power"],
        fixed=dict(inner_radius=0.005, density=1000, viscosity=1e-6),
        grid=dict(
            outer_radius={"from": 0.02, "to": 0.03, "step": 0.01}, discharge_coefficient=log | dict(count=2)
        ),
        cases=dict(file="old/pumps.csv", sheet="unused", label="label", decimal=".", encoding="utf-8"),
        sample=dict(method="lhs", count=3, seed=1, ranges=dict(slip=log)),
        storage=dict(float32=True, compress=True),
    )
    for goal, more in (("minimize", dict(over=["case", "sample"])), ("maximize", {})):
        reduce = {goal: "loss_power", "limits": dict(leakage_flow=dict(min=0, max=1)), **more}
        assert run(document | dict(reduce=reduce), force=True).loss_power.shape == ((2, 2) if more else ())
    assert sweep.Study(document | dict(sample=document["sample"] | dict(method="sobol")))


@pytest.mark.parametrize("base", RELEASES[-1]["models"])
def test_every_name_added_since_a_models_first_release_is_free_for_users(base):
    model, first = find(base), next(r["models"][base] for r in RELEASES if base in r["models"])
    added = {*model.parameters, *model.outputs} - {*first["parameters"], *first["outputs"]}
    assert added == model.rules.yielding
