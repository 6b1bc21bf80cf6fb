# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that hands whole bursts to a function, for what is drawn anew for each packet."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._support.streams import DONE, Buffers

Bursts = NDArray[Any]
"""One burst, with a row for each antenna."""


class BurstBlock(gr.basic_block):
    """Bursts of one length start together on all inputs, and the first input has their tags."""

    def __init__(
        self, change: Callable[[Bursts], Bursts], inputs: int, outputs: int, len_tag_key: str
    ) -> None:
        super().__init__("icm_bursts", [np.complex64] * inputs, [np.complex64] * outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.error: Exception | None = None
        self._change, self._key = change, pmt.intern(len_tag_key)
        self._parts: list[Bursts] = []
        self._missing = 0
        self._unsent: Bursts = np.zeros((outputs, 0), np.complex64)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._unsent.size else 1] * ninputs

    def general_work(self, inputs: Buffers, outputs: Buffers) -> int:
        try:
            if not self._unsent.size:
                self._take(inputs)
        except Exception as error:  # which would otherwise hang the flowgraph
            self.error = error
            return DONE
        count = min(self._unsent.shape[1], *map(len, outputs))
        for output, unsent in zip(outputs, self._unsent, strict=True):
            output[:count] = unsent[:count]
        self._unsent = self._unsent[:, count:]
        return int(count)

    def _take(self, inputs: Buffers) -> None:
        if not self._missing:
            first = self.nitems_read(0)
            tags = self.get_tags_in_range(0, first, first + 1, self._key)
            if not tags:
                raise ValueError(f"fading and impairments need bursts tagged with {self._key}")
            self._missing = pmt.to_long(tags[0].value)
        count = min(self._missing, *map(len, inputs))
        self._parts.append(np.array([samples[:count] for samples in inputs]))
        self.consume_each(count)
        self._missing -= count
        if not self._missing:
            self._unsent, self._parts = self._change(np.hstack(self._parts)), []
