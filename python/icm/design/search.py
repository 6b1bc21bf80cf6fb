# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches all small codebooks of one rate, giving more time to those that do well."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..schemes.codebook import LAYOUTS
from ..schemes.recipe import Recipe
from .progress import progress
from .tuning import Goal, Tuning

_MAX_POOL = 400


@dataclass(frozen=True)
class Limits:
    """Bounds on what detection will cost."""

    cells: int = 4
    template_bits: int = 6
    layouts: Sequence[str] = LAYOUTS
    level_sums: int = 3
    """How many values of I to try, from the least that gives enough templates."""


def shapes(rate: float, limits: Limits) -> Iterator[tuple[Recipe, int]]:
    """Each N, K, I, M and layout that can carry `rate`, with the template bits that takes."""
    for layout, cells in itertools.product(limits.layouts, range(1, limits.cells + 1)):
        bits = rate * cells / (2 if layout == "iq" else 1)
        if abs(bits - round(bits)) > 0.01 or round(bits) < 1:
            continue
        for active, psk_bits in itertools.product(
            range(1, cells + 1), range(2 if layout == "iq" else 5)
        ):
            template_bits = round(bits) - active * psk_bits
            if not 0 <= template_bits <= limits.template_bits:
                continue
            pools = {
                total: math.comb(cells, active) * math.comb(total - 1, active - 1)
                for total in range(
                    active, active + (1 if active == 1 or template_bits == 0 else 12)
                )
            }
            sums = [
                total for total, pool in pools.items() if 1 << template_bits <= pool <= _MAX_POOL
            ]
            for level_sum in sums[: limits.level_sums]:
                yield Recipe(cells, active, level_sum, 1 << psk_bits, layout), template_bits


class Search:
    """`ranking` is valid at any time, so an interrupted search still has a result."""

    def __init__(self, rate: float, goal: Goal, limits: Limits, seed: int) -> None:
        self._tunings = [Tuning(shape, bits, goal, seed) for shape, bits in shapes(rate, limits)]
        if not self._tunings:
            raise ValueError(
                f"no codebook of up to {limits.cells} subcarriers and {limits.template_bits} "
                f"template bits carries {rate:g} bits per subcarrier"
            )

    def ranking(self) -> list[Tuning]:
        return sorted((t for t in self._tunings if t.score < math.inf), key=lambda t: t.score)

    def run(self, effort: int) -> None:
        """`effort` is the fresh starts that each of the best few shapes gets."""
        everyone = len(self._tunings)
        finalists = min(4, everyone)
        with progress("searching", everyone + finalists * effort + 1) as bar:
            for tuning in self._tunings:
                tuning.attempt(2, 40, afresh=True)
                bar.update()
            for tuning in self.ranking()[:finalists] * effort:
                tuning.attempt(3, 120, afresh=True)
                bar.set_postfix_str(f"{self.ranking()[0].score:.2f} dB", refresh=False)
                bar.update()
            self.ranking()[0].attempt(1 + effort, 400, afresh=False)
            bar.update()
