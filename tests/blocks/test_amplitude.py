# SPDX-License-Identifier: GPL-3.0-or-later
"""The amplitude that suits a transmitter's modes."""

import numpy as np
import pytest
from gnuradio import icm
from link import random_packets, transmit


def one_strong_codeword():
    codewords = np.exp(2j * np.pi * np.random.default_rng(1).random((64, 4)))
    codewords[0] *= 10
    return icm.Scheme(
        icm.Codebook.from_codewords(codewords / np.sqrt(np.mean(abs(codewords) ** 2)))
    )


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("psk:2@ldpc:1/2", {}),
        ("psk:2@ldpc:1/4", {}),
        ("psk:2@cc", {"fft_len": 1024}),
        ("coded:1", {"fft_len": 1024}),
        ("im:16,1,2@cc", {"antennas": 2}),
        ("psk:2@ldpc:1/4", {"antennas": 2, "diversity": "cdd"}),
        ("psk:4", {"pilot_symbols": [[6, 6, 6, -6]]}),
        (one_strong_codeword(), {}),
    ],
)
def test_what_clips_at_the_default_does_not_at_the_suited_amplitude(mode, options, rng):
    packets = random_packets(rng, [1, 34, 96, 400] * 10)
    usual, suited = icm.ofdm_tx(mode, **options), icm.ofdm_tx(mode, amplitude=None, **options)
    transmit(usual, packets)
    samples = np.concatenate(transmit(suited, packets), axis=-1)
    assert usual.counts().clipped > 0 == suited.counts().clipped
    # Nor is it lower than it need be.
    assert abs(samples.real).max() > 0.5


@pytest.mark.parametrize("mode", ["tuned:1.5", "coded:1", "coded:3", "qam:256", "gim:8,2,1,3,5"])
def test_presets_and_fast_modes_keep_the_default(mode):
    assert icm.ofdm_tx(mode, amplitude=None).amplitude() == 0.25


def test_it_follows_the_modes_until_a_number_is_given():
    tx = icm.ofdm_tx("psk:4", amplitude=None)
    tx.set_scheme(["psk:4", "psk:2@ldpc:1/2"])
    [burst] = transmit(tx, [bytes(1000)])
    assert np.sqrt(np.mean(abs(burst) ** 2)) == pytest.approx(0.125, rel=0.02)
    tx.set_amplitude(0.2)
    tx.set_scheme("psk:2@ldpc:1/4")
    assert tx.amplitude() == 0.2
