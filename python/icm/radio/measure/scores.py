# SPDX-License-Identifier: GPL-3.0-or-later
"""What was measured for each mode."""

from collections.abc import Sequence
from dataclasses import dataclass

from ... import _native
from ..._support.arrays import differing_bits
from ..._support.pdu_sink import Report
from ...schemes import Mode, Scheme, mode_list
from ..transfer.payload import pattern
from .losses import LossCount, Losses

ModeKey = tuple[int, str]
"""The scheme's identifier, and the code."""


@dataclass
class Score:
    scheme: Scheme
    good: int = 0
    failed: int = 0
    cut: int = 0
    bits: int = 0
    bit_errors: int = 0
    snr_db_sum: float = 0.0
    passes: int = 0


def scheme_id(scheme: Scheme) -> int:
    return _native.scheme_id(scheme)


class Scores:
    """With a `seed`, packets are held against the test pattern.

    Each mode that is heard has a row. With `lists_idle`, so has each given one that is not.
    """

    def __init__(
        self, schemes: Sequence[Scheme | Mode], seed: int | None, lists_idle: bool = True
    ) -> None:
        self._modes = {(scheme_id(one.scheme), one.code): one for one in mode_list(schemes)}
        self._schemes = {key[0]: one.scheme for key, one in self._modes.items()}
        self._scores: dict[ModeKey, Score] = {}
        self._seed, self._lists_idle, self._losses = seed, lists_idle, Losses()
        self._matches = 0
        self.foreign = self.cut = self.mirrored = 0
        self.unknown_id: int | None = None
        self.frames = self.good_bytes = self.last_position = 0
        self.snr_db_sum = self.offset_sum = 0.0

    def take(self, frame: Report, packet: bytes, is_cut: bool = False) -> None:
        """A frame that an overflow has cut counts as lost, and nothing in it is measured."""
        key = frame["scheme_id"], frame.get("coding", "none")
        self.last_position = frame["position"]
        if frame["status"] != "unknown_version":
            elapsed = frame["position"] + frame.get("samples_lost_before", 0)
            self._losses.hear(key, frame["packet_num"], elapsed)
        if is_cut:
            self.cut += 1
            self._score(key).cut += 1
            return
        self.frames += 1
        self.mirrored += frame.get("mirrored", False)
        self.snr_db_sum += frame["snr_db"]
        self.offset_sum += frame["carrier_offset"]
        if frame["status"] == "unknown_scheme":
            self.unknown_id = frame["scheme_id"]
        elif frame["status"] != "unknown_version":
            self._measure(self._score(key), frame, packet)

    def _score(self, key: ModeKey) -> Score:
        if key not in self._scores:
            # A receiver takes any usual code on a scheme that it was given.
            scheme = self._modes.setdefault(key, Mode(self._schemes[key[0]], key[1])).scheme
            self._scores[key] = Score(scheme)
        return self._scores[key]

    def _measure(self, score: Score, frame: Report, packet: bytes) -> None:
        is_good = frame["crc_ok"]
        score.good += is_good
        score.failed += not is_good
        score.snr_db_sum += frame["snr_db"]
        score.passes += frame.get("passes", 1)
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
        return list(self.totals()["schemes"])

    def totals(self) -> Report:
        """The rows, and the counts over all of them."""
        lost = self._losses.count()
        rows = [self._row(key, lost) for key in self._modes if self._is_listed(key)]
        return {
            "good": sum(score.good for score in self._scores.values()),
            "failed": sum(score.failed for score in self._scores.values()),
            "lost": lost.total + self.cut,
            "lost_in_unknown_mode": lost.unattributed,
            "out_of_sequence": lost.strays,
            "restarts": lost.restarts,
            "schemes": rows,
        }

    def _is_listed(self, key: ModeKey) -> bool:
        # A bare scheme stands for whichever code it comes in.
        came_coded = key[1] == "none" and any(heard[0] == key[0] for heard in self._scores)
        return key in self._scores or (self._lists_idle and not came_coded)

    def _lost(self, key: ModeKey, count: LossCount) -> int | None:
        if key not in self._scores or key in count.uncertain:
            return None
        return count.by_mode[key] + self._scores[key].cut

    def _row(self, key: ModeKey, count: LossCount) -> Report:
        mode, lost = self._modes[key], self._lost(key, count)
        score = self._scores.get(key) or Score(mode.scheme)
        heard = score.good + score.failed
        bits, errors = (score.bits, score.bit_errors) if self.hears_pattern else (0, 0)
        return {
            "mode": mode.name,
            "scheme": mode.scheme.name,
            "coding": mode.code,
            "spectral_efficiency": mode.scheme.spectral_efficiency,
            "net_rate": mode.net_rate,
            "good": score.good,
            "failed": score.failed,
            "lost": lost,
            "packet_loss": None if lost is None else (score.failed + lost) / (heard + lost),
            "bits": bits,
            "bit_errors": errors,
            "ber": errors / bits if bits else None,
            "snr_db": score.snr_db_sum / heard if heard else None,
            "passes": score.passes / heard if heard and mode.is_coded else None,
        }
