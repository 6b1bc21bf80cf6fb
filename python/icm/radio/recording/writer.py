# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes samples as a SigMF pair, a SigMF archive or a raw file."""

import os
import sys
from dataclasses import replace
from datetime import datetime, timezone

from ..._support.arrays import Samples
from ..._support.descriptors import is_pipe, naming, write_all
from ..._support.files import check_writable, write_text
from .archive import ARCHIVE_SUFFIXES, ArchiveWriter
from .link_settings import LinkSettings
from .sample_format import RAW_FORMATS, format_of_name, sample_format
from .sigmf import DATA, META, Description, Gap, metadata_text

MAX_GAPS = 10_000
_RAW_SUFFIXES = (".dat", ".bin", ".raw", ".iq")


class RecordingWriter:
    """Touches no file before the first samples, so a run that fails to start replaces nothing."""

    def __init__(self, path: str, raw_format: str | None) -> None:
        named = format_of_name(path)
        if named and raw_format and named != raw_format:
            raise ValueError(f"{path} is named as {named}, but the format given is {raw_format}")
        self._about = Description(sample_format(RAW_FORMATS[raw_format or named or "cf32"]))
        self._archive = ArchiveWriter(path) if path.lower().endswith(ARCHIVE_SUFFIXES) else None
        is_raw = named or is_pipe(path) or path.lower().endswith(_RAW_SUFFIXES)
        stem = path.removesuffix(META).removesuffix(DATA)
        self.paths = (path,) if is_raw or self._archive else (stem + DATA, stem + META)
        for one in self.paths:
            check_writable(one)
        self.keeps_metadata = bool(self._archive or not is_raw)
        self.name = "standard output" if path == "-" else self.paths[0]
        self._descriptor: int | None = None
        self._start: datetime | None = None
        self._gaps: list[Gap] = []

    def describe(
        self, rate: float | None, frequency: float | None, link: LinkSettings, channels: int = 1
    ) -> None:
        """Several channels take turns, sample by sample, in what is written."""
        self._about = replace(
            self._about, rate=rate, frequency=frequency, link=link, channels=channels
        )

    def set_start(self, seconds: float) -> None:
        """For a copy of a recording, which began when that did and not now."""
        self._start = datetime.fromtimestamp(seconds, timezone.utc)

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
                if self._archive:
                    self._archive.end(descriptor, self._metadata().encode())
            finally:
                os.close(descriptor)
        if self._gaps:
            self._write_metadata()

    def _begin(self) -> int:
        if self.paths[0] == "-":
            return os.dup(sys.stdout.fileno())
        self._start = self._start or datetime.now(timezone.utc)
        # First, so that the samples can be decoded however the run ends.
        self._write_metadata()
        with naming(self.name):
            if self._archive:
                return self._archive.begin(self._start)
            return os.open(self.paths[0], os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)

    def _write_metadata(self) -> None:
        for path in self.paths[1:]:
            write_text(path, self._metadata())

    def _metadata(self) -> str:
        return metadata_text(self._about, self._start or datetime.now(timezone.utc), self._gaps)
