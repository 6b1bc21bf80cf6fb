# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a recording's samples and what is known of them, and reads them in blocks."""

import lzma
import os
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ..._support.arrays import Samples
from ..._support.descriptors import BLOCK_BYTES, is_pipe, naming, read_soon
from ..._support.files import MAX_JSON_BYTES
from .sample_format import RAW_FORMATS, format_of_content, format_of_name, sample_format
from .sigmf import ARCHIVE, DATA, META, Description, parse_metadata

_ARCHIVES = (ARCHIVE, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".tgz")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Recording:
    name: str
    about: Description
    file: IO[bytes]
    size: int | None
    """In bytes; None for a pipe."""
    paths: tuple[str, ...]

    def blocks(self, channel: int = 0) -> Iterator[Samples]:
        """An empty block means that a pipe has nothing yet. A cut last sample is dropped."""
        width, rest = self.about.format.sample_bytes * self.about.channels, b""
        with naming(self.name), _as_archive(self.name):
            for data in self._pipe_bytes() if self.size is None else self._file_bytes(self.size):
                rest += data
                whole = len(rest) // width * width
                yield self.about.format.decode(rest[:whole])[channel :: self.about.channels]
                rest = rest[whole:]

    def _pipe_bytes(self) -> Iterator[bytes]:
        while (data := read_soon(self.file.fileno(), BLOCK_BYTES)) != b"":
            yield data or b""

    def _file_bytes(self, size: int) -> Iterator[bytes]:
        width = self.about.format.sample_bytes * self.about.channels
        start, skipped, last = 0, 0, size - self.about.trailing_bytes
        for sample, header_bytes in (*self.about.headers, (size, 0)):
            end = min(sample * width + skipped, last)
            self.file.seek(min(start, size))
            while start < end and (data := self.file.read(min(BLOCK_BYTES, end - start))):
                start += len(data)
                yield data
            start, skipped = start + header_bytes, skipped + header_bytes


def open_recording(path: str, raw_format: str | None, stack: ExitStack) -> Recording:
    """`path` is a raw file, a pipe, an archive, or a SigMF pair by either name or by its stem."""
    stem = path.removesuffix(META).removesuffix(DATA)
    may_be_pair = path.endswith(DATA) or not os.path.exists(path)
    if not os.path.exists(path) and os.path.isfile(path + ARCHIVE):
        path += ARCHIVE
    if path.lower().endswith(_ARCHIVES):
        with _as_archive(path):
            recording = _open_archive(path, stack)
    elif path.endswith(META) or (may_be_pair and os.path.isfile(stem + META)):
        recording = _open_pair(stem, stack)
    else:
        return _open_raw(path, raw_format, stack)
    if raw_format and RAW_FORMATS[raw_format] != recording.about.format.datatype:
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


def _open_raw(path: str, raw_format: str | None, stack: ExitStack) -> Recording:
    file = sys.stdin.buffer if path == "-" else _open(path, stack)
    size = None if is_pipe(path) else os.path.getsize(path)
    chosen = raw_format or format_of_name(path) or ("cf32" if size is None else None)
    if chosen is None and path.endswith(DATA):
        raise ValueError(f"{path} has no {META} file beside it: restore that, or give --format")
    if size == 0:
        raise ValueError(f"{path} is empty")
    if chosen is None and size:
        # Recordings often begin with silence, so the middle is looked at too.
        places = (0, size // 32 * 16)
        ends = (os.pread(file.fileno(), min(BLOCK_BYTES, size) // 16 * 16, at) for at in places)
        chosen = format_of_content(b"".join(ends))
    if chosen is None:
        raise ValueError(f"cannot tell how {path} stores its samples: give --format cf32 or sc16")
    name = "standard input" if path == "-" else path
    return Recording(name, Description(sample_format(RAW_FORMATS[chosen])), file, size, (path,))


@contextmanager
def _as_archive(path: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise ValueError(f"{path} is not a SigMF archive, or is cut short") from None


def _members(
    path: str, stack: ExitStack
) -> tuple[dict[str, int], Callable[[str], IO[bytes] | None]]:
    """Sizes by name, and a way to read one in place. Nothing is extracted."""
    if path.lower().endswith(".zip"):
        zipped = stack.enter_context(zipfile.ZipFile(path))
        return {member.filename: member.file_size for member in zipped.infolist()}, zipped.open
    tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
    return {member.name: member.size for member in tar if member.isfile()}, tar.extractfile


def _open_archive(path: str, stack: ExitStack) -> Recording:
    sizes, open_member = _members(path, stack)
    # macOS adds a ._ twin for each file.
    metas = [name for name in sizes if name.endswith(META) and not Path(name).name.startswith("._")]
    if len(metas) != 1:
        advice = f": extract one of {', '.join(metas[:5])}" if metas else ""
        raise ValueError(f"{path} holds {len(metas)} recordings{advice}")
    data = metas[0].removesuffix(META) + DATA
    meta_file, data_file = open_member(metas[0]), open_member(data) if data in sizes else None
    if meta_file is None or data_file is None:
        raise ValueError(f"{path} lacks {data}")
    about = parse_metadata(meta_file.read(MAX_JSON_BYTES + 1), path)
    return Recording(path, about, data_file, sizes[data], (path,))
