# SPDX-License-Identifier: GPL-3.0-or-later
"""The other systems that the paper compares with."""

import cmath
import itertools
import math
from dataclasses import replace

from .codebook import Alphabet, Codebook, paper_codebook
from .templates import compositions


def _gray_order(points: list[complex]) -> Alphabet:
    by_label = {position ^ (position >> 1): point for position, point in enumerate(points)}
    return tuple(by_label[label] for label in range(len(points)))


def _constellation(points: list[complex]) -> Codebook:
    rms = math.sqrt(sum(abs(point) ** 2 for point in points) / len(points))
    return replace(paper_codebook(1, 1, 1), alphabets=((0,), tuple(p / rms for p in points)))


def qam(order: int) -> Codebook:
    """A Gray-labelled square, or for an odd number of bits a rectangle twice as wide as high."""
    if order not in (4, 8, 16, 32, 64, 128, 256):
        raise ValueError(f"M (QAM order) must be a power of two from 4 to 256, not {order}")
    rows = 1 << (order.bit_length() - 1) // 2
    across, up = (_gray_order(list(range(1 - n, n, 2))) for n in (order // rows, rows))
    return _constellation([x + 1j * y for x in across for y in up])


def apsk(order: int) -> Codebook:
    """Two rings of four, 45 degrees apart, with the paper's radii scaled to unit mean energy."""
    if order != 8:
        raise ValueError(f"M (APSK order) must be 8, not {order}")
    rings = [(math.sqrt(0.5), math.pi / 4), ((1 + math.sqrt(3)) / 2, 0)]
    quarters = [[cmath.rect(r, start + k * math.pi / 2) for k in range(4)] for r, start in rings]
    return _constellation([point for ring in quarters for point in _gray_order(ring)])


def wcm(cells: int, level_sum: int, bits_per_level: int) -> Codebook:
    """A reconstruction of weak composition modulation, from the rates that the ICM paper quotes.

    Levels from 0 up sum to I. Level m has energy m N / I and 2^(lambda m)-PSK.
    """
    if not 1 <= cells <= 64:
        raise ValueError(f"N (subcarriers per block) must be from 1 to 64, not {cells}")
    if not 1 <= level_sum <= 8:
        raise ValueError(f"I (sum of levels) must be from 1 to 8, not {level_sum}")
    if not 0 <= bits_per_level * level_sum <= 8:
        most = 8 // level_sum
        raise ValueError(f"lambda must be from 0 to {most} for 256-PSK, not {bits_per_level}")
    template_bits = math.comb(level_sum + cells - 1, cells - 1).bit_length() - 1
    if template_bits > 16:
        raise ValueError(f"N and I give 2^{template_bits} weak compositions; the limit is 2^16")

    alphabets: list[Alphabet] = [(0,)]
    for level in range(1, level_sum + 1):
        ring = paper_codebook(1, 1, 1, 1 << bits_per_level * level).alphabets[1]
        alphabets.append(tuple(math.sqrt(level * cells / level_sum) * point for point in ring))
    raised = itertools.islice(compositions(level_sum + cells, cells), 1 << template_bits)
    templates = tuple(tuple(level - 1 for level in levels) for levels in raised)
    return Codebook("wcm", cells, tuple(alphabets), templates)
