# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum past the band, and its margin to the mask."""

import re

import numpy as np
import pytest
from gnuradio.icm.cli.loopback import main
from gnuradio.icm.loopback.waveform import interpolation_taps
from link import random_packets, transmit
from scipy import signal


def test_the_assumed_filter_is_the_one_in_the_manual():
    frequencies, response = signal.freqz(interpolation_taps(), worN=2000, fs=4)
    levels = 20 * np.log10(abs(response))
    assert abs(levels[frequencies <= 0.4]).max() < 0.02
    assert levels[frequencies == 0.5] == pytest.approx(-6, abs=0.1)
    assert levels[frequencies >= 0.6].max() < -59


def test_the_table_and_the_margins_are_those_of_the_interpolated_samples(rng, capsys):
    options = "--scheme psk:4 --packets 5 --rolloff 0 --rolloff 8 --samp-rate 10M --mask"
    assert main([*options.split(), "--plot", "s.dat", "--plot", "s.svg"]) == 0
    margins = re.findall(r": ([\d.]+) dB, [\d.]+ MHz from", capsys.readouterr().out)
    megahertz, *curves, mask = np.loadtxt("s.dat", skiprows=1).T
    # At half of 802.11's rate, each corner is at half its offset.
    corners = np.interp([0, 4.5, -5.5, 10, -15, 19], megahertz, mask)
    assert corners == pytest.approx([0, 0, -20, -28, -40, -40], abs=0.01)
    for rolloff, levels, margin in zip((0, 8), curves, margins, strict=True):
        sent = np.concatenate(transmit("psk:4", random_packets(rng, [4095] * 15), rolloff=rolloff))
        fast = signal.upfirdn(interpolation_taps(), sent, 4)
        _, density = signal.welch(fast, nperseg=1200, detrend=False, return_onesided=False)
        expected = 10 * np.log10(np.fft.fftshift(density) / density.max())
        # Further down, Welch's window smears the filter's steep edge.
        assert levels[levels > -45] == pytest.approx(expected[levels > -45], abs=1)
        past = abs(megahertz) >= 4.5
        assert float(margin) == pytest.approx((mask - expected)[past].min(), abs=0.6)
    assert float(margins[1]) > float(margins[0]) + 3


@pytest.mark.parametrize(
    ("options", "words"),
    [("--rolloff 9", "half of --cp-len: 8"), ("--rolloff 2 --modem stock", "takes no rolloff")],
)
def test_a_rolloff_that_cannot_be_is_refused(options, words, capsys):
    assert main(options.split()) == 2
    assert words in capsys.readouterr().err
