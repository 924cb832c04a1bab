"""A real scheduler and real worker processes, on loopback."""

import contextlib
import json
import os
import shutil
import signal
import socket
import sys
from pathlib import Path

import distributed
import pytest
from support import COMMAND, ROOT, assert_same, blocks_done, command, process, run, study, wait_until, write

import sweep
from sweep.engine import cluster as cluster_module

LONG = study((120, 10, 100, 20), outputs=["efficiency", "leakage_power"])


@pytest.fixture
def cluster(tmp_path_factory):
    """A client, and a function that starts one more worker. They run in a folder of their own."""
    folder = tmp_path_factory.mktemp("cluster")
    with contextlib.ExitStack() as stack:

        def start(role, *words, **options):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            log = stack.enter_context((folder / "log").open("a"))
            module = [sys.executable, "-m", f"distributed.cli.dask_{role}"]
            return stack.enter_context(
                process(*module, *words, *common, cwd=folder, stdout=log, stderr=log, **options)
            )

        def add_worker(**options):
            return start(
                "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", folder, **options
            )

        scheduler, card = (
            start("scheduler", "--port", 0, "--scheduler-file", "card.json"),
            folder / "card.json",
        )
        assert wait_until(lambda: card.exists() and card.read_text().endswith("}"), scheduler)
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.add_worker, client.scheduler_process, client.folder = add_worker, scheduler, folder
            yield client


def test_a_worker_is_killed_and_another_joins_and_the_numbers_are_the_same(cluster):
    first, second = cluster.add_worker(), cluster.add_worker()
    unbroken = run(write(LONG), "unbroken.nc")
    cluster.wait_for_workers(2, timeout=60)
    with process(
        *COMMAND, "run", "study.toml", "-o", "out.nc", "--scheduler", cluster.scheduler.address
    ) as child:
        assert wait_until(lambda: blocks_done() > 2, child)
        first.kill()
        assert wait_until(lambda: blocks_done() > 8, child)
        second.kill()
        assert child.poll() is None
        cluster.add_worker()
        _, err = child.communicate(timeout=200)
    assert child.returncode == 0, err
    assert_same(sweep.open("out.nc").load(), unbroken)
    assert not list(cluster.folder.rglob("*.nc*"))


def test_a_users_own_kernel_is_reduced_on_workers_that_lack_its_files(cluster):
    cluster.add_worker()
    Path("helper.py").write_text("def twice(x):\n    return 2 * x\n")
    Path("mine.py").write_text(
        "import numba, sweep, helper\n"
        "@sweep.stage('root')\n@numba.njit\ndef root(loss_power):\n    return loss_power ** 0.5\n"
        "@sweep.stage(sweep.Output('price'))\ndef price(root):\n    return helper.twice(root)\n"
        "model = sweep.Model('priced', [root, price], base='impeller')\n"
    )
    document = study(model="mine.py:model", reduce=dict(minimize="price", over=["gap"]))
    found = sweep.run(document, "cluster.nc", client=cluster).load()
    assert_same(found, run(document))
    assert found.price.values == pytest.approx(2 * found.loss_power.values**0.5)


def test_a_worker_with_other_code_is_named_and_a_lost_scheduler_loses_no_work(cluster):
    for package in ("sweep", "kernels"):
        shutil.copytree(ROOT / package, f"other/{package}", ignore=shutil.ignore_patterns("__pycache__"))
    version = Path("other/sweep/version.py")
    version.write_text(version.read_text().replace(sweep.__version__, "0.0.1"))
    stranger = cluster.add_worker(env=os.environ | {"PYTHONPATH": str(Path("other").resolve())})
    cluster.wait_for_workers(1, timeout=60)
    arguments = ["run", write(LONG), "-o", "out.nc", "--scheduler", cluster.scheduler.address]
    done = command(*arguments)
    assert (done.status, blocks_done()) == (1, 0)
    assert "has pumpsweep 0.0.1" in done.err and sweep.__version__ in done.err

    stranger.kill()
    wait_until(lambda: not cluster.nthreads())
    cluster.add_worker()
    with process(*COMMAND, *arguments) as child:
        assert wait_until(lambda: blocks_done() > 2, child)
        cluster.close()
        cluster.scheduler_process.kill()
        _, err = child.communicate(timeout=120)
    assert (child.returncode, "scheduler was lost" in err, "Traceback" in err) == (1, True, False), err
    assert "Resuming" in command(*arguments[:4]).err


def test_a_scheduler_that_hangs_is_reported_and_waited_for(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    said = []
    cluster.scheduler_process.send_signal(signal.SIGSTOP)

    def wake(message):
        said.append(message)
        cluster.scheduler_process.send_signal(signal.SIGCONT)

    assert cluster_module._threads(cluster, wake) == 0
    assert "has not answered" in said[0]


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = command("run", write(study()), "--scheduler", address)
    assert (done.status, f"Cannot reach a Dask scheduler at {address}" in done.err) == (1, True)
    assert not Path("results").exists()
