"""Real kills, damage and failing writes. SWEEP_KILLS sets the number of kills at random moments."""

import contextlib
import errno
import os
import pty
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import (
    COMMAND,
    assert_same,
    blocks_done,
    command,
    process,
    run,
    stop_after,
    study,
    wait_until,
    write,
)

import sweep
from sweep import version
from sweep.store.layout import Files
from sweep.store.manifest import Manifest

RUN = [*COMMAND, "run", "study.toml", "-o", "out.nc"]
FOLDER = Path("out.nc.partial")
SHAPE = dict(Re=1, m=3, gap=4, rpm=2)
# Marched directly, so that it lasts for a second or two.
LONG = study((60, 10, 100, 20), outputs=["efficiency", "leakage_power"], tables=False)


@pytest.mark.parametrize(
    "more",
    [
        {},
        study(
            (400, 10, 100, 400), reduce=dict(minimize="loss_power"), storage=dict(compress=True), tables=True
        ),
    ],
    ids=["stored", "reduced"],
)
def test_kills_at_random_moments_lose_nothing(more):
    write(LONG | more)
    unbroken, rng, kills = run("study.toml", "unbroken.nc"), random.Random(0), 0
    while kills < int(os.environ.get("SWEEP_KILLS", 3)):
        before = blocks_done()
        with process(*RUN, "--workers", rng.randint(1, 3)) as child:
            # Once in a while during the start, and otherwise in the thick of it.
            target = before + rng.randint(1, 6) if rng.random() < 0.8 else 0
            wait_until(lambda target=target: blocks_done() >= target and (target or FOLDER.exists()), child)
            time.sleep(rng.uniform(0, 0.05))
            kills += child.poll() is None
        if Path("out.nc").exists():
            assert_same(run("study.toml"), unbroken)
            Path("out.nc").unlink()
        else:
            assert blocks_done() >= before
    assert_same(run("study.toml"), unbroken)
    assert not FOLDER.exists()


def test_a_kill_before_each_step_of_finishing_leaves_a_whole_result_or_none():
    document = study(reduce=dict(minimize="loss_power", over=["gap"]), storage=dict(compress=True))
    unbroken = run(document, "unbroken.nc")
    write(document)
    suicide = (
        "import os, sys, sweep.cli, sweep.store.partial as partial\n"
        "owner, name = eval(sys.argv.pop(1))\n"
        "setattr(owner, name, lambda *a: os.kill(os.getpid(), 9))\n"
        "sweep.cli.main()"
    )
    steps = [
        "partial.Manifest, 'save'",
        "partial.Store, '_merge'",
        "partial.Store, '_read'",
        "partial, 'clear'",
    ]
    stop_after(9, document, shape=SHAPE)
    for step in steps:
        assert (
            subprocess.run([sys.executable, "-c", suicide, step, *RUN[3:]], capture_output=True).returncode
            == -9
        )
        assert Path("out.nc").exists() == (step == steps[-1])
        assert blocks_done() >= 9
    assert_same(run(document), unbroken)
    assert not FOLDER.exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_cleanly_and_a_live_run_is_neither_disturbed_nor_hidden(number):
    write(LONG)
    with process(*RUN, "--workers", 1) as child:
        assert wait_until(lambda: blocks_done() > 2, child)
        child.send_signal(signal.SIGSTOP)
        second, shown = command(*RUN[3:], "--force"), command("show", "out.nc")
        child.send_signal(number)
        child.send_signal(signal.SIGCONT)
        _, err = child.communicate(timeout=60)
    assert (second.status, "another run" in second.err) == (2, True)
    assert "unfinished" in shown.out
    assert (child.returncode, "same command again" in err, "Traceback" in err) == (130, True, False)
    assert not Path("out.nc").exists()
    assert re.search(r"Resuming: \d+ of", command(*RUN[3:]).err)


def flip(path, position):
    with path.open("r+b") as file:
        file.seek(position)
        byte = file.read(1)[0]
        file.seek(position)
        file.write(bytes([byte ^ 0x10]))


DAMAGE = {
    "a flipped bit": (lambda at: flip(FOLDER / "blocks.bin", at), 5),
    "a lost header": (lambda at: (FOLDER / "blocks.bin").open("r+b", buffering=0).write(bytes(500)), 6),
    "a cut file": (lambda at: os.truncate(FOLDER / "blocks.bin", at), 0),
    "data that never reached the disk": (lambda at: (FOLDER / "blocks.bin").write_bytes(bytes(10**5)), 0),
    "no data": (lambda at: (FOLDER / "blocks.bin").unlink(), 0),
    "a damaged journal": (lambda at: flip(FOLDER / "journal.bin", 9), 5),
    "a cut journal": (lambda at: os.truncate(FOLDER / "journal.bin", 27), 3),
    "a cut manifest": (lambda at: os.truncate(FOLDER / "manifest.json", 50), 6),
    "a changed manifest": (lambda at: flip(FOLDER / "manifest.json", 100), 6),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_noticed_and_only_what_it_hit_is_computed_again(kind, monkeypatch):
    unbroken, (damage, sound) = run(study(), "unbroken.nc"), DAMAGE[kind]
    stop_after(6, study(), shape=SHAPE)
    damage(Manifest.load(FOLDER).layout.offsets["efficiency"] + 3)
    with contextlib.suppress(sweep.InputError), sweep.open("out.nc") as partial:
        assert ((partial.efficiency == unbroken.efficiency) | (partial.status == 64)).all()
    written, real = [], Files.write
    monkeypatch.setattr(
        Files, "write", lambda self, index, parts: (written.append(index), real(self, index, parts))
    )
    assert_same(run(study(), shape=SHAPE), unbroken)
    assert len(written) == 10 - sound


@pytest.mark.parametrize("variable", ["efficiency", None])
def test_damage_during_a_run_does_not_reach_the_result(variable, monkeypatch):
    unbroken, real = run(study(), "unbroken.nc"), Files.write

    def write_and_damage(self, index, parts):
        real(self, index, parts)
        if index == 5:
            flip(FOLDER / "blocks.bin", self.layout.offsets.get(variable, 2))

    monkeypatch.setattr(Files, "write", write_and_damage)
    assert_same(run(study(), shape=SHAPE, workers=1), unbroken)


def test_a_run_whose_folder_was_removed_does_not_write_into_its_successors():
    other = LONG | dict(fixed=LONG["fixed"] | dict(flow=2e-3))
    write(LONG)
    with process(*RUN, "--workers", 1) as child:
        assert wait_until(lambda: blocks_done() > 0, child)
        child.send_signal(signal.SIGSTOP)
        shutil.rmtree(FOLDER)
        stop_after(6, other)
        child.send_signal(signal.SIGCONT)
        _, err = child.communicate(timeout=60)
    assert (child.returncode, "taken over" in err) == (1, True)
    assert "damaged" not in command("run", write(other), "-o", "out.nc").err
    assert_same(run(other), run(other, "unbroken.nc"))


def test_an_unfinished_run_is_read_with_its_missing_points_marked():
    document = study(outputs=["efficiency", "leakage_flow", "core_ratio"])
    unbroken = run(document, "unbroken.nc")
    stop_after(3, document, shape=SHAPE)
    with sweep.open("out.nc") as partial:
        missing = partial.status == 64
        assert int(missing.sum()) == 210 - 42 - 24
        for name in ("efficiency", "core_ratio"):
            xr.testing.assert_equal(partial[name].variable, unbroken[name].where(~missing).variable)
        strided = dict(Re=[1, 0], gap=slice(None, None, -3), m=-1, radius=slice(3, 9))
        xr.testing.assert_equal(partial.core_ratio.isel(strided), partial.core_ratio.compute().isel(strided))
    assert re.search(r"not_computed +144", command("show", "out.nc").out)
    assert command("plot", "out.nc", "efficiency").status == command("export", "out.nc").status == 0


def test_work_from_another_study_or_other_code_is_never_mixed_in(monkeypatch):
    stop_after(3, study(), shape=SHAPE)
    with pytest.raises(sweep.InputError, match=r"gap was 7 values .* and is now 8 values"):
        run(study((5, 3, 8, 2)))
    monkeypatch.setattr(version, "_source_digest", lambda: "edited")
    with pytest.raises(sweep.InputError, match=r"the pumpsweep code was .*edited"):
        run(study())
    assert blocks_done() == 3
    (FOLDER / "mine.txt").write_text("mine")
    assert_same(run(study((5, 3, 8, 2)), force=True), run(study((5, 3, 8, 2)), "fresh.nc"))
    assert [path.name for path in FOLDER.iterdir() if path.name != "lock"] == ["mine.txt"]


def test_a_forced_run_keeps_the_old_result_until_it_is_whole_and_resumes_too():
    old = run(study((2, 2, 2, 2)))
    stop_after(3, study(), shape=SHAPE, force=True)
    assert_same(sweep.open("out.nc").load(), old)
    assert "Resuming: 3 of 10" in command("run", write(study()), "-o", "out.nc", "--force").err


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_writes_that_the_system_refuses_fail_the_run_and_lose_nothing(midway):
    write(LONG)
    unbroken = run("study.toml", "unbroken.nc")
    with process(*RUN, "--workers", 1) as child:
        assert wait_until(lambda: blocks_done() > 2 or not midway, child)
        resource.prlimit(child.pid, resource.RLIMIT_FSIZE, (10**6, 10**6))
        _, err = child.communicate(timeout=60)
    assert (child.returncode, "Writing out.nc failed" in err, "Traceback" in err) == (1, True, False)
    assert not Path("out.nc").exists() and (blocks_done() > 2) == midway
    assert_same(run("study.toml"), unbroken)


def test_a_disk_that_fills_when_it_is_synced_fails_the_run(monkeypatch):
    real = os.fsync

    def full(descriptor):
        if blocks_done():
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(sweep.RunError, match="No space left"):
            run(study())
    assert not Path("out.nc").exists()
    assert_same(run(study()), run(study(), "unbroken.nc"))


def test_a_terminal_gets_a_bar_and_closing_it_does_not_end_the_run():
    write(LONG)
    ours, theirs = pty.openpty()
    with process(
        *RUN, "--workers", 1, stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    ) as child:
        os.close(theirs)
        seen = b""
        while b"points/s" not in seen:
            seen += os.read(ours, 4096)
        os.close(ours)
        child.communicate(timeout=120)
    assert b"left" in seen and b"\r" in seen
    with sweep.open("out.nc") as found:
        assert np.isfinite(found.efficiency).all()
