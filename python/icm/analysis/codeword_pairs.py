# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums over all pairs of codewords, for a codebook with too many points to go by templates."""

from collections.abc import Iterator

from .._support.arrays import Reals
from ..schemes import Scheme
from . import pairs


def is_needed(scheme: Scheme) -> bool:
    points = sum(map(len, scheme.codebook.alphabets))
    return points > pairs.MAX_POINTS and scheme.bits_per_codeword <= pairs.MAX_TEMPLATE_BITS


def faded_parts(scheme: Scheme) -> Iterator[tuple[slice, list[Reals]]]:
    """For some rows, the squared distances to every codeword from the first of those rows on:
    a table for each gain that fades apart."""
    book, cells = scheme.codebook, scheme.codewords().T.copy()
    for rows in pairs.row_groups(cells.shape[1]):
        steps = (cell[rows, None] - cell[rows.start :] for cell in cells)
        yield rows, [part for step in steps for part in pairs.faded_parts(book, step)]
