# SPDX-License-Identifier: GPL-3.0-or-later
"""The live status, on standard error."""

import json
import math
import os
import sys
import time
from collections.abc import Callable

from ..._support.pdu_sink import Report
from ..._support.units import counted, with_prefix

STYLES = ("line", "json", "none")


def transmitter_line(status: Report, before: Report) -> str:
    counts = counted(status["packets"], "packet"), counted(status["underruns"], "underrun")
    return ", ".join([_bit_rate(status, before), *counts, f"{status['clipped']} clipped"])


def receiver_line(status: Report, before: Report) -> str:
    """Rate, SNR, offset and level are those since `before`; the counts are totals."""
    parts = [_bit_rate(status, before)] if status["seconds"] else []
    if status["frames"] > before.get("frames", 0):
        parts.append(f"SNR {_recent_mean('snr_db', status, before):.1f} dB")
        if status["offset_hz"] is not None:
            hertz = round(_recent_mean("offset_hz", status, before))
            parts.append(f"offset {with_prefix(hertz, 'Hz')}")
    elif (energy := _energy(status) - _energy(before)) > 0:
        power = energy / (status["samples"] - before.get("samples", 0))
        parts.append(f"no frames, level {10 * math.log10(power):.0f} dBFS")
    parts.append("{good} good, {failed} failed, {lost} lost".format(**status))
    parts += [counted(status["overflows"], "overflow"), f"{status['clipped']} clipped"]
    if file := status.get("file"):
        size = file["size"]
        parts.append(f"{100 * file['received'] // size}%" if size else f"{file['received']:,} B")
    parts += [f"{r['scheme']} BER {r['ber']:.1e}" for r in status["schemes"] if r["bits"]]
    return ", ".join(parts)


def _bit_rate(status: Report, before: Report) -> str:
    seconds = status["seconds"] - (before.get("seconds") or 0)
    bits = 8 * (status["bytes"] - before.get("bytes", 0))
    return with_prefix(bits / seconds if seconds else 0, "bit/s")


def _energy(status: Report) -> float:
    level = status.get("level_dbfs")
    return 0.0 if level is None else float(status["samples"] * 10 ** (level / 10))


def _recent_mean(key: str, status: Report, before: Report) -> float:
    frames, earlier = status["frames"], before.get("frames", 0)
    return float((status[key] * frames - (before.get(key) or 0) * earlier) / (frames - earlier))


class StatusLine:
    """Redraws one line on a terminal, and elsewhere adds a line a second."""

    def __init__(
        self, style: str, read: Callable[[], Report], line: Callable[[Report, Report], str]
    ) -> None:
        self._style, self._read, self._line = style, read, line
        self._redraws = style == "line" and sys.stderr.isatty()
        self._period = 0.5 if self._redraws else 1.0
        self._due = time.monotonic() + self._period
        self._before: Report = {}

    def update(self) -> Report | None:
        """Returns the status, if it was time for one."""
        if time.monotonic() < self._due:
            return None
        self._due = time.monotonic() + self._period
        status = self._read()
        if self._redraws:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 200
            text = self._line(status, self._before)[: columns - 1]
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif self._style != "none":
            text = json.dumps(status) if self._style == "json" else self._line(status, self._before)
            print(text, file=sys.stderr, flush=True)
        self._before = status
        return status

    def clear(self) -> None:
        if self._redraws:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
