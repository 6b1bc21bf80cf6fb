# SPDX-License-Identifier: GPL-3.0-or-later
"""What was measured for each scheme."""

from collections.abc import Sequence
from dataclasses import dataclass

from ... import _native
from ..._support.arrays import differing_bits
from ..._support.pdu_sink import Report
from ...schemes import Scheme
from ..transfer.payload import pattern
from .losses import Losses


@dataclass
class Score:
    scheme: Scheme
    good: int = 0
    failed: int = 0
    cut: int = 0
    bits: int = 0
    bit_errors: int = 0
    snr_db_sum: float = 0.0


def scheme_id(scheme: Scheme) -> int:
    return _native.scheme_id(scheme)


class Scores:
    """With a `seed`, packets are held against the test pattern."""

    def __init__(self, schemes: Sequence[Scheme], seed: int | None) -> None:
        self._scores = {scheme_id(scheme): Score(scheme) for scheme in schemes}
        self._seed, self._losses = seed, Losses()
        self._matches = 0
        self.foreign = self.cut = 0
        self.unknown_id: int | None = None
        self.frames = self.good_bytes = self.last_position = 0
        self.snr_db_sum = self.offset_sum = 0.0

    def take(self, frame: Report, packet: bytes, is_cut: bool = False) -> None:
        """A frame that an overflow has cut counts as lost, and nothing in it is measured."""
        self.last_position = frame["position"]
        if is_cut:
            self.cut += 1
            self._scores[frame["scheme_id"]].cut += 1
            self._losses.hear(frame["scheme_id"], frame["packet_num"], frame["position"])
            return
        self.frames += 1
        self.snr_db_sum += frame["snr_db"]
        self.offset_sum += frame["carrier_offset"]
        if frame["status"] == "unknown_version":
            return
        self._losses.hear(frame["scheme_id"], frame["packet_num"], frame["position"])
        if frame["status"] == "unknown_scheme":
            self.unknown_id = frame["scheme_id"]
            return
        score, is_good = self._scores[frame["scheme_id"]], frame["crc_ok"]
        score.good += is_good
        score.failed += not is_good
        score.snr_db_sum += frame["snr_db"]
        self.good_bytes += is_good * len(packet)
        if self._seed is None:
            return
        sent = pattern(self._seed, frame["packet_num"], len(packet))
        errors = differing_bits(sent, packet)
        if is_good and errors:
            self.foreign += 1
            return
        # Unrelated bytes differ in half their bits.
        self._matches += errors < 0.4 * 8 * len(packet)
        score.bits += 8 * len(packet)
        score.bit_errors += errors

    @property
    def hears_pattern(self) -> bool:
        return self._matches > self.foreign

    def rows(self) -> list[Report]:
        lost = self._losses.by_scheme()
        return [self._row(score, lost[key] + score.cut) for key, score in self._scores.items()]

    def _row(self, score: Score, lost: int) -> Report:
        heard = score.good + score.failed
        bits, errors = (score.bits, score.bit_errors) if self.hears_pattern else (0, 0)
        return {
            "scheme": score.scheme.name,
            "spectral_efficiency": score.scheme.spectral_efficiency,
            "good": score.good,
            "failed": score.failed,
            "lost": lost,
            "packet_loss": (score.failed + lost) / (heard + lost) if heard + lost else None,
            "bits": bits,
            "bit_errors": errors,
            "ber": errors / bits if bits else None,
            "snr_db": score.snr_db_sum / heard if heard else None,
        }
