# SPDX-License-Identifier: GPL-3.0-or-later
"""What a loopback sends. Any packet can be had again, to check what arrived against it."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

_WORK_DONE = -1


@dataclass(frozen=True)
class Packets:
    count: int
    size: int
    read: Callable[[int], bytes]


def generated(count: int, size: int, seed: int) -> Packets:
    return Packets(
        count, size, lambda index: hashlib.shake_128(f"{seed} {index}".encode()).digest(size)
    )


@contextmanager
def from_file(path: str, size: int) -> Iterator[Packets]:
    """The input is copied, so that it may be a pipe, or change, or be the output too."""
    with ExitStack() as files:
        source = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))
        copy = files.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(source, copy)
        copy.flush()
        yield Packets(
            -(-copy.tell() // size), size, lambda i: os.pread(copy.fileno(), size, i * size)
        )


class PacketSource(gr.sync_block):
    def __init__(self, packets: Packets, len_tag_key: str) -> None:
        super().__init__("packet_source", None, [np.uint8])
        self._packets, self._key, self._rest = packets, pmt.intern(len_tag_key), b""
        self.begun = 0

    def work(self, _inputs: Sequence[NDArray[Any]], outputs: Sequence[NDArray[np.uint8]]) -> int:
        out, done = outputs[0], 0
        while done < len(out) and (self._rest or self._begin_packet(done)):
            piece, self._rest = self._rest[: len(out) - done], self._rest[len(out) - done :]
            out[done : done + len(piece)] = np.frombuffer(piece, np.uint8)
            done += len(piece)
        return done or _WORK_DONE

    def _begin_packet(self, offset: int) -> bool:
        if self.begun == self._packets.count:
            return False
        self._rest = self._packets.read(self.begun)
        self.begun += 1
        self.add_item_tag(
            0, self.nitems_written(0) + offset, self._key, pmt.from_long(len(self._rest))
        )
        return True
