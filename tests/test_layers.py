# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes point one way (docs/architecture.md)."""

import ast
import re

from support.project import ROOT

PYTHON_LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"installation", "grc_checks"},
    {"radio", "loopback", "design", "simulation"},
    {"analysis"},
    {"blocks", "modem", "streams"},
    {"schemes", "layout"},
    {"arrays", "files", "plots", "pdu_sink", "_loading"},
    {"_native"},
]
CPP_LAYERS = ["blocks", "phy", "detect", "codebook"]


def test_python_imports_only_from_below():
    depth = {name: index for index, names in enumerate(PYTHON_LAYERS) for name in names}
    for file in (ROOT / "python/icm").rglob("*.py"):
        parts = file.relative_to(ROOT / "python/icm").with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.split(".")[0]] if node.module else [n.name for n in node.names]
                assert all(depth[name] > depth[parts[0]] for name in names), (file, names)


def test_cpp_includes_only_from_below_and_the_scheduler_only_in_blocks():
    for index, layer in enumerate(CPP_LAYERS):
        for file in (ROOT / "lib" / layer).iterdir():
            text = file.read_text()
            assert set(re.findall(r'#include "(\w+)/', text)) <= set(CPP_LAYERS[index:]), file
            assert layer == "blocks" or not re.search(r"gnuradio/(block|tags)\.h|pmt", text), file
