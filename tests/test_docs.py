"""The manual's examples are run, in order, a page at a time. Blocks marked console or text are not."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, command

from sweep.cli import catalogue

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page):
    text, names, failed = page.read_text("utf-8"), {}, 0
    for file, language, body in BLOCK.findall(text):
        if language == "sh":
            for line in body.splitlines():
                done = command(*shlex.split(line, comments=True)[1:])
                assert done.status == 0, done.err
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            failed += doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif file and language not in ("console", "text"):
            Path(file).write_text(body, "utf-8")
    assert not failed
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_walkthrough_shows_the_bundled_study():
    study = (ROOT / "studies" / "coolant_pump.toml").read_text("utf-8")
    assert study[study.index("model =") :] in (ROOT / "docs" / "walkthrough.md").read_text("utf-8")


def test_the_parameter_tables_are_those_of_the_declarations():
    assert (ROOT / "docs" / "parameters.md").read_text("utf-8") == catalogue.manual_page() + "\n", (
        "run make docs"
    )
