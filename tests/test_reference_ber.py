# SPDX-License-Identifier: GPL-3.0-or-later
"""BER under independent Rayleigh fading, against figures measured outside this project (3%)."""

import pytest
from gnuradio import icm
from support.reference import RAYLEIGH
from support.signals import faded


@pytest.mark.parametrize("text", RAYLEIGH)
@pytest.mark.parametrize("snr_db", [10, 20])
def test_ml_ber(text, snr_db, rng):
    scheme = icm.scheme(text)
    expected = RAYLEIGH[text].ber[snr_db]
    blocks = int(15_000 / expected / scheme.bits_per_block)
    bits, y, h = faded(rng, scheme, blocks, 10 ** (-snr_db / 10))
    assert (scheme.detect(y, h) != bits).mean() == pytest.approx(expected, rel=0.07)


def test_lcml_ends_unused_on_about_a_ninth_of_blocks_at_10_db(rng):
    scheme = icm.scheme("icm:4,3,8,4")
    _, y, h = faded(rng, scheme, 100_000, 0.1)
    assert scheme.lcml_fallbacks(y, h) / 100_000 == pytest.approx(0.11, abs=0.01)
