# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading in motion, against J0 and Rayleigh's distribution."""

import numpy as np
import pytest
from gnuradio.icm.simulation import clarke
from gnuradio.icm.simulation.impairments import REACH, fading, gaussian, tdl_rays
from scipy.special import j0
from scipy.stats import kstest
from support.fading import clarke_errors


def flat_gains(rng, cycles):
    """Of one draw of TDL-A with no delay spread."""
    rays = tdl_rays(rng, "A", 0, 1)
    return np.exp(2j * np.pi * np.outer(cycles, [*rays])) @ [taps[REACH] for taps in rays.values()]


def test_over_many_draws_the_autocorrelation_is_j0_and_the_gains_are_rayleigh(rng):
    cycles = np.r_[0:2:0.1, 2:25:0.7, 5, 50, 100, 1000]
    gains = np.array([flat_gains(rng, cycles) for _ in range(2000)])
    correlation = np.mean(gains * gains[:, :1].conj(), axis=0)
    assert correlation == pytest.approx(j0(2 * np.pi * cycles), abs=4 / np.sqrt(len(gains)))
    assert kstest(abs(gains[:, -3:].ravel()) ** 2, "expon").pvalue > 0.01


def test_one_draw_of_a_tdl_channel_does_not_repeat(rng):
    gains = flat_gains(rng, np.arange(0, 500, 0.1))
    correlation, distribution = clarke_errors(gains / gains.std(), 0.1, cycles=100)
    assert correlation < 0.5
    assert distribution < 0.04


@pytest.mark.parametrize("doppler", [0, 1e-6, 2e-4, 0.01, -0.3])
@pytest.mark.parametrize("count", [1, 1500])
def test_fading_equals_the_sum_of_its_rays(doppler, count, rng):
    x, rays = gaussian(rng, count), tdl_rays(rng, "D", 2, doppler)
    times = REACH + np.arange(count)
    expected = sum(
        np.convolve(x, taps)[times] * np.exp(2j * np.pi * shift * times)
        for shift, taps in rays.items()
    )
    assert abs(fading(x, rays) - expected).max() < 1e-6


def test_a_stream_may_be_cut_anywhere(rng):
    x, rays = gaussian(rng, 1000), clarke.draw(rng, 1e-3, 64)
    parts = [clarke.apply(x[a:b], *rays, a) for a, b in ((0, 1), (1, 333), (333, 1000))]
    assert abs(np.concatenate(parts) - clarke.apply(x, *rays)).max() < 1e-13
