# SPDX-License-Identifier: GPL-3.0-or-later
"""How the apps end."""

import pytest
from support import apps, processes
from support.processes import OFFLINE
from support.project import app


@pytest.mark.parametrize(
    "line",
    [
        "ber --scheme psk:2 --snr 0 --workers 1",
        "design --scheme tuned:3",
        "loopback --packets 2",
        "tx --output sent.cf32 --packets 2 --status none",
        "rx --input heard.cf32 --status none",
        f"probe {apps.radio('loss=10')} --dwell 0.05 --max-rx-gain 0 --max-rate 1M",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_full_standard_output_gets_one_line(line):
    apps.run("tx --output heard.cf32 --packets 2")
    with open("/dev/full", "w") as full:
        result = processes.run([*OFFLINE, *app(*line.split())], status=1, stdout=full)
    [said] = result.stderr.splitlines()
    assert said.endswith("No space left on device")
