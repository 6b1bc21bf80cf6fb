# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes recordings in the current folder, without the apps."""

import json
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from gnuradio import icm
from gnuradio.icm.radio.recording.link_settings import LinkSettings
from gnuradio.icm.radio.recording.reader import open_recording
from gnuradio.icm.radio.recording.writer import RecordingWriter

LINK = LinkSettings((icm.scheme("icm:4,3,8,4"),), 64, 16, 1)


def read(path, raw_format=None, channel=0):
    with ExitStack() as stack:
        recording = open_recording(path, raw_format, stack)
        return np.concatenate(list(recording.blocks(channel))), recording.about


def write(path, samples, raw_format=None, link=LINK):
    writer = RecordingWriter(path, raw_format)
    writer.describe(2e6, 1e9, link)
    writer.write(samples[:100])
    writer.write(samples[100:])
    writer.close()


def write_pair(data, fields=(), captures=(), encoding="utf-8"):
    Path("r.sigmf-data").write_bytes(data)
    fields = {"core:datatype": "cf32_le", "core:version": "1.0.0", **dict(fields)}
    meta = {"global": fields, "captures": list(captures), "annotations": []}
    Path("r.sigmf-meta").write_text(json.dumps(meta), encoding)
