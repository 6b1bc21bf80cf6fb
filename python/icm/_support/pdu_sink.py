# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands messages and PDUs to Python."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

Report = dict[str, Any]
PORT = "pdus"


class MessageSink(gr.basic_block):
    """Calls `handle(message)` for each message. Call `finish` once the flowgraph has ended."""

    def __init__(self, handle: Callable[[Any], None]) -> None:
        super().__init__(name="message_sink", in_sig=None, out_sig=None)
        self._handle = handle
        self._port = pmt.intern(PORT)
        self.error: Exception | None = None
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.receive)

    def receive(self, message: Any) -> None:
        # An exception in a block's thread would leave the flowgraph waiting for ever.
        try:
            if self.error is None:
                self._handle(message)
        except Exception as error:
            self.error = error

    def backlog(self) -> int:
        """Messages that wait. GNU Radio sets no limit to them."""
        return int(self.nmsgs(self._port))

    def finish(self) -> None:
        """Takes what was still queued at the end, and raises what the handler raised."""
        while (message := self.delete_head_nowait(self._port)) is not None:
            self.receive(message)
        if self.error:
            raise self.error


class PduSink(MessageSink):
    """Calls `handle(metadata, vector)` for each PDU."""

    def __init__(self, handle: Callable[[Report, NDArray[Any]], None]) -> None:
        super().__init__(lambda pdu: handle(*read_pdu(pdu)))


def read_pdu(pdu: Any) -> tuple[Report, NDArray[Any]]:
    return read_metadata(pmt.car(pdu)), _vector(pmt.cdr(pdu))


def read_metadata(rest: Any) -> Report:
    report = {}
    while pmt.is_pair(rest):
        item, rest = pmt.car(rest), pmt.cdr(rest)
        report[pmt.symbol_to_string(pmt.car(item))] = _value(pmt.cdr(item))
    return report


def _value(value: Any) -> Any:
    # The usual types first: pmt.to_python takes longer than decoding the frame did.
    if pmt.is_symbol(value):
        return pmt.symbol_to_string(value)
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_tuple(value):
        return tuple(_value(pmt.tuple_ref(value, i)) for i in range(pmt.length(value)))
    return pmt.to_bool(value) if pmt.is_bool(value) else pmt.to_python(value)


def _vector(values: Any) -> NDArray[Any]:
    if pmt.is_u8vector(values):
        return np.frombuffer(bytes(pmt.u8vector_elements(values)), np.uint8)
    return np.array(pmt.c32vector_elements(values), np.complex64)
