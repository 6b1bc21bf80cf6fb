# SPDX-License-Identifier: GPL-3.0-or-later
"""The plain description that every scheme is built from."""

from dataclasses import dataclass, replace

import numpy as np

from .. import _native
from .._support.arrays import Samples, as_bits

Alphabet = tuple[complex, ...]
Template = tuple[int, ...]
LAYOUTS = ("plain", "ci", "iq")


@dataclass(frozen=True)
class Codebook:
    """A codeword's first bits pick a template, which gives each cell a level. The remaining bits
    pick, cell by cell, a point from that level's alphabet."""

    name: str
    cells: int
    """N."""
    alphabets: tuple[Alphabet, ...]
    """Points by level, then by label. SNRs take the mean energy per subcarrier to be 1."""
    templates: tuple[Template, ...] = ()
    """Levels by label. If empty, the paper's: the first patterns and compositions in order."""
    active: int = 0
    """K, or 0 if the templates are not ICM's."""
    level_sum: int = 0
    """I, or 0 if the templates are not ICM's."""
    layout: str = "plain"
    """`plain`; `ci`, two codewords with imaginary parts exchanged; `iq`, two real codewords."""

    def to_native(self) -> _native.codebook:
        if self.layout not in LAYOUTS:
            raise ValueError(f"layout must be one of {', '.join(LAYOUTS)}, not {self.layout!r}")
        book = _native.codebook()
        book.name, book.cells = self.name, self.cells
        book.active, book.level_sum = self.active, self.level_sum
        book.alphabets, book.templates = self.alphabets, self.templates
        book.layout = getattr(_native.block_layout, self.layout)
        return book


def codewords(book: Codebook) -> Samples:
    """A row for each label, before any pairing. The caller checks that there are few enough."""
    single = _native.scheme(replace(book, layout="plain").to_native())
    bits = single.bits_per_codeword
    labels = np.arange(1 << bits, dtype=">u4").view(np.uint8).reshape(-1, 4)
    return _native.modulate(single, as_bits(np.unpackbits(labels, axis=1)[:, -bits:]))


def paper_codebook(cells: int, active: int, level_sum: int, order: int | None = None) -> Codebook:
    """The paper's OFDM-ICM (N, K, I, M), or without M its special case."""
    book = _native.paper_codebook(cells, active, level_sum, order)
    alphabets = tuple(tuple(points) for points in book.alphabets)
    return Codebook(book.name, cells, alphabets, active=active, level_sum=level_sum)
