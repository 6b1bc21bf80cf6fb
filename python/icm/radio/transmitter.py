# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's flowgraph."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .._support.pdu_sink import Report
from .._support.streams import PacketSource, SampleSink
from ..modem import ofdm_tx
from ..schemes import mode_list
from .devices.device import LENGTH_KEY, Radio
from .devices.feeder import Feeder
from .devices.soapy import SoapyRadio
from .recording.link_settings import LinkSettings
from .recording.writer import RecordingWriter
from .session import Session
from .transfer.sources import Source

MAX_PADDING = 1 << 24
LEAST_PAD_BEFORE = 100
TURN_ON_SECONDS = 20e-6
"""Twice what a front end takes to come up."""
_ENDINGS = 5
_QUEUE_SECONDS = 0.25
# A driver may be handed this many at once, and is silent until it has sent them.
_LARGEST_WRITE_SAMPLES = 1 << 18


def usual_pad_before(rate: float) -> int:
    return max(LEAST_PAD_BEFORE, round(TURN_ON_SECONDS * rate))


@dataclass(frozen=True)
class Bursts:
    coding: str
    """Of the link's schemes, if it names no modes."""
    amplitude: float
    pad_before: int
    pad_after: int
    interval: float
    """Seconds of silence between bursts."""
    max_packets: float = math.inf
    max_seconds: float = math.inf


class _Totals(NamedTuple):
    bursts: int = 0
    samples: int = 0
    seconds: float = 0.0
    packets: int = 0
    bytes: int = 0


class Transmitter(Session):
    """Its status counts a burst once it has left the antenna, or been written."""

    def __init__(
        self,
        source: Source,
        link: LinkSettings,
        bursts: Bursts,
        rate: float,
        to: Radio | RecordingWriter,
    ) -> None:
        super().__init__(to if isinstance(to, Radio) else None)
        self._source, self._bursts, self._rate = source, bursts, rate
        self._modes = mode_list(link.modes or link.schemes, bursts.coding)
        self._writer = None if isinstance(to, Radio) else to
        # Silence is a pause if the radio knows bursts, and otherwise zeros.
        self._pause = bursts.interval if self.radio and self.radio.sends_bursts else 0.0
        pad_after = bursts.pad_after + round((bursts.interval - self._pause) * rate)
        if pad_after > MAX_PADDING:
            raise ValueError(f"--interval is at most {MAX_PADDING / rate:.3g} s at this rate")
        self._modem = ofdm_tx(
            self._modes,
            link.fft_len,
            link.cp_len,
            amplitude=bursts.amplitude,
            pad_before=bursts.pad_before,
            pad_after=pad_after,
        )
        self._queued = self._sent = _Totals()
        self._on_their_way: deque[_Totals] = deque()
        self._has_queued_all = self._is_abandoned = False
        self._next_burst = self._moved_at = 0.0
        self._feeder: Feeder | None = None
        self.stall_seconds += _LARGEST_WRITE_SAMPLES / rate
        self.guarded.append(PacketSource(self._all_packets(), LENGTH_KEY))
        self.top.connect(self.guarded[-1], self._modem)
        self._connect(to)

    def _connect(self, to: Radio | RecordingWriter) -> None:
        if isinstance(to, SoapyRadio):
            lead = to.latency + _QUEUE_SECONDS
            self._feeder = Feeder(
                to.rate, lead, to.held_seconds > lead, lambda fed: fed == self._queued.samples
            )
            self.guarded += [self._feeder.inlet, self._feeder.outlet]
            self.top.connect(self._modem, self._feeder.inlet)
            self.top.connect(self._feeder.outlet, *to.path())
        elif isinstance(to, Radio):
            self.top.connect(self._modem, *to.path())
        else:
            self.guarded.append(SampleSink(to.write))
            self.top.connect(self._modem, self.guarded[-1])

    def _all_packets(self) -> Iterator[bytes | None]:
        try:
            yield from self._payload_packets()
            if ending := self._source.ending():
                self._pause = 0.0
                for _ in range(_ENDINGS):
                    yield from self._in_its_turn(ending, is_payload=False)
        finally:
            self._has_queued_all = True

    def _payload_packets(self) -> Iterator[bytes | None]:
        limits = self._bursts
        for packet in self._source.packets():
            yield from self._in_its_turn(packet) if packet else [None]
            queued = self._queued
            is_spent = queued.packets >= limits.max_packets or queued.seconds >= limits.max_seconds
            if self.is_ending or is_spent:
                return

    def _in_its_turn(self, packet: bytes, is_payload: bool = True) -> Iterator[bytes | None]:
        before = self._queued
        samples = self._modem.burst_samples(len(packet), before.bursts % len(self._modes))
        seconds = samples / self._rate + self._pause
        # A short queue, so that an interruption is obeyed soon.
        room = max(2, _QUEUE_SECONDS / seconds) if self.radio else math.inf
        while before.bursts - self._modem.counts().packets >= room or self._is_pausing():
            time.sleep(0.002)
            yield None
        if self._pause:
            self._next_burst = time.monotonic() + seconds
        self._queued = _Totals(
            before.bursts + 1,
            before.samples + samples,
            before.seconds + seconds,
            before.packets + is_payload,
            before.bytes + is_payload * len(packet),
        )
        self._on_their_way.append(self._queued)
        yield packet

    def _is_pausing(self) -> bool:
        return not self.is_ending and time.monotonic() < self._next_burst

    def watch(self) -> None:
        super().watch()
        radio, now = self.radio, time.monotonic()
        if not radio:
            self._count_sent(self.guarded[-1].nitems_read(0))
            return
        clock, taken = radio.air_clock, radio.samples()
        is_owed = self._on_their_way if self._feeder else taken < self._queued.samples
        # Only a radio that goes on taking samples can be trusted to be sending them.
        if taken > clock.taken or not is_owed:
            self._moved_at = self.awake_seconds
            clock.note(taken, now)
            aired = clock.aired(now)
            self._count_sent(self._feeder.signal_within(aired) if self._feeder else aired)
        elif radio.keeps_time and self.awake_seconds - self._moved_at > self.stall_seconds:
            self.abandon()
        if self._feeder and self._has_queued_all and not self._on_their_way:
            self._feeder.close()

    def _count_sent(self, samples: int) -> None:
        bursts, waiting = self.radio.acknowledged_bursts() if self.radio else 0, self._on_their_way
        while waiting and (waiting[0].samples <= samples or waiting[0].bursts <= bursts):
            self._sent = waiting.popleft()

    def progress(self) -> int:
        return self.radio.samples() if self.radio else self._modem.counts().samples

    def abandon(self) -> None:
        self._is_abandoned = True
        if self.radio and (self.radio.keeps_time or not self.was_interrupted):
            failure = "the radio stopped taking samples: is it still plugged in?"
            self.error = self.error or RuntimeError(failure)
        if self._feeder:
            self._feeder.close()
        super().abandon()

    def finish(self) -> None:
        if self.radio and self.radio.sends_bursts and not self._is_abandoned:
            self.radio.air_clock.note(self.radio.samples(), time.monotonic())
            self.radio.drain(self._modem.counts().packets)
            self._count_sent(self.radio.samples())
        if self._writer:
            self._count_sent(self.guarded[-1].nitems_read(0))
            self.attempt(self._writer.close)

    @property
    def has_sent_all(self) -> bool:
        return not (self._source.is_cut_short or self._on_their_way)

    def status(self) -> Report:
        sent, radio = self._sent, self.radio
        return {
            "seconds": sent.seconds,
            "packets": sent.packets,
            "bursts": sent.bursts,
            "bytes": sent.bytes,
            "bit_rate": 8 * sent.bytes / sent.seconds if sent.seconds else 0.0,
            "samples": sent.samples,
            "underruns": radio.known_faults() if radio else 0,
            "sequence_errors": radio.sequence_errors() if radio else 0,
            "clipped": self._modem.counts().clipped,
        }
