# SPDX-License-Identifier: GPL-3.0-or-later
"""The Python blocks at the ends of the apps' flowgraphs."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .arrays import Samples

DONE = -1
Buffers = list[NDArray[Any]]


def retry_promptly(source: Any) -> None:
    """The scheduler leaves a source that gave nothing alone for 250 ms, unless told otherwise."""
    source.set_blkd_input_timer_value(1)


class GuardedBlock(gr.sync_block):
    """Ends its stream on an exception, which would otherwise hang the flowgraph, and keeps it."""

    def __init__(self, takes: type | None, gives: type | None) -> None:
        super().__init__(type(self).__name__, takes and [takes], gives and [gives])
        self.error: Exception | None = None
        if takes is None:
            retry_promptly(self)

    def work(self, inputs: Buffers, outputs: Buffers) -> int:
        try:
            return self.step(inputs, outputs)
        except Exception as error:
            self.error = error
            return DONE

    def step(self, inputs: Buffers, outputs: Buffers) -> int:
        raise NotImplementedError


class PacketSource(GuardedBlock):
    """A tagged stream. The iterator gives None, after a short wait, while it has no packet."""

    def __init__(self, packets: Iterator[bytes | None], len_tag_key: str) -> None:
        super().__init__(None, np.uint8)
        self._packets, self._unsent = packets, b""
        self._key = pmt.intern(len_tag_key)

    def step(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._unsent:
            packet = next(self._packets, b"")
            if not packet:
                return 0 if packet is None else DONE
            self.add_item_tag(0, self.nitems_written(0), self._key, pmt.from_long(len(packet)))
            self._unsent = packet
        count = min(len(self._unsent), len(outputs[0]))
        outputs[0][:count] = np.frombuffer(self._unsent, np.uint8, count)
        self._unsent = self._unsent[count:]
        return count


class SampleSource(GuardedBlock):
    def __init__(self, blocks: Iterator[Samples]) -> None:
        super().__init__(None, np.complex64)
        self._blocks = blocks
        self._unsent: Samples = np.zeros(0, np.complex64)

    def step(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._unsent.size:
            block = next(self._blocks, None)
            if block is None:
                return DONE
            self._unsent = block
        count = min(self._unsent.size, len(outputs[0]))
        outputs[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count


class SampleSink(GuardedBlock):
    def __init__(self, write: Callable[[Samples], None]) -> None:
        super().__init__(np.complex64, None)
        self._write = write

    def step(self, inputs: Buffers, outputs: Buffers) -> int:
        self._write(inputs[0])
        return len(inputs[0])
