# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives: POSIX.1-2001 tar files, plain or compressed, and zip files."""

import gzip
import lzma
import os
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

from ..._support.descriptors import write_all
from .sigmf import ARCHIVE, DATA, META

_PLAIN_SUFFIXES = (ARCHIVE, ".tar")
ARCHIVE_SUFFIXES = (*_PLAIN_SUFFIXES, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar.gz", ".tgz")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)
_BLOCK = tarfile.BLOCKSIZE


@contextmanager
def as_archive(path: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise ValueError(f"{path} is not a SigMF archive, or is cut short") from None


def archive_members(
    path: str, stack: ExitStack
) -> tuple[dict[str, int], Callable[[str], IO[bytes] | None]]:
    """Sizes by name, and a way to read one in place. Nothing is extracted."""
    if path.lower().endswith(".zip"):
        zipped = stack.enter_context(zipfile.ZipFile(path))
        return {member.filename: member.file_size for member in zipped.infolist()}, zipped.open
    tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
    return {member.name: member.size for member in tar if member.isfile()}, tar.extractfile


class ArchiveWriter:
    """The samples go to the descriptor that `begin` gives. Compressing waits until the end, as it
    could not keep up with a radio; until then, or if it fails, they are in NAME.part.sigmf."""

    def __init__(self, path: str) -> None:
        suffix = next(one for one in ARCHIVE_SUFFIXES if path.lower().endswith(one))
        self._path, self._stem = path, Path(path).name[: -len(suffix)] or "recording"
        self._tar_path = path if suffix in _PLAIN_SUFFIXES else f"{path}.part{ARCHIVE}"
        self._time = 0

    def begin(self, start: datetime) -> int:
        self._time = int(start.timestamp())
        descriptor = os.open(self._tar_path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        write_all(descriptor, self._header(DATA, 0))
        return descriptor

    def end(self, descriptor: int, meta: bytes) -> None:
        tail = self._header(META, len(meta)) + meta + bytes(-len(meta) % _BLOCK + 2 * _BLOCK)
        start = len(self._header(DATA, 0))
        size = os.fstat(descriptor).st_size - start
        try:
            write_all(descriptor, bytes(-size % _BLOCK) + tail, start + size)
        except OSError:
            # On a full disk, the last samples give way to the metadata.
            size = max(0, size - len(tail)) // _BLOCK * _BLOCK
            write_all(descriptor, tail, start + size)
            raise
        finally:
            write_all(descriptor, self._header(DATA, size), 0)
        if self._tar_path != self._path:
            self._compress()
            os.unlink(self._tar_path)

    def _header(self, suffix: str, size: int) -> bytes:
        """As long whatever the size, so that it can be rewritten: a comment takes up the slack."""
        member = tarfile.TarInfo(f"{self._stem}/{self._stem}{suffix}")
        member.size, member.mtime = 2**63, self._time
        longest = len(member.tobuf(tarfile.PAX_FORMAT))
        member.size, comment = size, ""
        while len(header := member.tobuf(tarfile.PAX_FORMAT)) < longest:
            comment += " " * 32
            member.pax_headers = {"comment": comment}
        return header

    def _compress(self) -> None:
        name = self._path.lower()
        if name.endswith(".zip"):
            self._zip()
            return
        # Samples are mostly noise, on which the slower levels gain nothing.
        with (
            open(self._tar_path, "rb") as plain,
            lzma.open(self._path, "wb", preset=0)
            if name.endswith(".xz")
            else gzip.open(self._path, "wb", compresslevel=1) as packed,
        ):
            shutil.copyfileobj(plain, packed)

    def _zip(self) -> None:
        with (
            tarfile.open(self._tar_path) as tar,
            zipfile.ZipFile(self._path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
        ):
            for member in tar:
                if plain := tar.extractfile(member):
                    with zipped.open(member.name, "w", force_zip64=True) as packed:
                        shutil.copyfileobj(plain, packed)
