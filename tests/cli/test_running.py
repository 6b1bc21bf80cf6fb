# SPDX-License-Identifier: GPL-3.0-or-later
"""How the apps end."""

import sys
from pathlib import Path

import pytest
from support import apps, processes
from support.processes import OFFLINE
from support.project import app


@pytest.mark.parametrize(
    "line",
    [
        "ber --scheme psk:2 --snr 0 --workers 1",
        "design --scheme tuned:3",
        pytest.param("design --help", id="help"),
        "loopback --packets 2",
        "tx --output sent.cf32 --packets 2 --status none",
        "rx --input heard.cf32 --status none",
        f"probe {apps.radio('loss=10')} --dwell 0.05 --max-rx-gain 0 --max-rate 1M",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_full_standard_output_gets_one_line(line):
    if line.startswith("rx"):
        apps.run("tx --output heard.cf32 --packets 2")
    with open("/dev/full", "w") as full:
        result = processes.run([*OFFLINE, *app(*line.split())], status=1, stdout=full)
    [said] = result.stderr.splitlines()
    assert said.endswith("No space left on device")


def test_ctrl_c_says_nothing_of_a_full_standard_output():
    program = """
from gnuradio.icm.cli.options import Parser
from gnuradio.icm.cli.running import run

def job(options):
    print("still in the buffer")
    raise KeyboardInterrupt

raise SystemExit(run(Parser("app", ""), job, []))
"""
    with open("/dev/full", "w") as full:
        assert processes.run([sys.executable, "-c", program], status=130, stdout=full).stderr == ""


def test_a_closed_standard_output_gets_a_warning_and_costs_no_file():
    command = [*OFFLINE, *app("tx", "--packets", "2", "--status", "none", "--output")]
    processes.run([*command, "usual.cf32"])
    result = processes.run(["sh", "-c", '"$@" >&-', "sh", *command, "closed.cf32"])
    [said] = result.stderr.splitlines()
    assert "warning: standard output is closed" in said
    assert Path("closed.cf32").read_bytes() == Path("usual.cf32").read_bytes()
