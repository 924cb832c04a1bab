"""The wheel, and an install from a git URL, work from another folder."""

import os
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

SHIPPED = ["sweep", "kernels", "studies", "pyproject.toml", "README.md", ".gitignore"]


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=400, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_install_runs_the_main_job(way, tmp_path):
    source, python = tmp_path / "source", tmp_path / "env" / "bin" / "python"
    source.mkdir()
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source)
    # A new environment that borrows the dependencies, so that no network is needed.
    venv.create("env")
    packages = Path(call(python, "-c", "import site; print(site.getsitepackages()[0])").strip())
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    pip, offline = (
        [python, "-m", "pip", "--disable-pip-version-check"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    if way == "wheel":
        call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
        target = next((source / "dist").glob("*.whl"))
    elif shutil.which("git"):
        git = [
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for words in (["init"], ["add", "."], ["commit", "--message", "Test"]):
            call(*git, *words, cwd=source)
        target = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    call(*pip, "install", "--ignore-installed", *offline, target)
    shutil.rmtree(source)

    os.chdir(tmp_path / "env")
    homes = call(python, "-c", "import kernels, sweep; print(kernels.__file__, sweep.__file__, sep='\\n')")
    assert all(Path(home).is_relative_to(packages) for home in homes.splitlines())
    assert (packages / "sweep" / "bench" / "march.c").exists()
    assert "coolant_duty" in call(python.with_name("sweep"), "studies")
    if way == "git":  # it holds the same files as the wheel, whose kernels take a while to compile
        return
    assert "Wrote results/coolant_map.nc" in call(python.with_name("sweep"), "run", "coolant_map")
    call(python.with_name("sweep"), "export", "results/coolant_map.nc", "efficiency", "-o", "page.html")
    with xr.open_dataset("results/coolant_map.nc") as found:
        assert found.efficiency.size == 6_388_200
        assert 0 < found.efficiency.min(skipna=False) < found.efficiency.max() < 0.8
    Path("results/coolant_map.nc").unlink()
