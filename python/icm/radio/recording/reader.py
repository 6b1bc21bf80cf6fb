# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a recording's samples, and what is known of them."""

import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

from ..._support.damage import reading
from ..._support.descriptors import BLOCK_BYTES, is_pipe
from ..._support.files import MAX_JSON_BYTES
from .archive import ARCHIVE_SUFFIXES, archive_members, as_archive
from .containers import open_container, refuse_in_pipe, refuse_unreadable, tuning_in_name
from .sample_format import RAW_FORMATS, format_of_content, format_of_name, sample_format
from .sigmf import ARCHIVE, DATA, META, Description, parse_metadata
from .stored import Recording

__all__ = ["ASSUMED_RATE", "Recording", "open_recording"]

# Samples per second, to play a recording of unknown rate.
ASSUMED_RATE = 1e6


def open_recording(
    path: str, raw_format: str | None, stack: ExitStack, raw_channels: int = 1
) -> Recording:
    """`path` is a file, a pipe, an archive, or a SigMF pair by either name or by its stem."""
    stem = path.removesuffix(META).removesuffix(DATA)
    may_be_pair = path.endswith(DATA) or not os.path.exists(path)
    if not os.path.exists(path) and os.path.isfile(path + ARCHIVE):
        path += ARCHIVE
    is_pair = path.endswith(META) or (may_be_pair and os.path.isfile(stem + META))
    if path.lower().endswith(ARCHIVE_SUFFIXES) and (os.path.exists(path) or not is_pair):
        with as_archive(path):
            recording = _open_archive(path, stack)
    elif is_pair:
        with reading(stem + META):
            recording = _open_pair(stem, stack)
    elif is_pipe(path):
        recording = _open_pipe(path, raw_format, raw_channels, stack)
    else:
        recording = _open_file(path, raw_format, raw_channels, stack)
    if raw_format and sample_format(RAW_FORMATS[raw_format]).part != recording.about.format.part:
        raise ValueError(f"{path} says it is {recording.about.format.datatype}: leave out --format")
    return recording


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    return stack.enter_context(open(path, "rb"))


def _open_pair(stem: str, stack: ExitStack) -> Recording:
    about = parse_metadata(_open(stem + META, stack).read(MAX_JSON_BYTES + 1), stem + META)
    data = str(Path(stem).parent / about.dataset) if about.dataset else stem + DATA
    if not os.path.isfile(data):
        raise ValueError(f"{stem + META} describes {data}, which is missing")
    return Recording(data, about, _open(data, stack), os.path.getsize(data), (data, stem + META))


def _open_pipe(path: str, raw_format: str | None, channels: int, stack: ExitStack) -> Recording:
    name, file = ("standard input", sys.stdin.buffer) if path == "-" else (path, _open(path, stack))
    chosen = raw_format or format_of_name(path) or "cf32"
    about = Description(sample_format(RAW_FORMATS[chosen]), channels=channels)
    check = None if raw_format else partial(refuse_in_pipe, name)
    return Recording(name, about, file, None, (path,), check)


def _open_file(path: str, raw_format: str | None, channels: int, stack: ExitStack) -> Recording:
    file, size = _open(path, stack), os.path.getsize(path)
    if size == 0:
        raise ValueError(f"{path} is empty")
    recording = open_container(path, file, size, stack)
    if recording is None:
        if not raw_format:
            refuse_unreadable(path, os.pread(file.fileno(), 512, 0))
        chosen = raw_format or format_of_name(path) or _guessed_format(path, file, size)
        about = Description(sample_format(RAW_FORMATS[chosen]), channels=channels)
        recording = Recording(path, about, file, size, (path,))
    about, (rate, frequency) = recording.about, tuning_in_name(path)
    about = replace(about, rate=about.rate or rate, frequency=about.frequency or frequency)
    return replace(recording, about=about)


def _guessed_format(path: str, file: IO[bytes], size: int) -> str:
    if path.endswith(DATA):
        raise ValueError(f"{path} has no {META} file beside it: restore that, or give --format")
    # Recordings often begin with silence, so the middle is looked at too.
    places = (0, size // 32 * 16)
    ends = (os.pread(file.fileno(), min(BLOCK_BYTES, size) // 16 * 16, at) for at in places)
    if chosen := format_of_content(b"".join(ends)):
        return chosen
    choices = ", ".join(RAW_FORMATS)
    raise ValueError(f"cannot tell how {path} stores its samples: give --format, one of {choices}")


def _open_archive(path: str, stack: ExitStack) -> Recording:
    sizes, open_member = archive_members(path, stack)
    # macOS adds a ._ twin for each file.
    metas = [name for name in sizes if name.endswith(META) and not Path(name).name.startswith("._")]
    if not metas and any(name.lower().endswith(".xml") for name in sizes):
        raise ValueError(f"{path} is Rohde & Schwarz's iq-tar, not SigMF: extract its samples")
    if not metas:
        raise ValueError(f"{path} has no {META} file: it is not a SigMF archive, or is cut short")
    if len(metas) > 1:
        names = ", ".join(map(repr, metas[:5]))
        raise ValueError(f"{path} holds {len(metas)} recordings: extract one of {names}")
    data = metas[0].removesuffix(META) + DATA
    meta_file, data_file = open_member(metas[0]), open_member(data) if data in sizes else None
    if meta_file is None or data_file is None:
        raise ValueError(f"{path} lacks {data!r}")
    about = parse_metadata(meta_file.read(MAX_JSON_BYTES + 1), path)
    return Recording(path, about, data_file, sizes[data], (path,))
