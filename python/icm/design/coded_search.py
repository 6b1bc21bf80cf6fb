# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches for a codebook together with its code. Candidates race in the simulator."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis.bound import line_of_sight
from ..analysis.information import gaussian_capacity, snr_for_rate
from ..modem import DEFAULT_ITERATIONS
from ..schemes import Mode, Scheme, code_name
from ..schemes.recipe import Recipe
from . import shaping
from .progress import progress
from .search import Limits, shapes
from .threshold import Threshold
from .tuning import Goal, Tuning

ANY_LDPC = "ldpc"
"""The LDPC code, at whatever rate a codebook needs."""
DB_PER_DOUBLING = 0.02
"""What a candidate must gain to earn twice the demapper's work."""
# Outside these rates the code loses more than any codebook gains.
_OPEN_RATES = (Fraction(1, 4), Fraction(2, 3))
# Coded bits beyond the net rate and this many more only add work.
_MOST_SPARE_BITS = 3
# What the LDPC decoder tells the demapper where its tunnel is narrowest, by simulation.
_PRIORS = (0.2, 0.1, 0.3)
# How far from the Gaussian limit a good codebook's own lies.
_SHAPING_MARGIN_DB = 0.8
_FINALISTS = 5


@dataclass(frozen=True)
class CodedGoal:
    """The least SNR at which `loss` of the frames are lost: the mean in dB over the channels."""

    channels: tuple[str, ...] = ("rayleigh",)
    loss: float = 0.1
    k_factor: float = 3
    frame_bits: int = 1000
    iterations: int = DEFAULT_ITERATIONS

    def steady(self, channel: str) -> float:
        return line_of_sight(channel, self.k_factor)

    def limit_db(self, channel: str, rate: float) -> float:
        return snr_for_rate(partial(gaussian_capacity, steady=self.steady(channel)), rate)

    def threshold(self, mode: Mode, channel: str, seed: int) -> Threshold:
        link = {"channel": channel, "frame_bits": self.frame_bits, "iterations": self.iterations}
        link |= {"k_factor": self.k_factor} if channel == "rician" else {}
        return Threshold(mode, self.loss, self.limit_db(channel, mode.net_rate) + 2, seed, **link)


class Plan(NamedTuple):
    shape: Recipe
    template_bits: int
    code: str


def _code_rate(code: str) -> Fraction:
    return Fraction(code.partition(":")[2] or "1/2")


def _ldpc_plans(rate: Fraction, code: str, limits: Limits) -> Iterator[Plan]:
    """Every cell is on, since where some are off one wrong template bit moves all later bits."""
    rings = [("iq", 1), *(("plain", psk_bits) for psk_bits in range(2, 6))]
    if code == ANY_LDPC:
        most = _OPEN_RATES[1]
        least = min(most, max(_OPEN_RATES[0], rate / (rate + _MOST_SPARE_BITS)))
    else:
        least = most = _code_rate(code)
    for (layout, psk_bits), cells, bits in itertools.product(
        rings, range(2, limits.cells + 1), range(1, limits.template_bits + 1)
    ):
        code_rate = rate * cells / (bits + cells * psk_bits) / (2 if layout == "iq" else 1)
        shape = Recipe(cells, cells, 4 * cells, 1 << psk_bits, layout)
        has_room = math.comb(shape.level_sum - 1, cells - 1) >= 1 << bits
        if layout in limits.layouts and least <= code_rate <= most and has_room:
            yield Plan(shape, bits, code_name(f"ldpc:{code_rate}"))


def plans(rate: float, codes: Sequence[str], limits: Limits) -> Iterator[Plan]:
    net = Fraction(rate).limit_denominator(80)
    for code in codes:
        if code.startswith(ANY_LDPC):
            yield from _ldpc_plans(net, code, limits)
        else:
            yield from (Plan(*one, code) for one in shapes(float(net / _code_rate(code)), limits))


class Candidate:
    def __init__(self, plan: Plan, recipe: Recipe, goal: CodedGoal, seed: int) -> None:
        self.plan, self.recipe = plan, recipe
        self.mode = Mode(Scheme(recipe.codebook("")), plan.code)
        self._thresholds = [goal.threshold(self.mode, name, seed) for name in goal.channels]

    def __str__(self) -> str:
        return f"{self.recipe}, {len(self.recipe.templates)} templates, {self.plan.code}"

    @property
    def snr_db(self) -> float:
        return float(np.mean([threshold.snr_db for threshold in self._thresholds]))

    @property
    def score(self) -> float:
        recipe = self.recipe
        slots = {slot for levels in recipe.templates for slot in enumerate(levels)}
        work = (len(slots) * recipe.order / recipe.cells + len(recipe.templates)) * (
            2 if recipe.layout == "iq" else 1
        )
        return self.snr_db + DB_PER_DOUBLING * math.log2(work)

    def refine(self, lost_frames: int) -> None:
        for threshold in self._thresholds:
            threshold.refine(lost_frames)


class CodedSearch:
    """`ranking` is valid at any time, so an interrupted search still has a result."""

    def __init__(
        self, rate: float, codes: Sequence[str], goal: CodedGoal, limits: Limits, seed: int
    ) -> None:
        self._goal, self._limits, self._seed = goal, limits, seed
        self._rng = np.random.default_rng(seed)
        self._plans = list(plans(rate, codes, limits))
        if not self._plans:
            raise ValueError(
                f"no {' or '.join(limits.layouts)} codebook of up to {limits.cells} subcarriers "
                f"and {limits.template_bits} template bits carries {rate:g} net bits per "
                f"subcarrier with {' or '.join(codes)}"
            )
        self._snrs_db = {name: goal.limit_db(name, rate) for name in goal.channels}
        self._candidates: list[Candidate] = []

    def ranking(self) -> list[Candidate]:
        return sorted((c for c in self._candidates if c.score < math.inf), key=lambda c: c.score)

    def run(self, effort: int) -> None:
        """`effort` is the fresh starts that each of the best few shapes gets, at each I."""
        finalists, sums = min(_FINALISTS, len(self._plans)), self._limits.level_sums
        heats = (16, 8, 4, 2)
        with progress(
            "searching", len(self._plans) + finalists * effort * sums + sum(heats)
        ) as bar:

            def advance() -> None:
                if ranking := self.ranking():
                    bar.set_postfix_str(f"{ranking[0].snr_db:.2f} dB", refresh=False)
                bar.update()

            for plan in self._plans:
                self._enter(plan, steps=150, start=0, finer=1)
                advance()
            best = [candidate.plan for candidate in self.ranking()[:finalists]]
            for start, finer, plan in itertools.product(range(effort), range(sums), best):
                self._enter(plan, steps=800, start=start, finer=finer)
                advance()
            # The best of many noisy figures is partly luck, so the leaders get ever more frames.
            for leaders in heats:
                for candidate in self.ranking()[:leaders]:
                    candidate.refine(200 * (1 + effort) // leaders)
                    advance()

    def _enter(self, plan: Plan, steps: int, start: int, finer: int) -> None:
        if plan.code.startswith(ANY_LDPC):
            recipe = self._shaped(plan, steps, _PRIORS[start % len(_PRIORS)], finer)
        else:
            recipe = self._tuned(plan, steps)
        if not recipe.templates:
            return
        candidate = Candidate(plan, recipe, self._goal, self._seed)
        for lost_frames in (10, steps // 12):
            candidate.refine(lost_frames)
        self._candidates.append(candidate)

    def _shaped(self, plan: Plan, steps: int, prior: float, finer: int) -> Recipe:
        """I is 4, 8, 12 and so on times N."""
        shape = replace(plan.shape, level_sum=min(256, plan.shape.level_sum * (1 + finer)))
        conditions = [
            shaping.Condition(snr_db + _SHAPING_MARGIN_DB, self._goal.steady(name), prior)
            for name, snr_db in self._snrs_db.items()
        ]
        amplitudes = shaping.shape_amplitudes(
            self._rng, shape, plan.template_bits, conditions, steps
        )
        return shaping.rounded(shape, amplitudes)

    def _tuned(self, plan: Plan, steps: int) -> Recipe:
        """A convolutional code leans on the codebook's own distances, as an uncoded link does."""
        goal = Goal(self._goal.channels, k_factor=self._goal.k_factor)
        tuning = Tuning(plan.shape, plan.template_bits, goal, int(self._rng.integers(1 << 32)))
        tuning.attempt(2, steps // 5, afresh=True)
        return tuning.best
