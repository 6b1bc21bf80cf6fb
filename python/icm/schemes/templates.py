# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists templates, for analysis and design. The mapper and detectors need no such list."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .codebook import Codebook, Template


def compositions(total: int, parts: int) -> Iterator[Template]:
    """In lexicographic order."""
    for cuts in itertools.combinations(range(1, total), parts - 1):
        yield tuple(end - start for start, end in itertools.pairwise((0, *cuts, total)))


def placed(cells: int, patterns: Iterable[Template], sums: Iterable[Template]) -> list[Template]:
    """Each row of levels on each pattern's cells, with level 0 on the others."""
    pairs = (dict(zip(*pair, strict=True)) for pair in itertools.product(patterns, sums))
    return [tuple(levels.get(cell, 0) for cell in range(cells)) for levels in pairs]


def field_bits(cells: int, active: int, level_sum: int) -> tuple[int, int]:
    """The paper's f1 and f2."""
    patterns, sums = math.comb(cells, active), math.comb(level_sum - 1, active - 1)
    return patterns.bit_length() - 1, sums.bit_length() - 1


def every_template(cells: int, active: int, level_sum: int) -> list[Template]:
    """The paper's whole codebook, unused patterns and compositions included."""
    patterns = itertools.combinations(range(cells), active)
    return placed(cells, patterns, compositions(level_sum, active))


def templates_in_use(book: Codebook) -> list[Template]:
    """In label order. The caller checks that there are few enough."""
    if book.templates:
        return list(book.templates)
    f1, f2 = field_bits(book.cells, book.active, book.level_sum)
    patterns = itertools.islice(itertools.combinations(range(book.cells), book.active), 1 << f1)
    sums = itertools.islice(compositions(book.level_sum, book.active), 1 << f2)
    return placed(book.cells, patterns, sums)


def bit_fields(book: Codebook, bits: int) -> dict[str, int]:
    """A codeword's `bits` in order, by what they pick. `template` is what cannot be told apart."""
    split = book.split if book.templates else field_bits(book.cells, book.active, book.level_sum)
    if split is not None:
        return {"index": split[0], "composition": split[1], "phase": bits - sum(split)}
    template_bits = len(book.templates).bit_length() - 1
    return {"template": template_bits, "phase": bits - template_bits}


def cell_energies(book: Codebook) -> list[float]:
    """Each cell's mean, before any pairing. The caller checks that the templates are few enough."""
    by_level = np.array([sum(abs(p) ** 2 for p in ring) / len(ring) for ring in book.alphabets])
    energies = by_level[np.array(templates_in_use(book))].mean(axis=0)
    return [float(energy) for energy in energies * (2 if book.layout == "iq" else 1)]
