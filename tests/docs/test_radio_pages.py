# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands in the radio pages."""

import re
import shlex
from pathlib import Path

import pytest
from gnuradio.icm.cli import probe, rx, tx
from support import processes
from support.apps import environment, profile, run
from support.processes import OFFLINE
from support.project import ROOT


@pytest.mark.parametrize("page", ["virtual-radio.md", "recordings.md"])
def test_commands_without_hardware_run(page):
    text = (ROOT / "docs" / page).read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    assert "icm_rx.py" in script
    Path("apps").symlink_to(ROOT / "apps")
    # The tests already run under tools/run's settings.
    command = [*OFFLINE, "bash", "-eo", "pipefail", "-c", script.replace("tools/run ", "")]
    processes.run(command, env=environment())


def test_commands_for_hardware_parse():
    lines = re.findall(r"apps/icm_([rt]x|probe).py (.*)", (ROOT / "docs/hardware.md").read_text())
    assert lines
    for app, options in lines:
        assert {"rx": rx, "tx": tx, "probe": probe}[app].parser().parse_args(
            shlex.split(options)
        ).freq == 2.45e9


def test_each_radio_accepts_the_settings_given_for_it():
    text = (ROOT / "docs/hardware.md").read_text()
    rows = re.findall(r"\| `\w+=(\w+)` \| (\w+) \| (\w+), (\w+) \|", text)
    assert len(rows) == 8
    Path("air").touch()
    for name, rate, tx_gain, rx_gain in rows:
        device = profile({"usrp2": "n210", "x300": "x310"}.get(name, name), "file=air")
        if tx_gain != "none":
            assert not run(f"tx {device} --samp-rate {rate} --gain {tx_gain} --packets 2").stderr
        assert not run(f"rx {device} --samp-rate {rate} --gain {rx_gain} --duration 0.05").stderr
