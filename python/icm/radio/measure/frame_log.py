# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the receiver's report of each frame as a line of JSON."""

import json
import math

from ..._support.drafts import Draft, growing
from ..._support.pdu_sink import Report

FORMAT, VERSION = "gr-icm frames", 1


class FrameLog:
    """Touches no file before the first frame, so a run that hears nothing replaces nothing."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._draft: Draft | None = None

    def take(self, frame: Report) -> None:
        fields = {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in sorted({"rx_time": None, **frame}.items())
        }
        if self._draft is None:
            self._draft = growing(self._path)
            self._draft.write(_line({"format": FORMAT, "version": VERSION}))
        self._draft.write(_line(fields))

    def close(self) -> None:
        if draft := self._draft:
            self._draft = None
            draft.finish()


def _line(fields: Report) -> bytes:
    return f"{json.dumps(fields)}\n".encode()
