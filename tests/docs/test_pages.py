# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's snippets run, its links lead somewhere, and the man pages are current."""

import os
import re
import sys

import pytest
from support.processes import run
from support.project import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def snippets(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def with_snippets(language):
    pages = [page for page in PAGES if snippets(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def succeeds(command, folder):
    path = {"PATH": f"{ROOT / 'apps'}:{os.environ['PATH']}"}
    run(command, cwd=folder, env=os.environ | path)


@with_snippets("python")
def test_python_snippets(page, tmp_path):
    succeeds([sys.executable, "-c", "\n".join(snippets(page, "python"))], tmp_path)


@with_snippets("console")
def test_commands(page, tmp_path):
    lines = "".join(snippets(page, "console")).splitlines()
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    (tmp_path / "apps").symlink_to(ROOT / "apps")
    succeeds(
        ["bash", "-ec", "\n".join(line[2:] for line in lines if line.startswith("$ "))], tmp_path
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_man_pages_are_current(tmp_path):
    succeeds([ROOT / "tools/make_man_pages.py", tmp_path], tmp_path)
    fresh, kept = (
        {p.name: p.read_text() for p in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs/man")
    )
    assert fresh == kept
