# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio app of any release, and times its flowgraph apart from its start.

Usage: timed_app.py TIMES.json rx|tx OPTION...
"""

import importlib
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.icm.radio.session import Session

untimed_run = Session.run
times: dict[str, Any] = {"delays": []}


def watch_delays(receiver: Any) -> None:
    """From each frame's last sample, by the radio's clock, to its being counted and stored."""
    clock = receiver.radio.block.get_time_now().get_real_secs() - time.monotonic()

    def note(frame: dict[str, Any]) -> None:
        ended = sum(frame["rx_time"]) + frame["frame_samples"] / receiver.rate
        times["delays"].append(time.monotonic() + clock - ended)

    receiver.frame_watchers.append(note)


def timed_run(self: Session, tick: Callable[[], object]) -> None:
    if os.environ.get("WATCH_DELAYS"):
        watch_delays(self)
    times["start_cpu"], begun = time.process_time(), time.monotonic()
    untimed_run(self, tick)
    times["cpu"], times["wall"] = time.process_time() - times["start_cpu"], time.monotonic() - begun


if __name__ == "__main__":
    Session.run = timed_run
    status = importlib.import_module(f"gnuradio.icm.cli.{sys.argv[2]}").main(sys.argv[3:])
    # Unlike getrusage, this leaves out the parent's memory.
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    Path(sys.argv[1]).write_text(json.dumps({**times, "megabytes": int(peak) * 1024 / 1e6}))
    sys.exit(status)
