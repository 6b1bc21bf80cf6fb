# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists templates, for analysis and design. The mapper and detectors need no such list."""

import itertools
import math
from collections.abc import Iterable, Iterator

from .codebook import Codebook, Template


def compositions(total: int, parts: int) -> Iterator[Template]:
    """In lexicographic order."""
    for cuts in itertools.combinations(range(1, total), parts - 1):
        yield tuple(end - start for start, end in itertools.pairwise((0, *cuts, total)))


def _placed(cells: int, patterns: Iterable[Template], sums: Iterable[Template]) -> list[Template]:
    pairs = (dict(zip(*pair, strict=True)) for pair in itertools.product(patterns, sums))
    return [tuple(levels.get(cell, 0) for cell in range(cells)) for levels in pairs]


def field_bits(cells: int, active: int, level_sum: int) -> tuple[int, int]:
    """The paper's f1 and f2."""
    patterns, sums = math.comb(cells, active), math.comb(level_sum - 1, active - 1)
    return patterns.bit_length() - 1, sums.bit_length() - 1


def every_template(cells: int, active: int, level_sum: int) -> list[Template]:
    """The paper's whole codebook, unused patterns and compositions included."""
    patterns = itertools.combinations(range(cells), active)
    return _placed(cells, patterns, compositions(level_sum, active))


def templates_in_use(book: Codebook) -> list[Template]:
    """In label order. The caller checks that there are few enough."""
    if book.templates:
        return list(book.templates)
    f1, f2 = field_bits(book.cells, book.active, book.level_sum)
    patterns = itertools.islice(itertools.combinations(range(book.cells), book.active), 1 << f1)
    sums = itertools.islice(compositions(book.level_sum, book.active), 1 << f2)
    return _placed(book.cells, patterns, sums)
