# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the module paths and names of earlier releases importing."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# From a released path to today's, both within this package.
MOVED = {
    "arrays": "_support.arrays",
    "design.information": "analysis.information",
    "files": "_support.files",
    "installation": "cli.installation",
    "layout": "_support.layout",
    "pdu_sink": "_support.pdu_sink",
    "plots": "_support.plots",
    "radio.assembly": "radio.transfer.assembly",
    "radio.console": "radio.devices.console",
    "radio.cuts": "radio.measure.cuts",
    "radio.descriptors": "_support.descriptors",
    "radio.device": "radio.devices.device",
    "radio.diagnosis": "radio.measure.diagnosis",
    "radio.link": "radio.recording.link_settings",
    "radio.losses": "radio.measure.losses",
    "radio.payload": "radio.transfer.payload",
    "radio.recording_reader": "radio.recording.reader",
    "radio.recording_writer": "radio.recording.writer",
    "radio.sample_format": "radio.recording.sample_format",
    "radio.scores": "radio.measure.scores",
    "radio.sigmf": "radio.recording.sigmf",
    "radio.soapy": "radio.devices.soapy",
    "radio.sources": "radio.transfer.sources",
    "radio.spans": "radio.transfer.spans",
    "radio.status_line": "radio.display.status_line",
    "radio.stores": "radio.transfer.stores",
    "radio.units": "_support.units",
    "radio.usrp": "radio.devices.usrp",
    "radio.window": "radio.display.window",
    "streams": "_support.streams",
}
# By released module: from a released name to today's.
RENAMED = {"radio.link": {"Link": "LinkSettings"}}

_PREFIX = f"{__package__}."


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        has_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self) if has_moved else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        today = importlib.import_module(_PREFIX + MOVED[old])
        for before, now in RENAMED.get(old, {}).items():
            setattr(today, before, getattr(today, now))
        # An import gives whatever stands here at its end, so both paths lead to one module.
        sys.modules[module.__name__] = today


# First, since an upgrade in place leaves the old files behind.
sys.meta_path.insert(0, _Forwarder())
