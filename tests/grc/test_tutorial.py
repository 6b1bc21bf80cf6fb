# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the flowgraph from the tutorial's own tables, and runs its script."""

import re
import sys

import numpy as np
import pytest
from support.companion import ROOT, Editor, platform
from support.processes import run

PAGE = (ROOT / "docs/tutorial.md").read_text()


def table(heading):
    rows = re.search(rf"\| {heading} \|.*\n.*\n((?:\|.*\n)+)", PAGE)[1].splitlines()
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def place(editor, label, settings):
    [key] = [key for key, kind in platform().blocks.items() if kind.label == label]
    block = editor.flowgraph.options_block
    if key != "options":
        twins = sum(other.key == key for other in editor.flowgraph.blocks)
        block = editor.place(key, f"{key}_{twins}")
    for name, shown in re.findall(r"(\w[\w ]*) `(.*?)`", settings):
        [field] = [one for one in block.params.values() if one.name.lower() == name.lower()]
        choices = {text: value for value, text in field.options.items()}
        editor.edit(block, **{field.key: choices.get(shown, shown)})
    return block


def test_the_tutorial_ends_in_the_curves_of_theory(tmp_path):
    editor, folder = Editor(), tmp_path / "build"
    jobs = {job: place(editor, label, settings) for label, settings, job in table("Block")}
    for job, targets in table("From"):
        for target, port in re.findall(r"(\w+)(?: `(\w+)`)?", targets):
            [sink] = [one for one in jobs[target].sinks if one.name == (port or "in")]
            editor.flowgraph.connect(jobs[job].sources[0], sink)
    editor.edit(editor.flowgraph.options_block)
    assert list(editor.flowgraph.iter_error_messages()) == []
    folder.mkdir()
    platform().Generator(editor.flowgraph, str(folder)).write()
    (folder / "curve.py").write_text(re.search(r"```py\n(.*?)```", PAGE, re.DOTALL)[1])
    command = [sys.executable, "build/curve.py"]
    out = run(command, cwd=tmp_path).stdout
    rates = {name: float(ber) for name, ber in re.findall(r"(\S+): BER (\S+) at 25 dB", out)}
    # Gray 8PSK errs across boundaries at these angles, and each error rate has a closed form.
    margins = 10**2.5 * np.sin(np.array([1, 3]) * np.pi / 8) ** 2
    assert rates["psk:8"] == pytest.approx(sum(1 - np.sqrt(margins / (1 + margins))) / 3, rel=0.12)
    assert 10 * rates["tuned:3"] < rates["psk:8"] < rates["icm:4,3,8,4"]
    assert (folder / "curve.png").stat().st_size > 10_000
