# SPDX-License-Identifier: GPL-3.0-or-later
"""What the packets hold: pieces of a file or stream, or the test pattern (docs/recordings.md)."""

import hashlib
import struct
from collections.abc import Iterable
from dataclasses import dataclass

from ...modem import SEQUENCE_MODULUS

VERSION = 1
DIGEST_BYTES = 8
_HEADER = struct.Struct(">cB8sQQ")
_UNKNOWN_SIZE = 2**64 - 1
HEADER_BYTES = _HEADER.size
MIN_PACKET_BYTES = HEADER_BYTES + DIGEST_BYTES


@dataclass(frozen=True)
class Piece:
    transfer: bytes
    """A file's digest; for a stream, random."""
    size: int | None
    """Of the whole. A stream has none before its end."""
    offset: int
    body: bytes
    """Data; in an ending, the digest."""
    is_ending: bool = False

    def pack(self) -> bytes:
        size = _UNKNOWN_SIZE if self.size is None else self.size
        kind = b"E" if self.is_ending else b"D"
        return _HEADER.pack(kind, VERSION, self.transfer, size, self.offset) + self.body


def unpack(packet: bytes) -> Piece | None:
    """Nothing, unless the packet is a piece of this version that agrees with itself."""
    if len(packet) < HEADER_BYTES:
        return None
    kind, version, transfer, size, offset = _HEADER.unpack_from(packet)
    body = packet[HEADER_BYTES:]
    is_data = kind == b"D" and offset + len(body) <= size
    is_ending = kind == b"E" and len(body) == DIGEST_BYTES and offset <= size
    if version != VERSION or not (is_data or is_ending):
        return None
    return Piece(transfer, None if size == _UNKNOWN_SIZE else size, offset, body, is_ending)


class Digest:
    def __init__(self, blocks: Iterable[bytes] = ()) -> None:
        self._hash = hashlib.sha256()
        self.size = 0
        for block in blocks:
            self.add(block)

    def add(self, block: bytes) -> None:
        self._hash.update(block)
        self.size += len(block)

    def value(self) -> bytes:
        return self._hash.digest()[:DIGEST_BYTES]


def pattern(seed: int, sequence: int, length: int) -> bytes:
    """Follows from the frame's header alone, so that errors can be counted in a failed packet."""
    return hashlib.shake_128(
        struct.pack(">BQH", VERSION, seed, sequence % SEQUENCE_MODULUS)
    ).digest(length)
