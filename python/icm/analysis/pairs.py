# SPDX-License-Identifier: GPL-3.0-or-later
"""A codebook as arrays, for sums over all pairs of codewords that go template by template."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Integers, Reals
from ..schemes import Codebook, Scheme
from ..schemes.codebook import Template
from ..schemes.templates import templates_in_use

MAX_TEMPLATE_BITS = 13
MAX_POINTS = 4096
Steps = NDArray[np.complex128]


def template_array(scheme: Scheme) -> Integers:
    if scheme.template_bits > MAX_TEMPLATE_BITS:
        kind = "templates" if scheme.template_bits < scheme.bits_per_codeword else "codewords"
        most = f"at most 2^{MAX_TEMPLATE_BITS}"
        raise ValueError(f"{scheme} has 2^{scheme.template_bits} {kind}, too many ({most})")
    return as_levels(templates_in_use(scheme.codebook))


def as_levels(templates: Sequence[Template]) -> Integers:
    return np.array(templates, np.int64)


def point_steps(book: Codebook) -> tuple[Steps, Integers]:
    """The difference of every two points, and where each level's points start."""
    points = np.concatenate(book.alphabets).astype(complex)
    if points.size > MAX_POINTS:
        raise ValueError(f"{book.name} has {points.size} points, too many (at most {MAX_POINTS})")
    sizes = np.array([len(ring) for ring in book.alphabets])
    return np.subtract.outer(points, points), np.cumsum(sizes) - sizes


def faded_parts(book: Codebook, steps: Steps) -> list[Reals]:
    """Squared distances, split into the parts that fade apart."""
    return (
        [steps.real**2, steps.imag**2] if book.layout == "ci" else [steps.real**2 + steps.imag**2]
    )


def by_level(operation: Any, by_point: Reals, starts: Integers) -> Reals:
    return np.asarray(operation.reduceat(operation.reduceat(by_point, starts, 0), starts, 1))


def over_cells(
    combine: Callable[..., Reals], table: Reals, some: Integers, levels: Integers
) -> Reals:
    """For each of `some` templates and each of all, combines table[level, level] over the cells."""
    total: Reals = table[some[:, 0]].take(levels[:, 0], axis=1)
    for cell in range(1, levels.shape[1]):
        combine(total, table[some[:, cell]].take(levels[:, cell], axis=1), out=total)
    return total


def row_groups(count: int) -> Iterator[slice]:
    """Few enough rows of a count-by-count table to stay in the cache."""
    rows = max(1, (1 << 17) // count)
    return (slice(first, first + rows) for first in range(0, count, rows))


def signs(bits: int) -> Reals:
    """+1 or -1 for each bit of each label. Two labels differ in (bits - their product) / 2."""
    return np.asarray(1.0 - 2 * (np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1))
