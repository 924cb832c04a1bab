"""A file that cannot be written is named as the user named it, and the old one stays whole."""

import errno
import os
from pathlib import Path

import pytest
from support import command, run, study

from sweep import drafts

COMMANDS = {"out.csv": "export", "out.xlsx": "export", "out.html": "export", "out.png": "plot"}


def refusing(number):
    def refuse(path, *_, **__):
        raise OSError(number, os.strerror(number), str(path))

    return refuse


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(drafts, "_PAUSES", (0, 0))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_names_the_file_that_another_program_holds(name, monkeypatch):
    run(study(grid=dict(Re=[3e5, 4e5], gap=[1e-4], rpm=[1e4]), outputs=["efficiency"]))
    monkeypatch.setattr(Path, "replace", refusing(errno.EACCES))
    done = command(COMMANDS[name], "out.nc", "-o", name)
    assert done.status == 1 and ".sweep-" not in done.err
    assert f"{name} cannot be replaced: Permission denied. Close any program" in done.err
    assert [path.name for path in Path().iterdir()] == ["out.nc"]


@pytest.mark.parametrize(
    ("step", "number"),
    [("touch", errno.EROFS), ("write_text", errno.ENOSPC), ("replace", errno.EBUSY), ("replace", errno.EIO)],
)
def test_no_step_names_the_draft_or_harms_the_old_file(step, number, monkeypatch):
    path = Path("a.csv")
    path.write_bytes(b"old")
    monkeypatch.setattr(Path, step, refusing(number))
    with pytest.raises(OSError, match=r"\] a.csv cannot be") as caught, drafts.replacing(path) as draft:
        draft.write_text("new")
    assert caught.value.errno == number and ".sweep-" not in str(caught.value)
    assert list(Path().iterdir()) == [path] and path.read_bytes() == b"old"


def test_a_file_that_is_held_for_a_moment_is_replaced(monkeypatch):
    steps = iter([refusing(errno.EACCES), refusing(errno.EACCES), Path.replace])
    monkeypatch.setattr(Path, "replace", lambda *paths: next(steps)(*paths))
    with drafts.replacing(Path("a.csv")) as draft:
        draft.write_text("new")
    assert Path("a.csv").read_text() == "new"


def test_an_error_about_another_file_is_left_as_it_is():
    with pytest.raises(FileNotFoundError, match=r"directory: 'missing'$"), drafts.replacing(Path("a.csv")):
        Path("missing").read_text()
