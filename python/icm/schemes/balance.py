# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses patterns and compositions that give every cell about the same mean energy.

All arithmetic is in integers and ties go to the first, so every machine chooses alike.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from .._support.arrays import Integers
from .codebook import Template

# Of chosen by unchosen rows, for a search of every exchange.
_MAX_EXCHANGES = 1 << 20


def evened(rows: Iterable[Template], least: int, most: int) -> list[Template]:
    """As many distinct rows, with the same sums, whose columns' totals differ by at most 1.

    While a column's total is 2 above another's, some row can pass a unit from one to the other
    without becoming a row that is taken: otherwise the second total would be the larger.
    """
    chosen = set(rows)
    totals = np.sum(list(chosen), axis=0)
    while np.ptp(totals) > 1:
        high, low = int(totals.argmax()), int(totals.argmin())
        for row in sorted(row for row in chosen if row[high] > least and row[low] < most):
            moved = list(row)
            moved[high], moved[low] = row[high] - 1, row[low] + 1
            if tuple(moved) not in chosen:
                chosen ^= {row, tuple(moved)}
                totals[high], totals[low] = totals[high] - 1, totals[low] + 1
                if totals[high] - totals[low] < 2:
                    break
    return sorted(chosen)


def even_patterns(cells: int, active: int, count: int) -> list[Template]:
    """The active cells of each, in lexicographic order."""
    first = itertools.islice(itertools.combinations(range(cells), active), count)
    masks = evened((tuple(int(cell in on) for cell in range(cells)) for on in first), 0, 1)
    return sorted(tuple(np.flatnonzero(mask).tolist()) for mask in masks)


def even_compositions(
    cells: int, patterns: Sequence[Template], every: Iterable[Template], count: int
) -> list[Template]:
    """`count` of `every` composition. Where some cells are on more often than others, a local
    search gives those the lower levels."""
    pool = list(itertools.islice(every, count + _MAX_EXCHANGES // count + 1))
    chosen = evened(pool[:count], 1, sum(pool[0]))
    shares = np.zeros((len(pool[0]), cells), np.int64)
    np.add.at(shares, (np.arange(len(pool[0])), np.array(patterns)), 1)
    others = sorted(set(pool) - set(chosen))
    if not others or len(others) * count > _MAX_EXCHANGES:
        return chosen
    kept, spare = np.array(chosen), np.array(others)
    while exchange := _best_exchange(kept @ shares, spare @ shares):
        out, into = exchange
        kept[out], spare[into] = spare[into].copy(), kept[out].copy()
    return sorted(map(tuple, kept.tolist()))


def _best_exchange(kept: Integers, spare: Integers) -> tuple[int, int] | None:
    """Of rows of energies by cell, the two whose exchange most lowers the sum of squared totals."""
    totals = kept.sum(axis=0)
    rest = totals - kept
    squares = (rest**2).sum(axis=1)[:, None] + 2 * rest @ spare.T + (spare**2).sum(axis=1)
    best = divmod(int(squares.argmin()), len(spare))
    return best if squares[best] < totals @ totals else None
