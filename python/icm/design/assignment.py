# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses templates and their labels: a quadratic assignment, by tabu search."""

import numpy as np

from .._support.arrays import Integers, Reals
from ..analysis.bound import label_distances


def _swap_changes(flow: Reals, distance: Reals) -> Reals:
    """What exchanging any two items does to the sum of flow * distance. Both are symmetric."""

    def spread(matrix: Reals) -> Reals:
        return np.asarray(np.add.outer(matrix.diagonal(), matrix.diagonal()) - matrix - matrix.T)

    return spread(flow) * spread(distance) - 2 * spread(flow @ distance)


def improve_labels(
    rng: np.random.Generator,
    chances: Reals,
    point_errors: Reals,
    labels: Integers,
    bits: int,
    steps: int,
) -> Integers:
    """`labels` has one for each template of the pool; those from 2^bits up mean "left out"."""
    size, wanted = len(labels), 1 << bits
    distances = np.pad(label_distances(bits), (0, size - wanted))
    labels, best = labels.copy(), labels.copy()
    above_best = 0.0
    barred_until = np.zeros((size, size))
    for step in range(steps):
        used = labels < wanted
        changes = _swap_changes(chances, distances[np.ix_(labels, labels)])
        changes += _swap_changes(point_errors, np.outer(used, used).astype(float))
        barred = barred_until[:, labels] > step
        changes[(barred | barred.T) & (above_best + changes >= 0)] = np.inf
        changes[np.outer(~used, ~used) | np.eye(size, dtype=bool)] = np.inf
        pair = list(np.unravel_index(changes.argmin(), changes.shape))
        if not np.isfinite(changes[tuple(pair)]):
            break
        above_best += changes[tuple(pair)]
        barred_until[pair, labels[pair]] = step + rng.integers(size // 4 + 1, size + 2)
        labels[pair] = labels[pair[::-1]]
        if above_best < 0:
            best, above_best = labels.copy(), 0
    return best
