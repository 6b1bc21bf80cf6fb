# SPDX-License-Identifier: GPL-3.0-or-later
"""How the apps end."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import apps, processes
from support.processes import OFFLINE
from support.project import app

QUICK = {
    "ber": "ber --scheme psk:2 --snr 0 --workers 1",
    "design": "design --scheme tuned:3",
    "loopback": "loopback --packets 2",
    "tx": "tx --output sent.cf32 --packets 2 --status none",
    "rx": "rx --input heard.cf32 --status none",
    "probe": f"probe {apps.radio('loss=10')} --dwell 0.05 --max-rx-gain 0 --max-rate 1M",
    "help": "design --help",
}


def redirected(line, redirection, status):
    if line.startswith("rx"):
        apps.run("tx --output heard.cf32 --packets 2")
    shell = ["sh", "-c", f'"$@" {redirection}', "sh"]
    return processes.run([*OFFLINE, *shell, *app(*line.split())], status)


@pytest.mark.parametrize("name", QUICK)
def test_a_full_standard_output_gets_one_line(name):
    [said] = redirected(QUICK[name], ">/dev/full", 1).stderr.splitlines()
    assert said.endswith(": standard output: No space left on device")


@pytest.mark.parametrize("line", ["design --scheme tuned:3 --json -", "tx --packets 2 --output -"])
def test_data_for_a_closed_standard_output_is_a_failure(line):
    assert redirected(line, ">&-", 1).stderr.splitlines()[-1].endswith("Bad file descriptor")


@pytest.mark.parametrize(
    ("name", "redirection"),
    [
        ("ber", ">/dev/full"),
        ("loopback", ">/dev/full"),
        ("design", ">/dev/full 2>&1"),
        ("design", ">&-"),
        ("design", ">&- 2>&-"),
    ],
)
def test_a_lost_summary_costs_no_file(name, redirection):
    redirected(f"{QUICK[name]} --json kept.json", redirection, 1)
    assert json.loads(Path("kept.json").read_text())["format"].startswith("gr-icm")


@pytest.mark.parametrize(("name", "output"), [("tx", "sent.cf32"), ("rx", "kept.json")])
def test_an_app_that_cannot_print_its_heading_stops_before_any_work(name, output):
    Path(output).write_text("older")
    [said] = redirected(f"{QUICK[name]} --json kept.json", ">&-", 1).stderr.splitlines()
    assert said.endswith("standard output: Bad file descriptor")
    assert Path(output).read_text() == "older"


def test_what_a_library_logs_stays_out_of_the_data_when_streams_are_closed():
    program = """
import os
from gnuradio.icm.cli.options import Parser
from gnuradio.icm.cli.running import run
from gnuradio.icm.radio.devices.console import reserve_stdout

def job(options):
    reserve_stdout()
    os.write(2, b"a driver's log")
    print("data")
    return 0

raise SystemExit(run(Parser("app", ""), job, []))
"""
    shell = ["sh", "-c", '"$@" <&- 2>&-', "sh"]
    assert processes.run([*shell, sys.executable, "-c", program]).stdout == "data\n"


def test_a_closed_standard_error_costs_nothing():
    assert "Sent" in redirected(QUICK["tx"], "2>&-", 0).stdout


@pytest.mark.parametrize(
    "line", ["rx --input - --status none", "tx --input - --output sent.cf32 --status none"]
)
def test_a_reader_that_leaves_after_the_heading_costs_no_file(line):
    apps.run("tx --output heard.cf32 --packets 50")
    data, start = Path("heard.cf32").read_bytes(), 1 << 15
    taken, given = os.pipe()
    command = [*OFFLINE, *app(*line.split(), "--json", "kept.json")]
    with (
        processes.started(["head", "-1"], stdin=taken) as head,
        processes.started(command, stdin=subprocess.PIPE, stdout=given) as process,
    ):
        os.close(taken)
        os.close(given)
        process.stdin.write(data[:start])
        process.stdin.flush()
        head.finish()
        apps.ended(process, feed=data[start:])
    assert json.loads(Path("kept.json").read_text())["interrupted"] is False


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
