# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of every release's files share."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
from support.apps import report, run
from support.project import run_app

BRIEF = "--packet-bytes 100 --pad-before 20 --pad-after 20"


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


def columns(path):
    return set(Path(path).read_text().splitlines()[0].split(","))


def assert_sends_the_same_samples(stored, options):
    with tarfile.open("coded.sigmf") as archive:
        Path("coded.sigmf-data").write_bytes(archive.extractfile("coded/coded.sigmf-data").read())
    run(f"tx {options} {BRIEF} --output new.sc16 --json new.json")
    old, new = (np.fromfile(name, "<i2").astype(int) for name in (stored, "new.sc16"))
    assert old.shape == new.shape
    assert abs(old - new).max() <= 1
    assert_keeps_its_fields("transmission", "new")


def assert_resumes_and_grows(name, options):
    shutil.copy(f"{name}.json", "new.json")
    succeeds("ber", f"{options} --min-errors 400 --resume --json new.json --csv new.csv")
    assert_keeps_its_fields(name, "new")
    for old, new in zip(report(name)["points"], report("new")["points"], strict=True):
        assert new["block_errors"] >= 400 > old["block_errors"]
        assert old["ber_low"] < new["ber"] < old["ber_high"]
    assert columns("ber.csv") <= columns("new.csv")
