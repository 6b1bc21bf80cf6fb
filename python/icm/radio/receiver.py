# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's flowgraph."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._support.pdu_sink import PORT, MessageSink, PduSink, Report
from .._support.streams import SampleSource, retry_promptly
from ..modem import DEFAULT_ITERATIONS, ofdm_rx
from .devices.device import Radio
from .intake import Intake
from .measure.cuts import Cuts
from .measure.diagnosis import likely_reason
from .measure.scores import Scores
from .recording.link_settings import LinkSettings
from .recording.reader import Recording
from .recording.sigmf import Instant
from .recording.writer import RecordingWriter
from .session import Session
from .transfer.assembly import Assembly, Outcome

_BUFFER_SAMPLES = 1 << 20
_MAX_BACKLOG = 256
_FILE_IDLE_SECONDS = 10.0
_DEAD_RADIO_SECONDS = 10.0


@dataclass(frozen=True)
class Listening:
    rate: float | None
    detector: str = "ml"
    duration: float | None = None
    idle: float | None = None
    channel: int = 0
    is_paced: bool = False
    """Whether a recording is played at its own rate."""
    iterations: int = DEFAULT_ITERATIONS
    lists_idle: bool = True
    """Whether a mode that is never heard has a row."""


class Receiver(Session):
    """Without an `assembly`, it measures against the test pattern."""

    def __init__(
        self,
        origin: Radio | Recording,
        link: LinkSettings,
        how: Listening,
        assembly: Assembly | None,
        writer: RecordingWriter | None,
    ) -> None:
        super().__init__(origin if isinstance(origin, Radio) else None)
        self.link, self.rate = link, how.rate
        self._how, self._assembly, self._writer = how, assembly, writer
        modes = link.modes or link.schemes
        self._scores = Scores(modes, None if assembly else link.seed, how.lists_idle)
        self._first_time: Instant | None = None
        self._last_time: Instant | None = None
        self.frame_watchers: list[Callable[[Report], None]] = []
        self._lock = threading.Lock()
        self._fed = (0, 0.0)
        self.outcome: Outcome | None = None
        self._modem = ofdm_rx(
            modes, link.fft_len, link.cp_len, detector=how.detector, iterations=how.iterations
        )
        self._sinks: list[MessageSink] = []
        # One queue for both, so that frames stay in order.
        self.listen(PduSink(self._take), "pdus", "failed")
        limit = how.duration * how.rate if how.duration and how.rate else math.inf
        known = () if isinstance(origin, Radio) else (origin.about.gaps, origin.about.times)
        self.intake = Intake(how.rate, limit, self._is_behind, writer, *known)
        self.intake.set_min_output_buffer(0, _BUFFER_SAMPLES // 4)
        self.guarded.append(self.intake)
        self._cuts = Cuts(link, self.intake)
        self.top.connect(*self._origin_blocks(origin), self.intake, self._modem)

    def _origin_blocks(self, origin: Radio | Recording) -> list[Any]:
        if isinstance(origin, Radio):
            # Room to ride out the moments in which Python is busy.
            origin.block.set_min_output_buffer(0, _BUFFER_SAMPLES)
            retry_promptly(origin.block)
            return origin.path()
        source = SampleSource(origin.blocks(self._how.channel))
        source.set_min_output_buffer(0, _BUFFER_SAMPLES // 4)
        self.guarded.append(source)
        if self._how.is_paced:
            return [source, blocks.throttle(gr.sizeof_gr_complex, self.rate or 1e6)]
        return [source]

    def listen(self, sink: MessageSink, *ports: str) -> None:
        self._sinks.append(sink)
        self.guarded.append(sink)
        for port in ports:
            self.top.msg_connect(self._modem, port, sink, PORT)

    def of_whole_frames(self, handle: Callable[[Any], None]) -> Callable[[Any], None]:
        """Keeps from `handle` the PDUs of frames that lack samples, which show no real channel."""

        def sift(pdu: Any) -> None:
            if not self._cuts.lacks_samples(pdu):
                handle(pdu)

        return sift

    def _is_behind(self) -> bool:
        return any(sink.backlog() > _MAX_BACKLOG for sink in self._sinks)

    def _take(self, frame: Report, values: NDArray[Any]) -> None:
        # What follows a whole file depends on how soon the stream stops, so it is not counted.
        if self._assembly and self._assembly.is_over:
            return
        packet = values.tobytes()
        has_failed = frame["status"] == "crc_failed"
        if has_failed and self._cuts.is_unfinished(frame, len(packet)):
            return
        is_cut = has_failed and self._cuts.holds_overflow(frame, len(packet))
        frame["samples_lost_before"] = self.intake.lost_before(frame["position"])
        with self._lock:
            self._scores.take(frame, packet, is_cut)
        self._last_time = frame.get("rx_time")
        self._first_time = self._first_time or self._last_time
        for watcher in self.frame_watchers:
            watcher(frame)
        if self._assembly and frame["crc_ok"]:
            self._assembly.take(packet)

    def progress(self) -> int:
        return self.intake.samples + self._scores.frames

    def should_end(self) -> bool:
        if self._assembly and self._assembly.is_over:
            return True
        if not self.radio:
            return False
        if self._fed[0] != self.intake.samples or self._is_behind():
            self._fed = self.intake.samples, self.awake_seconds
        elif self.awake_seconds - self._fed[1] > _DEAD_RADIO_SECONDS:
            self.error = self.error or RuntimeError("the radio stopped giving samples")
        has_size = self._assembly is not None and self._assembly.size is not None
        idle = self._how.idle or (_FILE_IDLE_SECONDS if has_size else math.inf)
        quiet = (self._modem.counts().samples - self._scores.last_position) / self.radio.rate
        return self._scores.frames > 0 and quiet > idle and not self._sinks[0].backlog()

    def end(self) -> None:
        super().end()
        self.intake.limit = 0

    def finish(self) -> None:
        for sink in self._sinks:
            self.attempt(sink.finish)
        if self._writer:
            self.attempt(self._writer.close)
        self.attempt(self._finish_file)

    def _finish_file(self) -> None:
        self.outcome = self._assembly.finish() if self._assembly else None

    def status(self) -> Report:
        counts, scores, rate = self._modem.counts(), self._scores, self.rate
        with self._lock:
            totals, frames = scores.totals(), scores.frames
            snr_db = scores.snr_db_sum / frames if frames else None
            offset = scores.offset_sum / frames if frames else None
        seconds = counts.samples / rate if rate else None
        power = counts.energy / counts.samples if counts.samples else 0
        status = {
            "seconds": seconds,
            "samples": counts.samples,
            "level_dbfs": 10 * math.log10(power) if 0 < power < math.inf else None,
            "frames": frames,
            **totals,
            "cut_by_overflow": scores.cut,
            "foreign": (self._assembly or scores).foreign,
            "unknown_scheme": counts.unknown_scheme,
            "unknown_version": counts.unknown_version,
            "header_failures": counts.header_failures,
            "bytes": scores.good_bytes,
            "bit_rate": 8 * scores.good_bytes / seconds if seconds else None,
            "snr_db": snr_db,
            "offset_subcarriers": offset,
            "offset_hz": offset * rate / self.link.fft_len if rate and offset is not None else None,
            **self._overflows(),
            "mirrored": scores.mirrored,
            "first_rx_time": self._first_time,
            "last_rx_time": self._last_time,
            "clipped": counts.clipped,
        }
        if self._assembly:
            status["file"] = {"size": self._assembly.size, "received": self._assembly.spans.total}
        return status

    def _overflows(self) -> Report:
        marked, unmarked = self.intake.overflows, self.radio.known_faults() if self.radio else 0
        if not marked and unmarked != 0:
            return {"overflows": unmarked, "lost_samples": None}
        return {"overflows": marked, "lost_samples": self.intake.lost_samples}

    def trouble(self, status: Report) -> tuple[str, str] | None:
        """Why nothing useful has come, if nothing has."""
        if self._assembly and (self._assembly.spans.total or self._assembly.size == 0):
            return None
        if self._scores.hears_pattern and status["good"]:
            return None
        if self._assembly and self._assembly.transfer:
            # Only the short packets that end a transfer got through.
            status = {**status, "good": 0}
        return likely_reason(status, self._scores.unknown_id, self._assembly is not None)
