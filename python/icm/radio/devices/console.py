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

# Marks have no newline, so they stand before the next message, whose first word they must not take.
# The bladeRF's is the digit 0, which is a mark only before another, or with nothing after it yet.
_MARKS = re.compile(
    rb"^(?:s?[OU]|0(?=[0OU]*(?:s[OU]|\Z)))+(?=$|[^A-Za-z]|[A-Z][a-z])|^(?:[0O]*s[OU])+",
    re.MULTILINE,
)


def _moved(stream: TextIO, target: int) -> TextIO:
    """Points the stream's descriptor at `target`, and returns a stream to where it led before."""
    stream.flush()
    own = open(os.dup(stream.fileno()), "w", buffering=1, errors="backslashreplace")  # noqa: SIM115
    os.dup2(target, stream.fileno())
    return own


def reserve_stdout() -> None:
    """GNU Radio logs to standard output, which may be carrying data."""
    sys.stdout = _moved(sys.stdout, sys.stderr.fileno())
    quiet_log()


def quiet_log(level: str = "err") -> None:
    # Before 3.10.5 only GNU Radio's own settings choose the level.
    if hasattr(getattr(gr, "logging", None), "set_default_level"):
        gr.logging().set_default_level(getattr(gr.log_levels, level))


class SoapyMarks:
    """Catches the letters that stand for an overflow or an underrun on standard error.

    gr-soapy prints sO or sU, which are counted. Drivers add an O, a 0 or a U of their own.
    """

    _active: "SoapyMarks | None" = None

    def __init__(self, stack: ExitStack) -> None:
        self._caught = stack.enter_context(tempfile.TemporaryFile()).fileno()  # noqa: SIM115
        self._read_bytes = 0
        self._counts: Counter[bytes] = Counter()
        self._stderr, sys.stderr = sys.stderr, _moved(sys.stderr, self._caught)
        stack.callback(self._restore)
        SoapyMarks._active = self

    @classmethod
    def shared(cls, stack: ExitStack) -> "SoapyMarks":
        """A process has one standard error, however many radios."""
        return cls._active or cls(stack)

    def take_text(self) -> str:
        """Counts the new marks, and returns whatever else was printed, as whole lines."""
        text = os.pread(self._caught, 1 << 20, self._read_bytes)
        self._read_bytes += len(text)
        for run in _MARKS.findall(text):
            self._counts.update(re.findall(rb"s([OU])", run))
        lines = _MARKS.sub(b"", text).decode(errors="replace").splitlines()
        return "".join(f"{line}\n" for line in lines if line.strip())

    def count(self, mark: bytes) -> int:
        sys.stderr.write(self.take_text())
        return self._counts[mark]

    def _restore(self) -> None:
        sys.stderr.write(self.take_text())
        os.dup2(sys.stderr.fileno(), self._stderr.fileno())
        sys.stderr, SoapyMarks._active = self._stderr, None
