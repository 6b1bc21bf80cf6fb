# SPDX-License-Identifier: GPL-3.0-or-later
"""Unbuffered reading and writing, with errors that name the file."""

import os
import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

BLOCK_BYTES = 1 << 20


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error.__cause__, OSError):
            raise  # it has its name, from another file's turn within this one's
        raise OSError(error.errno, error.strerror or str(error), name) from error


def is_pipe(path: str) -> bool:
    """True of `-`, and of whatever else can only be taken in order: a FIFO or a device."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path))


def silence(stream: TextIO) -> None:
    """For a stream that has failed: the interpreter's own last flush would complain of it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def read_soon(descriptor: int, count: int) -> bytes | None:
    """Returns None rather than wait for long, so that its thread can be stopped."""
    return os.read(descriptor, count) if select.select([descriptor], [], [], 0.05)[0] else None


def read_span(descriptor: int, start: int, end: int) -> Iterator[bytes]:
    while start < end and (block := os.pread(descriptor, min(BLOCK_BYTES, end - start), start)):
        start += len(block)
        yield block


def write_all(descriptor: int, data: bytes | memoryview, offset: int | None = None) -> None:
    if offset is not None:
        os.lseek(descriptor, offset, os.SEEK_SET)
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(descriptor, rest) :]
