# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes point one way (docs/architecture.md)."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest
from support.project import ROOT

PACKAGE = "gnuradio.icm"
PYTHON_LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"grc_checks"},
    {"radio", "loopback", "design"},
    {"radio.display"},
    {"radio.measure"},
    {"radio.devices", "radio.recording", "radio.transfer"},
    {"simulation"},
    {"analysis"},
    {"blocks", "modem"},
    {"schemes"},
    {"_support", "_loading", "_moved"},
    {"_native"},
]
DEPTH = {name: index for index, names in enumerate(PYTHON_LAYERS) for name in names}
CPP_LAYERS = [
    "blocks", "simulation", "modem", "estimation", "sync", "frame", "coding", "detect", "codebook",
    "support",
]  # fmt: skip
# Every other public header declares a block.
PUBLIC_HEADERS = {
    "support": {"api.h", "sample.h", "simd.h"},
    "codebook": {"scheme.h"},
    "detect": {"detector.h"},
    "coding": {"convolutional_code.h", "mode.h"},
    "frame": {"frame_format.h", "ofdm_layout.h"},
    "modem": {"modem.h"},
    "simulation": {"trials.h"},
}


def python_layer(module):
    parts = module.removeprefix(PACKAGE).split(".")[1:]
    names = (".".join(parts[:count]) for count in (2, 1))
    return next((name for name in names if name in DEPTH), "__init__")


def python_sources():
    """By module. A package's name ends in __init__."""
    root = ROOT / "python/icm"
    return {
        ".".join((PACKAGE, *file.relative_to(root).with_suffix("").parts)): file.read_text()
        for file in root.rglob("*.py")
    }


def imported_names(module, source):
    """Those inside functions and under TYPE_CHECKING too."""
    imported = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            imported += [f"{base}.{alias.name}" for alias in node.names]
    return imported


def upward_imports(module, source):
    own, imported = python_layer(module), imported_names(module, source)
    layers = {python_layer(name) for name in imported if f"{name}.".startswith(f"{PACKAGE}.")}
    return {layer for layer in layers - {own} if DEPTH[layer] <= DEPTH[own]}


def import_cycle(sources):
    """The modules of one cycle, or an empty set."""

    def home(name):
        """The module that is `name`, or that it is taken from."""
        places = (name, name.rpartition(".")[0])
        modules = (module for place in places for module in (place, f"{place}.__init__"))
        # The compiled module has no source, and imports nothing of ours.
        return (
            None
            if name == f"{PACKAGE}._native"
            else next(filter(sources.__contains__, modules), None)
        )

    graph = {m: set(map(home, imported_names(m, source))) for m, source in sources.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def header_layer(name):
    return next((layer for layer, names in PUBLIC_HEADERS.items() if name in names), "blocks")


def upward_includes(layer, source):
    included = set(re.findall(r'#include ["<](\w+)/', source)) & set(CPP_LAYERS)
    included |= set(map(header_layer, re.findall(r"#include .gnuradio/icm/([\w.]+)", source)))
    if re.search(r"gnuradio/(\w*block|tags)\.h|pmt", source):
        included.add("blocks")
    # The simulator is no part of the modem.
    allowed = set(CPP_LAYERS[CPP_LAYERS.index(layer) :])
    return included - (allowed - {"simulation"} | {layer})


def test_python_imports_only_from_below():
    for module, source in python_sources().items():
        assert module.split(".")[2] in DEPTH, module
        assert upward_imports(module, source) == set(), module


def test_no_python_modules_import_each_other_in_a_cycle():
    assert import_cycle(python_sources()) == set()


@pytest.mark.parametrize(
    "line",
    [
        "from .runtime import Scheme",
        "from . import text",
        "from . import Scheme",
        "import gnuradio.icm.schemes.modes",
        "def late():\n    from .text import scheme",
    ],
)
def test_every_form_of_cycle_is_caught(line):
    sources, module = python_sources(), f"{PACKAGE}.schemes.modifiers"
    sources[module] += line
    assert module in import_cycle(sources)


def test_cpp_includes_only_from_below_and_the_scheduler_only_in_blocks():
    for file in ROOT.glob("lib/*/**/*.*"):
        layer = file.relative_to(ROOT / "lib").parts[0]
        assert upward_includes(layer, file.read_text()) == set(), file
    for file in ROOT.glob("include/gnuradio/icm/*.h"):
        assert upward_includes(header_layer(file.name), file.read_text()) == set(), file
        assert '#include "' not in file.read_text(), file


@pytest.mark.parametrize(
    "line",
    [
        "from ..cli import options",
        "from .. import modem",
        "import gnuradio.icm.cli.options",
        "from gnuradio.icm.radio import receiver",
        "from gnuradio import icm",
    ],
)
def test_every_form_of_import_is_caught(line):
    assert upward_imports(f"{PACKAGE}.schemes.text", line)


@pytest.mark.parametrize(
    "header", ['"modem/receiver.h"', "<gnuradio/icm/ofdm_rx.h>", "<gnuradio/icm/trials.h>"]
)
def test_every_form_of_include_is_caught(header):
    assert upward_includes("sync", f"#include {header}")
