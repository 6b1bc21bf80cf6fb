# SPDX-License-Identifier: GPL-3.0-or-later
"""Where received bytes go: a file, which takes them in any order, or a pipe."""

import os
import tempfile
from contextlib import ExitStack, suppress

from ..._support.descriptors import naming, read_span, write_all
from ..._support.drafts import Direct, Draft
from ..._support.paths import is_stream
from .payload import Digest, Piece
from .spans import Spans


class FileStore:
    """Works in NAME.part, so that only a whole file ever replaces another."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        self._draft = Draft(path)
        self._name, self._descriptor = path, self._draft.descriptor
        self._is_used = False
        stack.callback(self._close)

    def takes_room(self, piece: Piece) -> bool:
        return True

    def put(self, piece: Piece, spans: Spans) -> None:
        try:
            self._draft.write(piece.body, piece.offset)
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
        if not is_whole and os.path.exists(self._name):
            return self._draft.path
        self._is_used = True
        self._draft.commit()
        return self._name

    def _close(self) -> None:
        if self._is_used:
            self._draft.close()
        else:
            self._draft.discard()


class PipeStore:
    """Writes in order. What lies past a hole that a later pass may fill waits on disk."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        self._pipe = Direct(path)
        stack.callback(self._pipe.close)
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
        return self._pipe.name if is_whole or self._digest.size else None

    def _release(self, start: int, end: int) -> None:
        for block in read_span(self._waiting, max(start, self._cursor), end):
            self._write(block)
        self._cursor = max(self._cursor, end)

    def _write(self, block: bytes) -> None:
        self._pipe.write(block)
        self._digest.add(block)


Store = FileStore | PipeStore


def open_store(path: str, stack: ExitStack) -> Store:
    return PipeStore(path, stack) if is_stream(path) else FileStore(path, stack)
