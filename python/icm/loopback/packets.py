# SPDX-License-Identifier: GPL-3.0-or-later
"""What a loopback sends. Any packet can be had again, to check what arrived against it."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass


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
    """The input is copied, so that it may be a pipe, or change."""
    with ExitStack() as files:
        source = sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))
        copy = files.enter_context(tempfile.TemporaryFile())
        shutil.copyfileobj(source, copy)
        copy.flush()
        yield Packets(
            -(-copy.tell() // size), size, lambda i: os.pread(copy.fileno(), size, i * size)
        )
