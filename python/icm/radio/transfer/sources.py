# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets that a transmitter sends."""

import itertools
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO, Protocol

from ..._support.descriptors import is_pipe, naming, read_soon, read_span
from .payload import DIGEST_BYTES, HEADER_BYTES, Digest, Piece, pattern


class Source(Protocol):
    is_cut_short: bool
    """Whether stopping now would leave a part unsent."""

    def packets(self) -> Iterator[bytes | None]:
        """None means that the next packet is not ready."""

    def ending(self) -> bytes | None:
        """The packet that tells a receiver that no more will come."""


class PatternSource:
    is_cut_short = False

    def __init__(self, seed: int, packet_bytes: int) -> None:
        self._seed, self._packet_bytes = seed, packet_bytes

    def packets(self) -> Iterator[bytes]:
        return (pattern(self._seed, count, self._packet_bytes) for count in itertools.count())

    def ending(self) -> None:
        return None


class FileSource:
    def __init__(self, file: BinaryIO, name: str, packet_bytes: int, passes: int | None) -> None:
        self._file, self._name, self._passes = file, name, passes
        self._step = packet_bytes - HEADER_BYTES
        with naming(name):
            digest = Digest(read_span(file.fileno(), 0, sys.maxsize))
        self._digest, self._size = digest.value(), digest.size
        self.is_cut_short = True

    def packets(self) -> Iterator[bytes]:
        for _ in itertools.islice(itertools.count(), self._passes):
            for offset in range(0, max(self._size, 1), self._step):
                count = min(self._step, self._size - offset)
                with naming(self._name):
                    body = os.pread(self._file.fileno(), count, offset)
                if len(body) < count:
                    raise RuntimeError(f"{self._name} became shorter while it was being sent")
                self.is_cut_short &= offset + count < self._size
                yield Piece(self._digest, self._size, offset, body).pack()

    def ending(self) -> bytes:
        return Piece(self._digest, self._size, self._size, self._digest, is_ending=True).pack()


class StreamSource:
    def __init__(self, file: BinaryIO, name: str, packet_bytes: int) -> None:
        self._file, self._name = file, name
        self._step = packet_bytes - HEADER_BYTES
        self._transfer, self._digest = os.urandom(DIGEST_BYTES), Digest()
        self.is_cut_short = True

    def packets(self) -> Iterator[bytes | None]:
        with naming(self._name):
            while (body := read_soon(self._file.fileno(), self._step)) != b"":
                offset = self._digest.size
                self._digest.add(body or b"")
                yield Piece(self._transfer, None, offset, body).pack() if body else None
        self.is_cut_short = False

    def ending(self) -> bytes:
        sent = self._digest.size
        size = None if self.is_cut_short else sent
        return Piece(self._transfer, size, sent, self._digest.value(), is_ending=True).pack()


def open_source(path: str, packet_bytes: int, passes: int | None, stack: ExitStack) -> Source:
    """`passes` of None repeats for ever. A pipe that is to be repeated is read to its end first."""
    name = "standard input" if path == "-" else path
    file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if not is_pipe(path):
        return FileSource(file, name, packet_bytes, passes)
    if passes == 1:
        return StreamSource(file, name, packet_bytes)
    with naming(tempfile.gettempdir()):
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(file, copy)
        copy.flush()
    return FileSource(copy, name, packet_bytes, passes)
