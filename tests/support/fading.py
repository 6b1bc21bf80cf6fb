# SPDX-License-Identifier: GPL-3.0-or-later
"""What fading in motion must look like."""

import numpy as np
from scipy import signal, special, stats


def clarke_errors(gains, doppler, cycles=20):
    """How far one run of gains is from Clarke's model at unit power: the greatest error of its
    autocorrelation within `cycles`, and of its power's distribution function."""
    lags = np.arange(round(cycles / doppler) + 1)
    correlation = signal.correlate(gains, gains)[len(gains) - 1 + lags] / (len(gains) - lags)
    error = abs(correlation - special.j0(2 * np.pi * doppler * lags)).max()
    return error, stats.kstest(abs(gains) ** 2, "expon").statistic
