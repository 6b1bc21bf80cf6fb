# SPDX-License-Identifier: GPL-3.0-or-later
"""The search of a plain matrix of codewords, against a search of whole blocks."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import icm
from link import gaussian
from support import family_oracle, oracle
from support.signals import faded

pytestmark = pytest.mark.usefixtures("simd_target")


def random_scheme(rng, bits, cells, layout="plain"):
    x = gaussian(rng, cells << bits).reshape(-1, cells)
    book = icm.Codebook.from_codewords(family_oracle.scaled(x.real if layout == "iq" else x))
    if layout == "iq":
        book = replace(book, alphabets=tuple((point / 2**0.5,) for (point,) in book.alphabets))
    return icm.Scheme(replace(book, layout=layout))


@pytest.mark.parametrize(
    "shape", [(3, 2), (4, 1), (5, 3), (9, 4), (7, 64), (4, 2, "ci"), (5, 3, "iq")], ids=str
)
def test_decisions_and_llrs_equal_brute_force(shape, rng):
    scheme = random_scheme(rng, *shape)
    blocks = scheme.modulate(oracle.all_labels(scheme.bits_per_block))
    noise_var = 0.1 * shape[1]
    bits, y, h = faded(rng, scheme, 37, noise_var)
    assert np.array_equal(scheme.detect(y, h), oracle.ml_bits(blocks, y, h))
    plain = oracle.max_log_llrs(blocks, y, h, noise_var)
    np.testing.assert_allclose(scheme.llr(y, h, noise_var), plain, atol=1e-3)
    prior = np.where(rng.random(bits.size) < 0.1, np.inf, rng.normal(0, 4, bits.size))
    for exact, error in (False, 1e-3), (True, 0.02):
        wanted = oracle.extrinsic_llrs(blocks, y, h, noise_var, prior, exact)
        found = scheme.llr(y, h, noise_var, prior, exact=exact)
        np.testing.assert_allclose(found, wanted, atol=error)


def test_no_sample_touches_another_block(rng):
    scheme = random_scheme(rng, 6, 4)
    bits, y, h = faded(rng, scheme, 40, 1e-6)
    y[:4], h[4:8] = [np.nan, np.inf, 3e38, 1e18], [np.nan, -np.inf, 1e30, 0]
    assert np.array_equal(scheme.detect(y, h)[12:], bits[12:])
    assert np.isfinite(scheme.llr(y, h, 1e-38)).all()
