# SPDX-License-Identifier: GPL-3.0-or-later
"""Where things are, and how a user runs an app."""

from pathlib import Path

from support.processes import run

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build"


def app(name, *arguments):
    return [ROOT / "apps" / f"icm_{name}.py", *map(str, arguments)]


def run_app(name, *arguments, **options):
    return run(app(name, *arguments), status=None, **options)


def refusal(main, capsys, *arguments):
    """The one line with which an app's main refuses these arguments, with status 2."""
    try:
        status = main([*map(str, arguments)])
    except SystemExit as stop:
        status = stop.code
    out, complaint = capsys.readouterr()
    assert (status, out, complaint.count("\n")) == (2, "", 1), complaint
    return complaint
