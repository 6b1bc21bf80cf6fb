# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between the samples' origin and the modem."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np
import pmt
from gnuradio import gr

from .._support.arrays import Samples
from .._support.streams import DONE, Buffers, GuardedBlock
from .recording.sigmf import Gap
from .recording.writer import RecordingWriter

_BATCH = 16384


class Intake(GuardedBlock):
    """Records, counts overflows, ends the stream, and holds it while Python is behind."""

    def __init__(
        self,
        rate: float | None,
        limit: float,
        is_behind: Callable[[], bool],
        writer: RecordingWriter | None,
        known_gaps: Iterable[Gap] = (),
    ) -> None:
        super().__init__(np.complex64, np.complex64)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._rate, self._is_behind, self._writer = rate, is_behind, writer
        self._known_gaps = deque(known_gaps)
        self._last_time: tuple[int, int, float] | None = None
        self._time_key = pmt.intern("rx_time")
        self.limit = limit
        self.samples = self.overflows = self.lost_samples = 0
        self.recent_gaps: deque[int] = deque(maxlen=1024)
        self.latest: Samples = np.zeros(0, np.complex64)
        self.wants_latest = False

    def step(self, inputs: Buffers, outputs: Buffers) -> int:
        if self.samples >= self.limit:
            return DONE
        if self._is_behind():
            time.sleep(0.002)
            return 0
        samples = inputs[0][: math.ceil(min(len(inputs[0]), self.limit - self.samples))]
        self._find_gaps(samples.size)
        if self._writer:
            self._writer.write(samples)
        outputs[0][: samples.size] = samples
        if self.wants_latest:
            self.latest = np.concatenate([self.latest, samples[-_BATCH:]])[-_BATCH:]
        self.samples += samples.size
        # A radio gives one small packet at a time, and each call into Python is dear.
        if samples.size < _BATCH:
            time.sleep(0.002)
        return int(samples.size)

    def _find_gaps(self, count: int) -> None:
        while self._known_gaps and self._known_gaps[0][0] < self.samples + count:
            self._count(self._known_gaps.popleft())
        for tag in self.get_tags_in_window(0, 0, count, self._time_key):
            whole, fraction = pmt.to_python(tag.value)
            if self._last_time and self._rate:
                offset, last_whole, last_fraction = self._last_time
                elapsed = (whole - last_whole + fraction - last_fraction) * self._rate
                # Retuning gives the same tag, without a jump.
                if (lost := round(elapsed - (tag.offset - offset))) > 0:
                    self._count((tag.offset, lost))
            self._last_time = tag.offset, whole, fraction

    def _count(self, gap: Gap) -> None:
        self.overflows += 1
        self.lost_samples += gap[1]
        self.recent_gaps.append(gap[0])
        if self._writer:
            self._writer.note_gap(gap)
