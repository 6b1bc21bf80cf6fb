# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunes the phases, templates and labels of one choice of N, K, I, M and layout."""

from dataclasses import dataclass, replace

import numpy as np

from .._support.arrays import Reals
from ..analysis import snr_for_bound
from ..analysis.bound import PairSums, label_distances, line_of_sight
from ..analysis.pairs import as_levels
from ..schemes import Scheme
from ..schemes.recipe import Recipe
from ..schemes.templates import every_template
from .assignment import improve_labels

# Where the search starts, before it knows what SNR a shape needs.
_FIRST_SNR_DB = 18.0


@dataclass(frozen=True)
class Goal:
    """The least SNR at which the union bound is `ber`: the mean in dB, over several channels."""

    channels: tuple[str, ...] = ("rayleigh",)
    ber: float = 1e-4
    k_factor: float = 3

    def snrs_db(self, scheme: Scheme) -> list[float]:
        return [snr_for_bound(scheme, self.ber, name, self.k_factor) for name in self.channels]


class Tuning:
    def __init__(self, shape: Recipe, template_bits: int, goal: Goal, seed: int) -> None:
        self._shape, self._bits, self._goal = shape, template_bits, goal
        self._rng = np.random.default_rng(
            [seed, shape.cells, shape.active, shape.level_sum, shape.order]
        )
        self._pool = every_template(shape.cells, shape.active, shape.level_sum)
        self._pool_sums = PairSums(shape.codebook(""), as_levels(self._pool))
        self._snrs_db = [_FIRST_SNR_DB] * len(goal.channels)
        self.best, self.score = shape, np.inf
        self._phases = np.zeros(shape.levels)
        self._labels = self._rng.permutation(len(self._pool)).astype(np.int64)

    def attempt(self, rounds: int, steps: int, afresh: bool) -> None:
        """Improves on the best so far, or starts again from random phases, and keeps the better."""
        phases, labels = self._phases, self._labels
        if afresh and self._shape.layout != "iq":
            # Phases that step evenly from level to level are good far more often than random ones.
            first, step = self._rng.uniform(0, 360, (2, 2 * steps, 1))
            tries = first + step * np.arange(self._shape.levels)
            phases = min(tries, key=lambda start: self._sums(self._pool_sums, start)[0].sum())
        for _ in range(rounds):
            chances, point_errors = self._sums(self._pool_sums, phases)
            labels = improve_labels(self._rng, chances, point_errors, labels, self._bits, steps)
            chosen = [self._pool[index] for index in np.argsort(labels)[: 1 << self._bits]]
            if self._shape.layout != "iq":
                phases = self._improve_phases(
                    PairSums(self._shape.codebook(""), as_levels(chosen)), phases, steps
                )
            recipe = replace(self._recipe(phases), templates=tuple(chosen))
            snrs_db = self._goal.snrs_db(Scheme(recipe.codebook("")))
            if np.mean(snrs_db) < self.score:
                self.best, self.score = recipe, float(np.mean(snrs_db))
                self._phases, self._labels, self._snrs_db = phases, labels, snrs_db

    def _recipe(self, phases: Reals) -> Recipe:
        angles = tuple(round(float(phase % 360), 1) for phase in phases)
        return replace(self._shape, level_phases_deg=angles)

    def _sums(self, pair_sums: PairSums, phases: Reals) -> Reals:
        book, total = self._recipe(phases).codebook(""), np.zeros(1)
        for channel, snr_db in zip(self._goal.channels, self._snrs_db, strict=True):
            steady = line_of_sight(channel, self._goal.k_factor)
            # Without fading the bound falls about four times as fast, so it is worth less in dB.
            total = total + np.array(pair_sums.at(book, snr_db, steady)(slice(None))) / (
                1 + 3 * steady
            )
        return total

    def _improve_phases(self, pair_sums: PairSums, phases: Reals, steps: int) -> Reals:
        distances = label_distances(self._bits)

        def errors(trial: Reals) -> float:
            chances, point_errors = self._sums(pair_sums, trial)
            return float((chances * distances + point_errors).sum())

        least, used = errors(phases), np.setdiff1d(pair_sums.levels, [0])
        for _ in range(steps):
            # One level, or all from one up: by a little, by a lot, or onto another of its points.
            first = self._rng.choice(used) - 1
            levels = slice(first, None if self._rng.random() < 0.3 else first + 1)
            trial = phases.copy()
            trial[levels] += self._rng.choice(
                [
                    *self._rng.normal(0, [1, 4, 15, 90]),
                    360 / self._shape.order * self._rng.choice([-1, 1]),
                ]
            )
            if (found := errors(trial)) < least:
                phases, least = trial, found
        return phases
