# SPDX-License-Identifier: GPL-3.0-or-later
"""What the apps need of a radio, whichever driver runs it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gnuradio import gr

from ... import _native
from ..._support.pdu_sink import Report
from ..._support.units import with_prefix

LENGTH_KEY = "packet_length"


@dataclass(frozen=True)
class RadioSettings:
    args: str
    frequency: float
    rate: float
    gain: float | None = None
    antenna: str | None = None
    bandwidth: float | None = None
    subdev: str | None = None
    clock_source: str | None = None
    lo_offset: float = 0.0


class Radio:
    """Its attributes are what the device reports, which is not always what was asked."""

    block: Any
    name: str
    rate: float
    frequency: float
    gain: float
    antenna: str
    sends_bursts = False

    def __init__(self, asked: RadioSettings, transmits: bool) -> None:
        self.asked, self.transmits = asked, transmits

    def attach(self, top: gr.top_block) -> None:
        """Connects what the radio needs besides its samples."""

    def begin(self) -> None:
        """Called once the flowgraph runs."""

    def drain(self, bursts: int) -> None:
        """Called once the flowgraph has ended, to let the device send what it holds."""

    def faults(self) -> int:
        """Underruns; or the overflows that leave no jump in `rx_time`."""
        raise NotImplementedError

    def chosen_gain(self, low: float, high: float) -> float:
        if self.asked.gain is None:
            return low if self.transmits else (low + high) / 2
        if not low <= self.asked.gain <= high:
            raise ValueError(f"--gain must be from {low:g} to {high:g} dB on this radio")
        return self.asked.gain

    def check_tuning(self) -> None:
        # Drivers go to the nearest frequency they have, where one may have no right to send.
        if abs(self.frequency - self.asked.frequency) > self.rate / 10:
            asked, got = (with_prefix(f, "Hz", 9) for f in (self.asked.frequency, self.frequency))
            raise ValueError(f"this radio cannot tune to {asked}: the nearest it got is {got}")

    def describe(self) -> str:
        rate = with_prefix(self.rate, "S/s", 7)
        if abs(self.rate - self.asked.rate) > 1e-6 * self.rate:
            rate += f" (not the {with_prefix(self.asked.rate, 'S/s', 7)} asked for)"
        tuning = f"{with_prefix(self.frequency, 'Hz', 10)}, gain {self.gain:g} dB"
        return f"{self.name}: {rate} at {tuning}, antenna {self.antenna}"

    def report(self) -> Report:
        return {"name": self.name, "gain": self.gain, "antenna": self.antenna}


def check_choice(option: str, value: str, choices: Sequence[str]) -> str:
    if choices and value not in choices:
        raise ValueError(f"this radio has no {option} {value}: it has {', '.join(choices)}")
    return value


def check_range(option: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        limits = f"{with_prefix(low, 'Hz')} to {with_prefix(high, 'Hz')}"
        raise ValueError(f"{option} must be from {limits} on this radio")
    return value


def offer_plugins(variable: str, folder: str) -> None:
    """Lets a driver that is not yet loaded find the virtual radio."""
    plugins = Path(_native.__file__).parent / "virtual" / folder
    known = [entry for entry in os.environ.get(variable, "").split(":") if entry]
    if plugins.is_dir() and plugins.resolve() not in [Path(entry).resolve() for entry in known]:
        os.environ[variable] = ":".join([*known, str(plugins)])
