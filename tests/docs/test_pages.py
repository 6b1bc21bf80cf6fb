# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's snippets run, and its links, signatures and man pages are current."""

import ast
import os
import re
import sys
from collections import defaultdict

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


def signatures():
    """Of each function, class and method in the API reference, which is made from the code."""
    found = defaultdict(list)
    page = (ROOT / "docs/api.md").read_text().replace("\\|", "|")
    for name, rest in re.findall(r"^(?:```text\n|\| `)(\w+)(\([^`]*)`", page, re.MULTILINE):
        found[name].append(ast.parse(f"def {name}{rest.strip()}: ...").body[0].args)
    return found


def fits(call, signature):
    named = [*signature.posonlyargs, *signature.args]
    defaults = dict(zip([one.arg for one in named][::-1], signature.defaults[::-1], strict=False))
    placed = [one.id for one in call.args if isinstance(one, ast.Name)]
    return placed == [one.arg for one in named[: len(placed)]] and all(
        one.arg in defaults and ast.dump(one.value) == ast.dump(defaults[one.arg])
        for one in call.keywords
    )


def test_signatures_in_the_text_are_those_of_the_code():
    known, text = signatures(), "".join(p.read_text() for p in PAGES if p.name != "api.md")
    quoted = re.findall(r"`(?:\w+\.)*((\w+)\([^`]+\))`", text)
    others = {"find_package", "readtable", "channel", "detector"}  # CMake, MATLAB and users' own
    calls = {form: ast.parse(form).body[0].value for form, name in quoted if name not in others}
    assert len(calls) > 15
    wrong = [
        form for form, call in calls.items() if not any(fits(call, s) for s in known[call.func.id])
    ]
    assert wrong == []


def test_the_man_pages_are_current(tmp_path):
    succeeds([ROOT / "tools/make_man_pages.py", tmp_path], tmp_path)
    fresh, kept = (
        {p.name: p.read_text() for p in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs/man")
    )
    assert fresh == kept
