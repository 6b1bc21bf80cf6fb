# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the receiver's report of each frame as a line of JSON."""

import json
import math
import sys
from typing import TextIO

from ..._support.descriptors import naming
from ..._support.pdu_sink import Report

FORMAT, VERSION = "gr-icm frames", 1


class FrameLog:
    """Touches no file before the first frame, so a run that hears nothing replaces nothing."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file: TextIO | None = None

    def take(self, frame: Report) -> None:
        fields = {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in sorted({"rx_time": None, **frame}.items())
        }
        with naming(self._path):
            if self._file is None:
                is_stdout = self._path == "-"
                self._file = sys.stdout if is_stdout else open(self._path, "w", buffering=1)  # noqa: SIM115
                print(json.dumps({"format": FORMAT, "version": VERSION}), file=self._file)
            print(json.dumps(fields), file=self._file)

    def close(self) -> None:
        if self._file and self._file is not sys.stdout:
            with naming(self._path):
                self._file.close()
