# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples as a SigMF pair, a SigMF archive or a raw file."""

import os
import sys
import tarfile
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from ..._support.arrays import Samples
from ..._support.descriptors import is_pipe, naming, write_all
from ..._support.files import check_writable, write_text
from .link_settings import LinkSettings
from .sample_format import RAW_FORMATS, format_of_name, sample_format
from .sigmf import ARCHIVE, DATA, META, Description, Gap, metadata_text

MAX_GAPS = 10_000
_RAW_SUFFIXES = (".dat", ".bin", ".raw", ".iq")


class RecordingWriter:
    """Touches no file before the first samples, so a run that fails to start replaces nothing."""

    def __init__(self, path: str, raw_format: str | None) -> None:
        named = format_of_name(path)
        if named and raw_format and named != raw_format:
            raise ValueError(f"{path} is named as {named}, but the format given is {raw_format}")
        self._about = Description(sample_format(RAW_FORMATS[raw_format or named or "cf32"]))
        self._is_archive = path.endswith(ARCHIVE)
        is_raw = named or is_pipe(path) or path.lower().endswith(_RAW_SUFFIXES)
        stem = path.removesuffix(META).removesuffix(DATA)
        self.paths = (path,) if is_raw or self._is_archive else (stem + DATA, stem + META)
        for one in self.paths:
            check_writable(one)
        self.name = "standard output" if path == "-" else self.paths[0]
        self._descriptor: int | None = None
        self._start = datetime.now(timezone.utc)
        self._gaps: list[Gap] = []

    def describe(self, rate: float | None, frequency: float | None, link: LinkSettings) -> None:
        self._about = replace(self._about, rate=rate, frequency=frequency, link=link)

    def note_gap(self, gap: Gap) -> None:
        if len(self._gaps) < MAX_GAPS and gap[0] > 0:
            self._gaps.append(gap)

    def write(self, samples: Samples) -> None:
        data = self._about.format.encode(samples)
        if self._descriptor is None:
            self._descriptor = self._begin()
        with naming(self.name):
            write_all(self._descriptor, data)

    def close(self) -> None:
        if self._descriptor is None:
            return
        descriptor, self._descriptor = self._descriptor, None
        with naming(self.name):
            try:
                if self._is_archive:
                    self._end_archive(descriptor)
            finally:
                os.close(descriptor)
        if self._gaps:
            self._write_metadata()

    def _begin(self) -> int:
        if self.paths[0] == "-":
            return os.dup(sys.stdout.fileno())
        self._start = datetime.now(timezone.utc)
        # First, so that the samples can be decoded however the run ends.
        self._write_metadata()
        with naming(self.name):
            descriptor = os.open(self.paths[0], os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
            if self._is_archive:
                write_all(descriptor, self._member(DATA, 0))
        return descriptor

    def _write_metadata(self) -> None:
        for path in self.paths[1:]:
            write_text(path, metadata_text(self._about, self._start, self._gaps))

    def _member(self, suffix: str, size: int) -> bytes:
        stem = Path(self.name).stem
        member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
        member.size, member.mtime = size, int(self._start.timestamp())
        # In this format a header's length does not depend on the size, so it can be rewritten.
        return member.tobuf(tarfile.GNU_FORMAT)

    def _end_archive(self, descriptor: int) -> None:
        meta = metadata_text(self._about, self._start, self._gaps).encode()
        tail = self._member(META, len(meta)) + meta + bytes(-len(meta) % 512 + 1024)
        start = len(self._member(DATA, 0))
        size = os.fstat(descriptor).st_size - start
        try:
            write_all(descriptor, bytes(-size % 512) + tail, start + size)
        except OSError:
            # On a full disk, the last samples give way to the metadata.
            size = max(0, size - len(tail)) // 512 * 512
            write_all(descriptor, tail, start + size)
            raise
        finally:
            write_all(descriptor, self._member(DATA, size), 0)
