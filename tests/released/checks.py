# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of every release's files share."""

from support.apps import report
from support.project import run_app


def succeeds(app, line):
    result = run_app(app, *line.split())
    assert result.returncode == 0, result.stderr
    return result


def keys(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys(item, path)}
    fields = document.items() if isinstance(document, dict) else ()
    return {path} | {key for name, value in fields for key in keys(value, f"{path}/{name}")}


def assert_keeps_its_fields(old, new):
    assert report(new)["format"] == report(old)["format"]
    assert keys(report(old)) - keys(report(new)) == set()
