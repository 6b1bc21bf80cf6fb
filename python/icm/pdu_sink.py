# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands PDUs to Python."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

Report = dict[str, Any]
PORT = "pdus"


class PduSink(gr.basic_block):
    """Calls `handle(metadata, vector)` for each PDU. Call `finish` once the flowgraph has ended."""

    def __init__(self, handle: Callable[[Report, NDArray[Any]], None]) -> None:
        super().__init__(name="pdu_sink", in_sig=None, out_sig=None)
        self._handle = handle
        self.error: Exception | None = None
        self.message_port_register_in(pmt.intern(PORT))
        self.set_msg_handler(pmt.intern(PORT), self.receive)

    def receive(self, pdu: Any) -> None:
        # An exception in a block's thread would leave the flowgraph waiting for ever.
        try:
            if self.error is None:
                self._handle(pmt.to_python(pmt.car(pdu)), _vector(pmt.cdr(pdu)))
        except Exception as error:
            self.error = error

    def finish(self) -> None:
        """Takes what was still queued at the end, and raises what the handler raised."""
        while (pdu := self.delete_head_nowait(pmt.intern(PORT))) is not None:
            self.receive(pdu)
        if self.error:
            raise self.error


def _vector(values: Any) -> NDArray[Any]:
    if pmt.is_u8vector(values):
        return np.frombuffer(bytes(pmt.u8vector_elements(values)), np.uint8)
    return np.array(pmt.c32vector_elements(values), np.complex64)
