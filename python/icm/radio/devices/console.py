# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps what drivers print apart from the app's own output."""

import os
import re
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from typing import TextIO

from gnuradio import gr


def _moved(stream: TextIO, target: int) -> TextIO:
    """Points the stream's descriptor at `target`, and returns a stream to where it led before."""
    stream.flush()
    own = open(os.dup(stream.fileno()), "w", buffering=1, errors="backslashreplace")  # noqa: SIM115
    os.dup2(target, stream.fileno())
    return own


def reserve_stdout() -> None:
    """GNU Radio logs to standard output, which may be carrying data."""
    sys.stdout = _moved(sys.stdout, sys.stderr.fileno())
    gr.logging().set_default_level(gr.log_levels.err)


class SoapyMarks:
    """gr-soapy reports an overflow or an underrun only by printing sO or sU. This catches them."""

    def __init__(self, stack: ExitStack) -> None:
        self._caught = stack.enter_context(tempfile.TemporaryFile()).fileno()  # noqa: SIM115
        self._read_bytes = 0
        self._counts: Counter[bytes] = Counter()
        self._stderr, sys.stderr = sys.stderr, _moved(sys.stderr, self._caught)
        stack.callback(self._restore)

    def take_text(self) -> str:
        """Counts the new marks, and returns whatever else was printed."""
        text = os.pread(self._caught, 1 << 20, self._read_bytes)
        self._read_bytes += len(text)
        marks = re.compile(rb"(?<![a-z])s([OU])")
        self._counts.update(marks.findall(text))
        return marks.sub(b"", text).decode(errors="replace")

    def count(self, mark: bytes) -> int:
        sys.stderr.write(self.take_text())
        return self._counts[mark]

    def _restore(self) -> None:
        os.dup2(sys.stderr.fileno(), self._stderr.fileno())
        sys.stderr = self._stderr
