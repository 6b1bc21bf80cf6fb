# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a point into batches. A batch depends on its number alone, not on who runs it or when."""

import struct
from typing import NamedTuple

import numpy as np

from .. import _native
from .point import Point

_FIRST_SUBCARRIERS = 1 << 12
_MOST_SUBCARRIERS = 1 << 22


class Batch(NamedTuple):
    blocks: int
    block_errors: int
    bit_errors: int
    squared_errors: int
    lcml_fallbacks: int
    passes: int = 0


def batch_blocks(point: Point, number: int) -> int:
    """Batches grow, so that an easy point ends early, up to some tens of milliseconds."""
    scheme, book = point.scheme, point.scheme.codebook
    candidates = 1 << (
        scheme.bits_per_codeword if point.link.detector == "exhaustive" else scheme.template_bits
    )
    if point.link.detector != "exhaustive" and point.link.coding == "none" and not book.templates:
        candidates = min(
            candidates, book.active * (book.cells - book.active + 1) * len(book.alphabets) ** 2
        )
    slowness = max(1, candidates // 128) * (1 if point.link.coding == "none" else 8)
    if point.link.coding != "none":
        slowness *= min(point.link.iterations, 8)
    subcarriers = min(_FIRST_SUBCARRIERS << min(number, 20), _MOST_SUBCARRIERS // slowness)
    return max(32 if point.link.coding == "none" else 1, subcarriers // point.block_subcarriers)


def run_batch(point: Point, number: int, blocks: int) -> Batch:
    snr = int.from_bytes(struct.pack("<d", point.snr_db + 0.0), "little")
    state = np.random.SeedSequence(
        [point.seed, point.scheme.fingerprint, snr, number]
    ).generate_state(64)
    found = _native.run_trials(
        point.scheme, point.link.settings(), point.noise_var, state.tolist(), blocks
    )
    return Batch(
        blocks,
        found.failed_trials,
        found.bit_errors,
        found.squared_errors,
        found.fallbacks,
        found.passes,
    )


def add_batch(point: Point, batch: Batch) -> None:
    # In one step, so that Ctrl-C cannot leave a batch half counted.
    sums = {name: getattr(point, name) + value for name, value in batch._asdict().items()}
    vars(point).update(sums, batches=point.batches + 1)
