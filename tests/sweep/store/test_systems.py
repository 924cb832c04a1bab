"""Damaged manifests, odd names, and file systems and platforms that are stood in for."""

import dataclasses
import errno
import fcntl
import json
import os
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import DATA, assert_same, blocks_done, command, process, run, stop_after

import sweep
from sweep.running.progress import Progress
from sweep.store import durable, header, layout, lock, names
from sweep.store.manifest import MANIFESTS

FOLDER, SHAPE = Path("out.nc.partial"), dict(x=2)
MODEL = sweep.Model(
    "m", [sweep.stage(sweep.Output("y"), cost=1)(lambda x: 2 * x)], [sweep.Parameter("x", "m")]
)
STUDY, OTHER = (dict(model=MODEL, grid=dict(x=list(range(first, first + 8)))) for first in (0, 10))
DOUBLED = list(range(0, 16, 2))


def edit(**fields):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_text()) | fields))


DAMAGE = {
    "cut": lambda path: os.truncate(path, 50),
    "emptied": lambda path: os.truncate(path, 0),
    "deleted": Path.unlink,
    "flipped": lambda path: path.write_text(path.read_text().replace('"x": 2', '"x": 3')),
    "binary": lambda path: path.write_bytes(b"\xff\xfe\x00\x81"),
    "a list": lambda path: path.write_text("[1]"),
    "a number": lambda path: path.write_text("1"),
    "a wrong identity": edit(identity=[1]),
    "a wrong layout": edit(layout=None),
    "a wrong format": edit(format="1"),
}


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("kind", DAMAGE)
def test_with_a_damaged_manifest_another_study_is_refused_and_the_same_resumes(kind, copies, capsys):
    stop_after(3, STUDY, shape=SHAPE)
    for name in MANIFESTS[:copies]:
        DAMAGE[kind](FOLDER / name)
    with pytest.raises(sweep.InputError, match="x was 8 values"):
        run(OTHER)
    # With one sound copy, even the blocks' shape is remembered.
    options = dict(shape=SHAPE) if copies == 2 else {}
    assert run(STUDY, progress=Progress(), **options).y.values.tolist() == DOUBLED
    assert "Resuming: 3 of 4 blocks are finished.\n" in capsys.readouterr().err


def test_work_that_nothing_identifies_goes_only_by_force():
    stop_after(3, STUDY, shape=SHAPE)
    for name in (*MANIFESTS, "blocks.bin"):
        os.truncate(FOLDER / name, 9)
    with pytest.raises(sweep.InputError, match="cannot be told"):
        run(OTHER)
    assert blocks_done() == 3
    assert run(OTHER, force=True).y[0] == 20


def test_newer_work_is_not_called_damaged():
    stop_after(3, STUDY, shape=SHAPE)
    for name in MANIFESTS:
        edit(format=2)(FOLDER / name)
    for attempt in (lambda: run(STUDY), lambda: sweep.open("out.nc")):
        with pytest.raises(sweep.InputError, match="newer pumpsweep"):
            attempt()


def test_a_released_folder_is_read_after_variables_gain_a_field(monkeypatch):
    before = sweep.open(DATA / "format_1" / "unfinished.nc").load()
    grown = dataclasses.make_dataclass("Grown", [("new", int, 0)], bases=(layout.Variable,), frozen=True)
    monkeypatch.setattr(layout, "Variable", grown)
    assert_same(sweep.open(DATA / "format_1" / "unfinished.nc").load(), before)
    assert (before.status != 64).any()


@pytest.mark.parametrize("damaged", ["", "blocks.bin", "header.bin"])
def test_a_resume_writes_no_second_file_and_records_the_study_as_it_is_typed_now(damaged, monkeypatch):
    stop_after(3, STUDY, shape=SHAPE)
    if damaged:
        with (FOLDER / damaged).open("r+b") as file:
            file.write(bytes(200))
    if damaged != "header.bin":
        monkeypatch.delattr(header, "create")
    found = run(STUDY | dict(grid=dict(x=[f"{100 * x} cm" for x in range(8)])))
    assert found.y.values.tolist() == DOUBLED
    assert "700 cm" in found.sweep_study and "cm" in found.sweep_typed_units


ODD = ["a\\b", os.fsdecode(b"caf\xe9"), "a#mode=zarr", "file:x", "[x]y", " a", "c:/x", "羽根車", "~nobody_/a"]


@pytest.mark.parametrize("name", [*ODD, "x" * 230])
def test_odd_names_work_as_files_and_as_the_current_folder(name, monkeypatch):
    Path("a").mkdir()  # where netcdf-c would put a\b
    stop_after(1, STUDY, f"{name}.nc", shape=SHAPE)
    assert "unfinished" in command("show", f"{name}.nc").out
    with sweep.run(STUDY | dict(storage=dict(compress=True)), f"{name}.nc", progress=False) as found:
        assert found.encoding["source"] == str(Path(f"{name}.nc").absolute())
    assert found.y.values.tolist() == DOUBLED
    assert command("export", f"{name}.nc").status == 0 and Path(f"{name}.csv").exists()
    if name in ODD[:2]:
        assert command("plot", f"{name}.nc").status == 0 and Path(f"{name}.png").exists()
    assert not list(Path("a").iterdir())
    Path(name).mkdir()
    monkeypatch.chdir(name)
    assert run(STUDY).y.values.tolist() == DOUBLED


@pytest.mark.parametrize("name", ["x" * 250, "x" * 300, "a\0", "\ud800", "loop", "file/a"], ids=range(6))
def test_names_that_cannot_work_are_refused_before_any_work(name):
    Path("loop").symlink_to("loop")
    Path("file").touch()
    with pytest.raises(sweep.InputError, match="cannot be written"):
        sweep.run(STUDY, name)
    with pytest.raises(sweep.InputError, match="no such result"):
        sweep.open(name)
    assert sorted(os.listdir()) == ["file", "loop"]  # noqa: PTH208


def test_a_current_folder_that_was_removed(tmp_path, monkeypatch):
    Path("gone").mkdir()
    monkeypatch.chdir("gone")
    (tmp_path / "gone").rmdir()
    with pytest.raises(sweep.InputError, match="current folder"):
        sweep.run(STUDY, "out.nc")
    assert run(STUDY, tmp_path / "out.nc").y.values.tolist() == DOUBLED


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def without_flock(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    monkeypatch.setattr(lock, "_RENEW_SECONDS", 0.02)


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_live_run_is_refused_and_a_dead_one_does_not_block(number, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(number))
    with lock.claimed(Path("out.nc")):
        record = json.loads((FOLDER / "lease").read_text())
        with pytest.raises(sweep.InputError, match="another run"):
            run(STUDY)
    with process(sys.executable, "-c", "") as child:
        child.wait()
    stop_after(1, STUDY, shape=SHAPE)
    (FOLDER / "lease").write_text(json.dumps(record | dict(pid=child.pid)))
    assert run(STUDY).y.values.tolist() == DOUBLED and not FOLDER.exists()


def test_a_lease_from_another_machine_holds_while_it_is_renewed(without_flock, monkeypatch):
    with lock.claimed(Path("out.nc")):
        record = (FOLDER / "lease").read_bytes()
        monkeypatch.setattr(lock, "_machine", lambda: "elsewhere")
        monkeypatch.setattr(fcntl, "flock", lambda *_: None)
        with pytest.raises(sweep.InputError, match="another run"):
            run(STUDY)
    monkeypatch.setattr(lock, "_LAPSE_SECONDS", 0.2)
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    for left in (record, b""):
        FOLDER.mkdir()
        (FOLDER / "lease").write_bytes(left)
        began = time.monotonic()
        with lock.claimed(Path("out.nc")):
            assert time.monotonic() - began > 0.15


def test_a_machine_without_flock_does_not_disturb_a_run_that_has_it(monkeypatch):
    with lock.claimed(Path("out.nc")) as claim:
        monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
        with pytest.raises(sweep.InputError, match="another run"):
            run(STUDY)
        claim.guard()


def test_a_run_that_has_lost_its_lease_writes_no_more(without_flock):
    with lock.claimed(Path("out.nc")) as claim:
        claim.guard()
        (FOLDER / "lease").write_text("another run's")
        with pytest.raises(FileNotFoundError):
            claim.guard()
    assert (FOLDER / "lease").exists() and "sweep-lease" not in [t.name for t in threading.enumerate()]


def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch):
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, request: calls.append(request))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    run(STUDY)
    assert set(calls) == {51}
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.ENOTSUP))  # as on a network share
    durable.sync(Path("out.nc"))
    assert calls[-1] == "fsync"
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.EIO))
    with pytest.raises(sweep.RunError, match="Input/output"):
        run(OTHER, force=True)


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux")
def test_where_an_open_file_cannot_be_replaced_ours_are_closed_and_others_are_named(monkeypatch):
    real = Path.replace

    def as_on_windows(source, target):
        if Path(target).resolve() in [link.resolve() for link in Path("/proc/self/fd").iterdir()]:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("sweep.drafts._PAUSES", (0,))
    old = sweep.run(STUDY, "out.nc", progress=False)
    assert run(OTHER, force=True).y[0] == 20
    with pytest.raises(sweep.InputError, match="Open it again"):
        old.y.load()
    with Path("out.nc").open("rb"), pytest.raises(sweep.RunError, match="Close any program"):
        run(STUDY, force=True)
    assert blocks_done() == 1


def test_windows_is_given_the_short_name_of_a_folder_that_is_not_ascii(tmp_path, monkeypatch):
    def shorten(name, buffer, _):
        buffer.value = name.replace("Müller", "MLLER~1")
        return len(buffer.value)

    windll = SimpleNamespace(kernel32=SimpleNamespace(GetShortPathNameW=shorten))
    monkeypatch.setattr(names, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(names.ctypes, "windll", windll, raising=False)
    with names.plain_name(Path("Müller/a.nc")) as name:
        assert name == str(tmp_path / "MLLER~1" / "a.nc")
    monkeypatch.setattr(Path, "symlink_to", failing(errno.EPERM))
    with pytest.raises(sweep.InputError, match="ASCII"), names.plain_name(Path("Jörg/a.nc")):
        raise FileNotFoundError
