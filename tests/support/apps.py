# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the radio apps as users do, each in its own process and without a network."""

import json
import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from support.project import ROOT

# Looking for radios broadcasts.
OFFLINE = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
PATIENCE = 240


def environment():
    """Without the plugins' folders, which the apps must find themselves."""
    hidden = ("UHD_MODULE_PATH", "SOAPY_SDR_PLUGIN_PATH", "DISPLAY", "WAYLAND_DISPLAY")
    kept = {key: value for key, value in os.environ.items() if key not in hidden}
    return {**kept, "OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def started(line, through=(), **streams):
    """`line` is tx, rx or probe, and its options. `through` is a command that runs the app."""
    app, *options = shlex.split(line)
    command = [*OFFLINE, *through, sys.executable, ROOT / f"apps/icm_{app}.py"]
    command += ["--status", "none"] * (app != "probe")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, *options], env=environment(), **pipes | streams) as process:
        try:
            yield process
        finally:
            process.kill()


def ended(process, status=0, feed=None):
    out, err = process.communicate(feed, PATIENCE)
    assert process.returncode == status, err.decode()
    assert b"Traceback" not in err
    return subprocess.CompletedProcess(process.args, status, out, err.decode())


def run(line, status=0, feed=None, through=()):
    with started(line, through) as process:
        return ended(process, status, feed)


def radio(extra="", kind="type"):
    """The options for a virtual radio on a cable that loses nothing, however busy the machine."""
    return f"--freq 2.45G --args {kind}=icm_virtual,cable=cable,realtime=0{extra and ','}{extra}"


SOAPY_PROFILES = ("hackrf", "plutosdr", "lime", "bladerf", "rtlsdr")


def profile(name, extra=""):
    """As `radio`, for one that behaves as a real one does, at a frequency that all can reach."""
    kind = "driver" if name in SOAPY_PROFILES else "type"
    return radio(f"profile={name}{extra and ','}{extra}", kind).replace("2.45G", "915M")


def run_pair(tx_line, rx_line, rx_status=0):
    with started(f"rx {rx_line} --json rx.json") as rx:
        run(f"tx {tx_line} --json tx.json")
        return ended(rx, rx_status)


def report(name):
    return json.loads(Path(f"{name}.json").read_text())


def device_log(path):
    lines = map(json.loads, Path(path).read_text().splitlines())
    return [(line["event"], line["value"]) for line in lines]


def random_file(rng, size):
    data = rng.bytes(size)
    Path("sent").write_bytes(data)
    return data
