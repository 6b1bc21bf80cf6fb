# SPDX-License-Identifier: GPL-3.0-or-later
"""Clarke's model of Rayleigh fading in motion, as a sum of sinusoids. virtual/fading.h mirrors it.

A path's gain is the sum over N rays of exp(j (phase + 2 pi fd cos(angle) t)) / sqrt(N). Each ray
has a random phase, and a random angle within its own Nth of a half circle. So the autocorrelation
over many draws is J0(2 pi fd t) at every lag. That of one draw, over time, follows J0 closely for
N / 10 Doppler cycles, and then within 1 / sqrt(N) RMS. Equal amplitudes keep its mean power at 1.
"""

import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .._support.arrays import Reals

Gains = NDArray[np.complex128]

_TOLERANCE = 1e-7  # of the Taylor series: about that of a float32
_MAX_BLOCK = 4096


def draw(rng: Generator, doppler: float, rays: int, paths: int = 1) -> tuple[Reals, Gains]:
    """Each ray's Doppler shift, in the unit of `doppler`, and a row of its gain on each path."""
    angles = np.pi * (np.arange(rays) + rng.random(rays)) / rays
    return doppler * np.cos(angles), np.exp(2j * np.pi * rng.random((rays, paths))) / np.sqrt(rays)


def apply(x: NDArray[Any], shifts: Reals, taps: Gains, time: int = 0) -> Gains:
    """The sum of `x` through each row of `taps`, moved by its shift in cycles per sample.

    `x` starts with the filters' past, one sample less than a row; the output starts at `time`.
    Within a block the taps are a Taylor series in time, so the work is a filter for each term
    and not for each ray. Blocks lie on one grid, however a stream is cut into calls.
    """
    speeds, past = 2 * np.pi * shifts, taps.shape[1] - 1  # in radians per sample
    size = math.ceil(1 / max(abs(speeds).max(), 1 / _MAX_BLOCK))
    turn = abs(speeds).max() * (size // 2)  # from a block's middle to its ends, in radians
    terms = next(n for n in itertools.count(1) if turn**n / math.factorial(n) < _TOLERANCE)
    series = (np.vander(1j * speeds, terms) / [*map(math.factorial, range(terms))][::-1]).T
    y = np.empty(len(x) - past, complex)
    for block in range(-(time % size), len(y), size):
        start, middle, end = max(block, 0), block + size // 2, min(block + size, len(y))
        filters = series * np.exp(1j * speeds * (time + middle)) @ taps
        parts = np.array([np.convolve(x[start : end + past], row, "valid") for row in filters])
        y[start:end] = np.polyval(parts, np.arange(start, end) - middle)
    return y
