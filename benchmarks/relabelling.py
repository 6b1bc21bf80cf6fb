# SPDX-License-Identifier: GPL-3.0-or-later
"""PSK and QAM with labels chosen for iterative decoding: the controls for iterated ICM."""

import itertools
from dataclasses import replace

import numpy as np
from gnuradio import icm
from gnuradio.icm._support.arrays import Integers, Reals
from gnuradio.icm.design.coded_search import CodedGoal

PRIORS = (0.3, 0.5, 0.7, 0.9)
STARTS = 8


def descend(chances: Reals, weights: Reals, order: Integers) -> tuple[float, Integers]:
    """Swaps the points of two labels for as long as that lowers the weighted sum of chances."""

    def cost(points: Integers) -> float:
        return float((chances[np.ix_(points, points)] * weights).sum())

    least, before = cost(order), np.inf
    while least < before:
        before = least
        for a, b in itertools.combinations(range(len(order)), 2):
            trial = order.copy()
            trial[[a, b]] = order[[b, a]]
            if (found := cost(trial)) < least - 1e-12:
                least, order = found, trial
    return least, order


def relabelled(text: str, seed: int = 1) -> icm.Mode:
    """For a mode such as `psk:8@cc`: the labels, other than its own, that lose 1% of frames at the
    least SNR in Rayleigh fading. One set is tried for each of several strengths of prior."""
    mode, goal, rng = icm.mode(text), CodedGoal(loss=0.01), np.random.default_rng(seed)
    book = mode.scheme.codebook
    points = np.array(book.alphabets[1])
    snr = 10 ** (goal.limit_db("rayleigh", mode.net_rate) / 10 + 0.4)
    chances = 1 / (1 + snr * abs(np.subtract.outer(points, points)) ** 2 / 4)
    labels = range(len(points))
    differing = np.array([[(a ^ b).bit_count() for a in labels] for b in labels])
    orders = set()
    for prior in PRIORS:
        # Two labels are confused only if the priors miss all the other bits in which they differ.
        weights = differing * (1 - prior) ** (differing - 1.0)
        starts = [np.array(labels), *(rng.permutation(len(points)) for _ in range(STARTS))]
        _, order = min((descend(chances, weights, s) for s in starts), key=lambda found: found[0])
        if not np.array_equal(order, labels):
            orders.add(tuple(order))
    books = [replace(book, alphabets=((0,), tuple(points[list(o)]))) for o in sorted(orders)]
    modes = [icm.Mode(icm.Scheme(one), mode.code, f"{text}, relabelled") for one in books]
    return min(modes, key=lambda one: goal.threshold(one, "rayleigh", seed).settle(30))
