# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from its pieces."""

from dataclasses import dataclass

from .payload import Piece, unpack
from .spans import Span, Spans
from .stores import Store


@dataclass(frozen=True)
class Outcome:
    complete: bool
    size: int | None
    """None if the end was never heard."""
    received: int
    missing: list[Span]
    path: str | None


class Assembly:
    """Follows the first transfer that it hears, and counts all other packets as foreign."""

    def __init__(self, store: Store, max_size: int) -> None:
        self._store, self._max_size = store, max_size
        self._digest: bytes | None = None
        self._has_ended = False
        self._known_bytes = 0
        self.transfer: bytes | None = None
        self.size: int | None = None
        self.spans = Spans()
        self.foreign = 0

    @property
    def is_over(self) -> bool:
        return self._has_ended or self.spans.total == self.size

    def take(self, packet: bytes) -> None:
        piece = unpack(packet)
        if piece is None or not self._belongs(piece):
            self.foreign += 1
            return
        if self.is_over:
            return
        end = piece.offset + (0 if piece.is_ending else len(piece.body))
        extent = end if piece.size is None else piece.size
        if extent > self._max_size and self._store.takes_room(piece):
            raise RuntimeError(
                f"the file being sent has {extent:,} bytes or more: "
                f"raise --max-size from {self._max_size:,} to take it"
            )
        self.transfer, self.size = piece.transfer, piece.size
        self._known_bytes = max(self._known_bytes, extent)
        if piece.size is not None:
            self._digest = piece.body if piece.is_ending else piece.transfer
        self._has_ended = piece.is_ending
        if self.spans.wants(piece.offset, end):
            self._store.put(piece, self.spans)

    def _belongs(self, piece: Piece) -> bool:
        if self.transfer is None:
            return True
        if self.size is None and piece.is_ending and piece.offset >= self.spans.end:
            return piece.transfer == self.transfer
        return (piece.transfer, piece.size) == (self.transfer, self.size)

    def finish(self) -> Outcome:
        complete = self._store.flush(self.spans) == self._digest and self.spans.total == self.size
        path = self._store.keep(self._known_bytes, complete)
        missing = self.spans.missing(self._known_bytes)
        return Outcome(complete, self.size, self.spans.total, missing, path)
