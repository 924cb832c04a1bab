"""A real scheduler and real worker processes, on loopback."""

import contextlib
import json
import os
import shutil
import signal
import socket
import sys
import time
from pathlib import Path

import dask
import distributed
import pytest
from support import (
    COMMAND,
    ROOT,
    assert_same,
    blocks_done,
    command,
    process,
    run,
    span,
    study,
    wait_until,
    write,
)

import sweep
from sweep import version as version_module
from sweep.engine.schedulers import cluster as cluster_module
from sweep.engine.schedulers import shipping
from sweep.store.layout import Files

LONG = study((400, 10, 100, 400), reduce=dict(maximize="efficiency", worst_over=["m"], over=["gap"]))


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
    Path("helper.py").write_text("def twice(x):\n    from factors import TWO\n    return TWO * x\n")
    Path("factors.py").write_text("TWO = 2")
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


@contextlib.contextmanager
def in_process(workers):
    options = dict(processes=False, threads_per_worker=1, dashboard_address="127.0.0.1:0", host="127.0.0.1")
    options["scheduler_kwargs"] = dict(dashboard=False)
    with (
        distributed.LocalCluster(n_workers=workers, protocol="tcp://", **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def slow_study(blocks, seconds, ballast=0):
    table = os.urandom(ballast)

    def y(x):
        time.sleep(seconds)
        return x + 0 * len(table)

    model = sweep.Model("m", [sweep.stage(sweep.Output("y"), cost=1e9 * seconds)(y)], [sweep.Parameter("x")])
    return dict(model=model, grid=dict(x=span(0, 1, blocks)))


@pytest.mark.parametrize("late", [False, True])
def test_a_worker_with_another_python_or_library_is_named(late, monkeypatch):
    fluid = dict(
        model="disk_friction", fixed=dict(fluid="water", temperature=300, rpm=3000, outer_radius=0.1)
    )
    with in_process(1) as client:
        if late:
            monkeypatch.setattr(client, "run", lambda *_, **__: {})
        for name, document in dict(numba=study(), numpy=study(), CoolProp=fluid, Python=study()).items():
            with monkeypatch.context() as patch:
                real = version_module.library_version
                patch.setattr(version_module, "library_version", lambda n: "0.1" if n == name else real(n))  # noqa: B023
                if name == "Python":
                    patch.setattr(cluster_module, "sys", type("Other", (), dict(version_info=(3, 99))))
                who = "joined later" if late else "The worker .*"
                with pytest.raises(sweep.RunError, match=rf"{who} has {name} .*, but this run uses {name}"):
                    run(document, f"{name}.nc", client=client)


def test_the_model_travels_once_and_blocks_keep_their_order(monkeypatch):
    unpacked, real, written, sent = [], shipping.unpacked, [], []
    monkeypatch.setattr(shipping, "unpacked", lambda data: (unpacked.append(len(data)), real(data))[1])
    write_block = Files.write
    monkeypatch.setattr(Files, "write", lambda s, i, parts: (written.append(i), write_block(s, i, parts)))
    monkeypatch.setattr(cluster_module, "_MOST_TASKS_A_THREAD", 3)
    with in_process(2) as client:
        submit = client.submit
        monkeypatch.setattr(client, "submit", lambda *a, **k: (sent.append(len(repr(a))), submit(*a, **k))[1])
        found = run(slow_study(40, 0.002, ballast=10**6), shape=dict(x=1), client=client)
        assert not any(isinstance(kept, bytes) for kept in client.cluster.scheduler.task_metadata.values())
    assert (found.y == found.x).all() and len(unpacked) == 1 and unpacked[0] > 10**6 > 100 * max(sent)
    assert max(abs(index - turn) for turn, index in enumerate(written)) < 6


def test_an_adaptive_cluster_grows():
    with dask.config.set({"distributed.adaptive.target-duration": "1s"}), in_process(1) as client:
        adaptive = client.cluster.adapt(minimum=1, maximum=4, interval="50ms")
        run(slow_study(100, 0.05), shape=dict(x=1), client=client)
        assert max(entry.get("n", 0) for _, entry in adaptive.log) == 4


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = command("run", write(study()), "--scheduler", address)
    assert (done.status, f"Cannot reach a Dask scheduler at {address}" in done.err) == (1, True)
    assert not Path("results").exists()
