# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands in the radio pages."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from gnuradio.icm.cli import probe, rx, tx
from matplotlib.image import imread
from scipy.special import erfc
from support import processes
from support.apps import environment, profile, report, run
from support.processes import OFFLINE
from support.project import ROOT


def run_commands(page):
    text = (ROOT / "docs" / page).read_text()
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    assert "apps/icm_" in script
    Path("apps").symlink_to(ROOT / "apps")
    # The tests already run under tools/run's settings.
    command = [*OFFLINE, "bash", "-eo", "pipefail", "-c", script.replace("tools/run ", "")]
    processes.run(command, env=environment())


@pytest.mark.parametrize("page", ["virtual-radio.md", "recordings.md"])
def test_commands_without_hardware_run(page):
    run_commands(page)


def test_the_measured_curves_lie_on_their_replays():
    run_commands("measuring.md")
    found = report("curve")
    curves = [
        [p for p in found["points"] if p["mode"] == m] for m in found["implementation_loss_db"]
    ]
    assert len(curves) == 3
    for curve in curves:
        # With fewer errors, chance alone could move a point that far.
        gaps = [one["gap_db"] for one in curve if one["gap_db"] and one["block_errors"] >= 100]
        assert max(map(abs, gaps)) < 0.5
        assert [one["blocks"] for one in curve] == [one["blocks"] for one in curves[0]]

    # The replay is on the echo: 8PSK's BER, by its nearest neighbours, is a mean over the carriers.
    carriers = np.array([k for k in range(-26, 27) if abs(k) not in (0, 7, 21)])
    powers = abs(1 + 0.5 * np.exp(-2j * np.pi * 3 * carriers / 64)) ** 2
    replayed = [one for one in found["replayed"] if one["mode"] == "psk:8" and one["ber"] > 1e-3]
    assert len(replayed) > 4
    for one in replayed:
        snrs = 10 ** (one["snr_db"] / 10) * powers / powers.mean()
        expected = np.mean(erfc(np.sqrt(snrs) * np.sin(np.pi / 8))) / 3
        assert one["ber"] == pytest.approx(expected, rel=0.1)
    assert imread("curve.png").shape[1] == imread(ROOT / "docs/images/measured-curve.png").shape[1]


@pytest.mark.parametrize("page", ["hardware.md", "measuring.md"])
def test_commands_for_hardware_parse(page):
    text = "".join(re.findall(r"```text\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL))
    lines = re.findall(r"apps/icm_([rt]x|probe).py (.*)", text)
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
