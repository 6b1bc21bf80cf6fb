# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the frames that were never heard, from the sequence numbers of those that were."""

from collections import Counter

from ...modem import SEQUENCE_MODULUS

MODULUS = SEQUENCE_MODULUS
_SURE_STEP = 1024


class Losses:
    """A transmitter takes its schemes in turn, so a frame's number says which scheme it was in.

    Headers are equally strong in every scheme. So the schemes heard are the ones in the rotation,
    whichever of them the receiver was given, and in whatever order.
    """

    def __init__(self) -> None:
        self._before_restart: Counter[int] = Counter()
        self._heard: Counter[int] = Counter()
        self._turn: dict[int, int] = {}
        self._first = self._last = self._first_position = self._last_position = 0

    def hear(self, scheme_id: int, sequence: int, position: int) -> None:
        step = self._step(sequence, position) if self._heard else None
        if step is None:
            self._before_restart = self.by_scheme()
            self._heard.clear()
            self._first = self._last = sequence
            self._first_position = position
        else:
            self._last += step
        self._last_position = position
        self._heard[scheme_id] += 1
        self._turn[scheme_id] = self._last

    def _step(self, sequence: int, position: int) -> int | None:
        """How many frames were sent since the last one heard; None if the sender began again."""
        step = (sequence - self._last - 1) % MODULUS + 1
        samples = max(1, self._last_position - self._first_position)
        by_clock = (position - self._last_position) * (self._last - self._first) / samples
        wrapped = step + MODULUS * max(0, round((by_clock - step) / MODULUS))
        if abs(wrapped - by_clock) <= 0.02 * by_clock:
            return wrapped
        went_back = sequence <= self._last % MODULUS
        return None if went_back and step > _SURE_STEP else step

    def by_scheme(self) -> Counter[int]:
        # A scheme that is heard far less than the rest is a stray frame, or a misread header.
        most = max(self._heard.values(), default=0)
        rotation = [scheme for scheme, count in self._heard.items() if 8 * count >= most]
        lost: Counter[int] = Counter()
        for scheme in rotation:
            first = self._first + (self._turn[scheme] - self._first) % len(rotation)
            lost[scheme] = len(range(first, self._last + 1, len(rotation))) - self._heard[scheme]
        return self._before_restart + lost
