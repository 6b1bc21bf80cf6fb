# SPDX-License-Identifier: GPL-3.0-or-later
"""Where received bytes go: a file, which takes them in any order, or a pipe."""

import itertools
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from ..._support.descriptors import is_pipe, naming, read_span, write_all
from .payload import Digest, Piece
from .spans import Spans


class FileStore:
    """Works in NAME.part, so that only a whole file ever replaces another."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        self._name, self._target = path, Path(os.path.realpath(path))
        for number in itertools.count(1):
            self._draft = Path(f"{self._target}.part{number if number > 1 else ''}")
            with naming(path), suppress(FileExistsError):
                self._descriptor = os.open(self._draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
                break
        self._is_used = False
        stack.callback(self._close)

    def takes_room(self, piece: Piece) -> bool:
        return True

    def put(self, piece: Piece, spans: Spans) -> None:
        try:
            with naming(self._name):
                write_all(self._descriptor, piece.body, piece.offset)
        except Exception:
            # A piece may be many packets, so what fitted before the disk filled is kept.
            reached = os.fstat(self._descriptor).st_size
            if spans.end <= piece.offset < reached:
                self._is_used = True
                spans.add(piece.offset, reached)
            raise
        self._is_used = True
        spans.add(piece.offset, piece.offset + len(piece.body))

    def flush(self, spans: Spans) -> bytes:
        """Returns the digest of what is there."""
        with naming(self._name):
            os.fsync(self._descriptor)
            return Digest(read_span(self._descriptor, 0, spans.prefix)).value()

    def keep(self, size: int, is_whole: bool) -> str | None:
        """Returns where the bytes now are."""
        if not (is_whole or self._is_used):
            return None
        with suppress(OSError):
            os.ftruncate(self._descriptor, size)
        with naming(self._name):
            if self._target.exists():
                if not is_whole:
                    return str(self._draft)
                shutil.copymode(self._target, self._draft)
            self._draft.replace(self._target)
        return self._name

    def _close(self) -> None:
        os.close(self._descriptor)
        if not self._is_used:
            self._draft.unlink(missing_ok=True)


class PipeStore:
    """Writes in order. What lies past a hole that a later pass may fill waits on disk."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        self._name = "standard output" if path == "-" else path
        pipe = sys.stdout if path == "-" else stack.enter_context(open(path, "wb"))  # noqa: SIM115
        self._descriptor = pipe.fileno()
        self._waiting = stack.enter_context(tempfile.TemporaryFile()).fileno()  # noqa: SIM115
        self._digest, self._cursor = Digest(), 0

    def takes_room(self, piece: Piece) -> bool:
        return piece.size is not None and not piece.is_ending

    def put(self, piece: Piece, spans: Spans) -> None:
        end = piece.offset + len(piece.body)
        if piece.size is None or piece.offset <= self._cursor:
            self._write(piece.body[max(0, self._cursor - piece.offset) :])
            self._cursor = max(self._cursor, end)
        else:
            with naming(tempfile.gettempdir()):
                write_all(self._waiting, piece.body, piece.offset)
        spans.add(piece.offset, end)
        self._release(0, spans.prefix)

    def flush(self, spans: Spans) -> bytes:
        """Returns the digest of what was written. Holes are left out."""
        for start, end in spans.present():
            self._release(start, end)
        return self._digest.value()

    def keep(self, size: int, is_whole: bool) -> str | None:
        return self._name if is_whole or self._digest.size else None

    def _release(self, start: int, end: int) -> None:
        for block in read_span(self._waiting, max(start, self._cursor), end):
            self._write(block)
        self._cursor = max(self._cursor, end)

    def _write(self, block: bytes) -> None:
        with naming(self._name):
            write_all(self._descriptor, block)
        self._digest.add(block)


Store = FileStore | PipeStore


def open_store(path: str, stack: ExitStack) -> Store:
    return PipeStore(path, stack) if is_pipe(path) else FileStore(path, stack)
