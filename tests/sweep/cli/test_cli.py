import json

import pytest
from support import IMPELLER, command, python

import sweep
from sweep.models import NAMES
from sweep.study import bundled

POINT = ["point", "impeller", *(f"{name}={value}" for name, value in IMPELLER.items())]


def test_point_as_text_and_as_json():
    expected = sweep.evaluate("impeller", **IMPELLER, m=12)
    found = json.loads(command(*POINT, "m=12", "--json").out)
    assert {name: found[name] for name in expected} == {
        name: value.item() for name, value in expected.items()
    }
    assert (found["flags"], found["units"]["loss_power"]) == (["extrapolated"], "W")
    assert f"{expected.efficiency:.6g}" in command(*POINT, "m=12").out
    *rows, note = (
        command(*POINT, "stations=5", "--outputs", "core_ratio").out.partition("core_ratio")[2].splitlines()
    )
    assert len(rows) == 6 and note.startswith("flow is given, but has no effect")


def test_json_has_null_for_nan():
    assert json.loads(command(*POINT, "m_wall=3", "--json").out)["efficiency"] is None


@pytest.mark.parametrize(
    ("word", "message"),
    [("mm", "not NAME=VALUE"), ("gap=1", "twice"), ("slp=1", '"slip"'), ("m=20", "from 2 to 12")],
)
def test_a_bad_point(word, message):
    done = command(*POINT, word)
    assert (done.status, message in done.err) == (2, True)


def test_models_and_studies_are_listed():
    assert [line.split()[0] for line in command("models").out.splitlines()] == list(NAMES)
    assert all(word in command("models", "canal").out for word in ("circulation", "m^2/s", "canal_moment"))
    assert [line.split()[0] for line in command("studies").out.splitlines()] == list(bundled.studies())


@pytest.mark.parametrize(("words", "heavy"), [(["--help"], {"numpy"}), (POINT, {"xarray", "dask", "pint"})])
def test_quick_commands_do_without_heavy_imports(words, heavy):
    code = f"import sys, sweep.cli; sweep.cli.app({words}, standalone_mode=False); print(*sys.modules)"
    assert not heavy & set(python(code).splitlines()[-1].split())
