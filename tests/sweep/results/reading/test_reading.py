"""Results that are replaced while open, cut into chunks, or used from several threads."""

import errno
import os
import pickle
import shutil
from pathlib import Path

import netCDF4
import pytest
import xarray as xr
from support import assert_same, python, run, stop_after

import sweep
from sweep.results.reading import opening

ODD = sweep.Check("extrapolated", "x is odd")
STAGE = sweep.stage(sweep.Output("y"), ODD, cost=1)(lambda x, z: (2 * x + z, x % 2 == 1))
MODEL = sweep.Model("m", [STAGE], [sweep.Parameter("x"), sweep.Parameter("z", default=0)])
OLD, NEW = (dict(model=MODEL, grid=dict(x=[first, first + 1, first + 2])) for first in (1, 4))


def evicted(dataset):
    with xr.set_options(file_cache_maxsize=1):
        run(OLD, "another.nc")
    return dataset


LAPSES = {
    "closed": lambda dataset: dataset.close() or dataset,
    "evicted": evicted,
    "pickled": lambda dataset: (pickle.loads(pickle.dumps(dataset)), dataset.close())[0],
}
OPENERS = {
    "plain": sweep.open,
    "chunked": lambda path: sweep.open(path, chunks="auto"),
    "explained": opening.open_explained,
}


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize("lapse", LAPSES)
def test_a_replaced_result_never_gives_new_values_on_old_axes(lapse, opener):
    run(OLD)
    sound, stale = (LAPSES[lapse](OPENERS[opener](Path("out.nc"))) for _ in range(2))
    assert sound.y.values.tolist() == [2, 4, 6]
    before = Path("out.nc").stat()
    run(NEW, force=True)
    os.utime("out.nc", ns=(before.st_atime_ns, before.st_mtime_ns))  # as within one tick of a coarse clock
    lazy = set(stale.variables) - {"x", "z"}
    assert len(lazy) == 2 + (opener == "explained")
    for name in lazy:
        with pytest.raises(sweep.InputError, match="Open it again"):
            stale[name].load()


def test_a_result_that_stays_open_keeps_its_values_through_a_forced_run():
    old = sweep.run(OLD, "out.nc", progress=False)
    new = sweep.run(NEW, "out.nc", force=True, progress=False)
    assert (old.y.values.tolist(), new.y.values.tolist()) == ([2, 4, 6], [8, 10, 12])


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize("successor", [NEW, OLD])
def test_an_unfinished_run_that_is_replaced(successor, opener, monkeypatch, tmp_path):
    stop_after(2, OLD, shape=dict(x=1))
    old = pickle.loads(pickle.dumps(OPENERS[opener](Path("out.nc"))))
    monkeypatch.chdir("..")
    assert old.y.fillna(0).values.tolist() == [2, 4, 0]
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("out.nc.partial")
    stop_after(1, successor, shape=dict(x=1))
    with pytest.raises(sweep.InputError, match="Open it again"):
        old.y.load()


@pytest.mark.parametrize("chunks", ["auto", {}, -1, 1, dict(case="auto"), "1 kB"], ids=str)
@pytest.mark.parametrize("more", [{}, dict(reduce=dict(minimize="y", over=["case"]))], ids=["all", "best"])
def test_chunks_with_labels(chunks, more):
    Path("cases.csv").write_text("label,maker,x\nA,one,1\nBé,two,2\n", "utf-8")
    document = dict(model=MODEL, cases=dict(file="cases.csv"), grid=dict(z=[0, 1])) | more
    run(document, "whole.nc")
    stop_after(1, document, shape=dict(case=2, z=1))
    for name in ("whole.nc", "out.nc"):
        with sweep.open(name, chunks=chunks) as chunked, sweep.open(name) as plain:
            assert chunked.y.chunks
            assert_same(chunked.compute(), plain.load())


def test_a_sound_file_is_not_called_damaged(monkeypatch):
    run(OLD)
    with pytest.raises(sweep.InputError, match="^chunks='many'"):
        sweep.open("out.nc", chunks="many")
    for number, message in ((errno.EMFILE, "too many open files"), (-101, "program that is writing")):

        def refuse(*_, number=number):
            raise OSError(number, os.strerror(number))

        monkeypatch.setattr(netCDF4, "Dataset", type("Refusing", (), {"__init__": refuse}))
        with pytest.raises(sweep.InputError, match=message):
            sweep.open("out.nc")


THREADS = """
import sweep
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

Path("mine.py").write_text('''
import sweep
model = sweep.Model("m", [sweep.stage(sweep.Output("y"))(lambda x: 2 * x)], [sweep.Parameter("x", "m")])
''')

def job(n):
    study = dict(model="mine.py", grid=dict(x=[n, n + 1]), storage=dict(compress=n % 2 == 0))
    found = sweep.run(study, f"{n}.nc", progress=False)
    found.close()
    again = sweep.open(f"{n}.nc", chunks=1)
    return found.y[0] == again.y[0] == sweep.evaluate("mine.py", x=n).y == 2 * n

with ThreadPoolExecutor(6) as pool:
    print(sum(map(bool, pool.map(job, range(24)))))
"""


def test_runs_and_readings_from_several_threads():
    assert python(THREADS) == "24\n"
