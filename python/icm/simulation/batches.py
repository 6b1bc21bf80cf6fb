# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a point into batches. A batch depends on its number alone, not on who runs it or when."""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import _native
from ..schemes.templates import bit_fields
from . import own
from .counts import FIELDS
from .point import Point

_FIRST_SUBCARRIERS = 1 << 12
_MOST_SUBCARRIERS = 1 << 22
_PYTHON_SLOWNESS = 64


class Batch(NamedTuple):
    blocks: int
    block_errors: int
    bit_errors: int
    squared_errors: int
    lcml_fallbacks: int
    passes: int = 0
    index_bits: int = 0
    index_errors: int = 0
    composition_bits: int = 0
    composition_errors: int = 0
    phase_bits: int = 0
    phase_errors: int = 0


def batch_blocks(point: Point, number: int) -> int:
    """Batches grow, so that an easy point ends early, up to some tens of milliseconds."""
    scheme, book, link = point.scheme, point.scheme.codebook, point.link
    is_exhaustive = link.detector == "exhaustive"
    candidates = 1 << (scheme.bits_per_codeword if is_exhaustive else scheme.template_bits)
    if not is_exhaustive and not link.is_coded and not book.templates:
        candidates = min(
            candidates, book.active * (book.cells - book.active + 1) * len(book.alphabets) ** 2
        )
    slowness = max(1, candidates // 128) * (8 * min(link.iterations, 8) if link.is_coded else 1)
    if link.own_functions:
        slowness = max(slowness, _PYTHON_SLOWNESS)
    subcarriers = min(_FIRST_SUBCARRIERS << min(number, 20), _MOST_SUBCARRIERS // slowness)
    return max(1 if link.is_framed else 32, subcarriers // point.block_subcarriers)


def run_batch(point: Point, number: int, blocks: int) -> Batch:
    snr = int.from_bytes(struct.pack("<d", point.snr_db + 0.0), "little")
    seeds = np.random.SeedSequence([point.seed, point.scheme.fingerprint, snr, number])
    link, noise_var = point.link, point.noise_var
    settings = link.settings(noise_var)
    if not link.can_run:
        raise ValueError("this link is from saved results, and its channel or detector is missing")
    if callable(link.channel):
        rng = np.random.default_rng(seeds.spawn(1)[0])
        settings.use_channel(partial(own.pass_channel, link.channel, noise_var, rng))
    if callable(link.detector):
        settings.use_detector(partial(own.detect, link.detector, point.scheme, noise_var))
    found = _native.run_trials(
        point.scheme, settings, noise_var, seeds.generate_state(64).tolist(), blocks
    )
    counts = found.failed_trials, found.bit_errors, found.squared_errors, found.fallbacks
    return Batch(blocks, *counts, found.passes, **_by_field(point, blocks, found.errors_by_place))


def _by_field(point: Point, blocks: int, errors_by_place: list[int]) -> dict[str, int]:
    book, width = point.scheme.codebook, len(errors_by_place)
    # In another list of templates, the bits after a template's need not be all its symbols' bits.
    if not width or not (book.active or book.split):
        return {}
    counts, first = {}, 0
    for name, bits in bit_fields(book, width).items():
        if name in FIELDS:
            # A frame may end within a codeword.
            whole, rest = divmod(point.block_bits, width)
            counts[f"{name}_bits"] = blocks * (whole * bits + min(bits, max(0, rest - first)))
            counts[f"{name}_errors"] = sum(errors_by_place[first : first + bits])
        first += bits
    return counts


def add_batch(point: Point, batch: Batch) -> None:
    # In one step, so that Ctrl-C cannot leave a batch half counted.
    sums = {name: getattr(point, name) + value for name, value in batch._asdict().items()}
    vars(point).update(sums, batches=point.batches + 1)
