# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's flowgraph."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from .._support.pdu_sink import Report
from .._support.streams import PacketSource, SampleSink
from ..modem import ofdm_tx
from .devices.device import LENGTH_KEY, Radio
from .recording.link_settings import LinkSettings
from .recording.writer import RecordingWriter
from .session import Session
from .transfer.sources import Source

MAX_PADDING = 1 << 24
_ENDINGS = 5
# Drivers without bursts drop what they hold when they are closed. HackRF's holds the most.
_DRIVER_SAMPLES = 1 << 21
_QUEUE_SECONDS = 0.25


@dataclass(frozen=True)
class Bursts:
    coding: str
    amplitude: float
    pad_before: int
    pad_after: int
    interval: float
    """Seconds of silence between bursts."""
    max_packets: float = math.inf
    max_seconds: float = math.inf


class Transmitter(Session):
    def __init__(
        self,
        source: Source,
        link: LinkSettings,
        bursts: Bursts,
        rate: float,
        to: Radio | RecordingWriter,
    ) -> None:
        super().__init__(to if isinstance(to, Radio) else None)
        self._source, self._link, self._bursts, self._rate = source, link, bursts, rate
        self._writer = None if isinstance(to, Radio) else to
        self._sends_bursts = bool(self.radio and self.radio.sends_bursts)
        # Silence is a pause if the radio knows bursts, and otherwise zeros.
        self._pause = bursts.interval if self._sends_bursts else 0.0
        pad_after = bursts.pad_after + round((bursts.interval - self._pause) * rate)
        if pad_after > MAX_PADDING:
            raise ValueError(f"--interval is at most {MAX_PADDING / rate:.3g} s at this rate")
        self._modem = ofdm_tx(
            link.schemes,
            link.fft_len,
            link.cp_len,
            coding=bursts.coding,
            amplitude=bursts.amplitude,
            pad_before=bursts.pad_before,
            pad_after=pad_after,
        )
        self._queued = self._packets = self._bytes = 0
        self._air_seconds = self._next_burst = 0.0
        feed = PacketSource(self._all_packets(), LENGTH_KEY)
        self.guarded.append(feed)
        if isinstance(to, Radio):
            self.top.connect(feed, self._modem, to.block)
        else:
            self.guarded.append(SampleSink(to.write))
            self.top.connect(feed, self._modem, self.guarded[-1])

    def _all_packets(self) -> Iterator[bytes | None]:
        limits = self._bursts
        for packet in self._source.packets():
            yield from self._in_its_turn(packet) if packet else [None]
            self._packets += bool(packet)
            self._bytes += len(packet or b"")
            is_spent = (
                self._packets >= limits.max_packets or self._air_seconds >= limits.max_seconds
            )
            if self.is_ending or is_spent:
                break
        if ending := self._source.ending():
            copies = _ENDINGS
            if self.radio and not self._sends_bursts:
                held = min(_DRIVER_SAMPLES, int(self._rate))
                copies += held // self._modem.burst_samples(len(ending))
            self._pause = 0.0
            for _ in range(copies):
                yield from self._in_its_turn(ending)

    def _in_its_turn(self, packet: bytes) -> Iterator[bytes | None]:
        turn = self._queued % len(self._link.schemes)
        seconds = self._modem.burst_samples(len(packet), turn) / self._rate + self._pause
        # A short queue, so that an interruption is obeyed soon.
        room = max(2, _QUEUE_SECONDS / seconds) if self.radio else math.inf
        while self._queued - self._modem.counts().packets >= room or self._is_pausing():
            time.sleep(0.002)
            yield None
        if self._pause:
            self._next_burst = time.monotonic() + seconds
        self._queued += 1
        self._air_seconds += seconds
        yield packet

    def _is_pausing(self) -> bool:
        return not self.is_ending and time.monotonic() < self._next_burst

    def progress(self) -> int:
        return self._modem.counts().samples

    def finish(self) -> None:
        if self.radio:
            self.radio.drain(self._modem.counts().packets)
        if self._writer:
            self.attempt(self._writer.close)

    def status(self) -> Report:
        counts = self._modem.counts()
        return {
            "seconds": self._air_seconds,
            "packets": self._packets,
            "bursts": counts.packets,
            "bytes": self._bytes,
            "bit_rate": 8 * self._bytes / self._air_seconds if self._air_seconds else 0.0,
            "samples": counts.samples,
            "underruns": self.radio.faults() if self.radio else 0,
            "clipped": counts.clipped,
        }
