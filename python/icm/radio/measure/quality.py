# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a link's noise from its distortion.

The gaps between bursts hold only noise, N. The error vectors of the equalised payload hold noise
and distortion, N + D. With S the bursts' power, SNR = S / N and SINAD = S / (N + D), and all three
are over the full sample band.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Samples

_BLOCK_SAMPLES = 256
# Equalising by an estimated channel adds up to this much error to the noise's own.
_ESTIMATION_LOSS = 1.6


@dataclass(frozen=True)
class Quality:
    snr_db: float | None
    sinad_db: float | None
    distortion_db: float | None
    """D / S. None if the noise hides it."""


def decibels(ratio: float) -> float | None:
    return 10 * math.log10(ratio) if 0 < ratio < math.inf else None


def burst_and_gap_powers(samples: Samples) -> tuple[float, float]:
    """Each must fill over a quarter of the samples. A steady offset counts as neither."""
    blocks = samples[: samples.size // _BLOCK_SAMPLES * _BLOCK_SAMPLES].reshape(-1, _BLOCK_SAMPLES)
    if not blocks.size:
        return 0.0, 0.0
    gap, burst = np.quantile(blocks.var(axis=1), [0.2, 0.85])
    return float(burst), float(gap)


def qpsk_error_power(points: Samples) -> float:
    """Against the nearest of four unit points, which are turned to fit."""
    turned = points * np.exp(-0.25j * np.angle(-np.sum(points.astype(complex) ** 4)))
    nearest = (np.sign(turned.real) + 1j * np.sign(turned.imag)) / math.sqrt(2)
    return float(np.mean(abs(turned - nearest) ** 2))


def quality(burst: float, gap: float, error_power: float, used_share: float) -> Quality:
    """`used_share` is of the subcarriers: the signal's power is in those alone."""
    noise = gap / (burst - gap) if burst > gap else math.inf
    errors = error_power / used_share
    distortion = decibels(errors - noise) if errors > _ESTIMATION_LOSS * noise else None
    snr, sinad = (decibels(1 / ratio) if ratio else None for ratio in (noise, errors))
    return Quality(snr, sinad, distortion)
