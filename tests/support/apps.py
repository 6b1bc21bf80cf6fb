# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the radio apps as users do, each in its own process and without a network."""

import json
import os
import shlex
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from support import processes
from support.processes import OFFLINE, PATIENCE
from support.project import ROOT

_RUN_APP = """
import runpy, sys
del sys.argv[:2]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def environment():
    """Without the plugins' folders, which the apps must find themselves."""
    hidden = ("UHD_MODULE_PATH", "SOAPY_SDR_PLUGIN_PATH")
    return {key: value for key, value in os.environ.items() if key not in hidden}


def started(line, through=(), **streams):
    """`line` is an app, such as tx, and its options. `through` is a command that runs the app."""
    app, *options = shlex.split(line)
    command = [*OFFLINE, *through, sys.executable, ROOT / f"apps/icm_{app}.py"]
    command += ["--status", "none"] * (app in ("tx", "rx"))
    # A transmitter that is held up must not be taken for one that has gone.
    if app == "rx" and {"--args", "--output"} <= {*options} and "--idle" not in options:
        command += ["--idle", str(PATIENCE)]
    streams = {"stdin": subprocess.PIPE} | streams
    return processes.started([*command, *options], env=environment(), **streams)


def after(code):
    """A `through` that runs `code` in the app's own process first."""
    return sys.executable, "-c", code + _RUN_APP


@contextmanager
def display():
    """The name of a new X display."""
    # The server picks its own number, which xvfb-run does with a race. Without -noreset it would
    # restart whenever its last client left, and turn away the next.
    with processes.started(["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]) as server:
        try:
            yield f":{int(server.line())}"
        finally:
            # It removes its socket only if it ends in good order.
            server.terminate()
            server.finish()


def run_with_window(line, through=(), status=0):
    with display() as name:
        return run(line, status, through=["env", f"DISPLAY={name}", *through])


def first_status(process, is_wanted):
    """Of an app that was given `--status json`."""
    deadline = time.monotonic() + PATIENCE
    while not is_wanted(status := json.loads(process.line("stderr"))):
        assert time.monotonic() < deadline, status
    return status


def ended(process, status=0, feed=None):
    result = process.finish(feed)
    result.stderr = result.stderr.decode()
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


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
    # A radio that still runs may be in the middle of the last line.
    lines = map(json.loads, Path(path).read_text().split("\n")[:-1])
    return [(line["event"], line["value"]) for line in lines]


def random_file(rng, size):
    data = rng.bytes(size)
    Path("sent").write_bytes(data)
    return data
