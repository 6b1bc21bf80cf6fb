# SPDX-License-Identifier: GPL-3.0-or-later
"""What tools/ writes into the manual."""

import sys

from gnuradio import icm
from matplotlib.image import imread
from support.processes import run
from support.project import ROOT


def run_tool(name, target):
    run([sys.executable, ROOT / "tools" / name, target])


def test_the_api_reference_is_current(tmp_path):
    run_tool("make_api_reference.py", tmp_path / "api.md")
    page = (ROOT / "docs/api.md").read_text()
    assert (tmp_path / "api.md").read_text() == page, "run tools/run tools/make_api_reference.py"
    names = [*icm.__all__, *icm.analysis.__all__, *icm.simulation.__all__]
    assert [name for name in names if f"`{name}" not in page] == []


def test_the_diagrams_can_be_drawn_again(tmp_path):
    run_tool("make_diagrams.py", tmp_path)
    for name in ("concepts.png", "stock-chain.png"):
        assert imread(tmp_path / name).shape == imread(ROOT / "docs/images" / name).shape
