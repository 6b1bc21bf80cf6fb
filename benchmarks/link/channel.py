# SPDX-License-Identifier: GPL-3.0-or-later
"""Gaps, echoes, carrier offset and noise. SNR is burst power over the noise in the full band."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.complex64]
GAP = 160
CARRIER_OFFSET = 0.3
"""In subcarriers."""
MULTIPATH = (1, 0, 0.5j, 0, 0, -0.3)


def gaussian(rng: Generator, count: int, variance: float = 1, drawn_as: Any = float) -> Samples:
    """Circular complex noise. Drawn as float32 it takes half the memory, and is other noise."""
    parts = rng.standard_normal(2 * count, drawn_as) * float(np.sqrt(variance / 2))
    return np.asarray(parts, np.float32).view(np.complex64)


def tone(count: int, cycles_per_sample: float) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * cycles_per_sample * np.arange(count))


def joined(bursts: Sequence[Samples], gaps: ArrayLike = 0) -> Samples:
    """The bursts, each after its gap of zeros."""
    pairs = zip(np.broadcast_to(gaps, len(bursts)), bursts, strict=True)
    return np.concatenate([part for gap, b in pairs for part in (np.zeros(gap, np.complex64), b)])


def channel(
    rng: Generator, clean: Samples, power: float, cycles_per_sample: float, drawn_as: Any = float
) -> Callable[[float], Samples]:
    """From an SNR in dB, over `power`, to the noisy samples. Every SNR scales the same noise."""
    signal = (clean * tone(clean.shape[-1], cycles_per_sample)).astype(np.complex64)
    noise = gaussian(rng, signal.size, power, drawn_as).reshape(signal.shape)
    return lambda snr_db: signal + noise * np.float32(10 ** (-snr_db / 20))


def through(
    rng: Generator,
    bursts: Sequence[Samples],
    snr_db: float,
    gaps: ArrayLike = 0,
    taps: Sequence[complex] = (1,),
    offset: float = 0,
    fft_len: int = 64,
    tail: int = 0,
) -> Samples:
    """The power is that after `taps`. `offset` is in subcarriers, and `tail` a gap at the end."""
    clean = np.pad(np.convolve(joined(bursts, gaps), np.asarray(taps, np.complex64)), (0, tail))
    power = np.sum(abs(clean) ** 2, dtype=float) / sum(map(len, bursts))
    return channel(rng, clean, power, offset / fft_len)(snr_db)
