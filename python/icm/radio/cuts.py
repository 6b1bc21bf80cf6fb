# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the frames that the host damaged from those that the channel did."""

from ..modem import ofdm_tx
from ..pdu_sink import Report
from .intake import Intake
from .link import Link
from .scores import scheme_id


class Cuts:
    """A frame that lacks samples has half its bits wrong from there on, which would swamp a BER."""

    def __init__(self, link: Link, intake: Intake) -> None:
        self._link, self._intake = link, intake
        self._senders: dict[tuple[int, str], ofdm_tx] = {}

    def is_unfinished(self, frame: Report, packet_bytes: int) -> bool:
        """Whether the stream ended inside it."""
        return self._end(frame, packet_bytes) - self._link.cp_len > self._intake.samples

    def holds_overflow(self, frame: Report, packet_bytes: int) -> bool:
        end = self._end(frame, packet_bytes)
        return any(frame["position"] < gap < end for gap in self._intake.recent_gaps.copy())

    def _end(self, frame: Report, packet_bytes: int) -> int:
        key, link = (frame["scheme_id"], frame["coding"]), self._link
        if key not in self._senders:
            scheme = next(one for one in link.schemes if scheme_id(one) == key[0])
            self._senders[key] = ofdm_tx(scheme, link.fft_len, link.cp_len, coding=key[1])
        return int(frame["position"] + self._senders[key].burst_samples(packet_bytes))
