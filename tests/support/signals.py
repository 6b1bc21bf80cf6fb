# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded test data."""

import numpy as np
from hypothesis import strategies as st
from link import gaussian
from support.oracle import Paper


def random_bits(rng, scheme, blocks):
    return rng.integers(0, 2, blocks * scheme.bits_per_block, np.uint8)


def faded(rng, scheme, blocks, noise_var):
    """Bits, y and h under independent Rayleigh fading."""
    bits = random_bits(rng, scheme, blocks)
    x = scheme.modulate(bits)
    h = gaussian(rng, x.size)
    return bits, h * x + gaussian(rng, x.size, noise_var), h


def papers(max_bits, max_cells=6, max_spare=6):
    """A Hypothesis strategy for the oracle's schemes."""

    @st.composite
    def any_paper(draw):
        n = draw(st.integers(1, max_cells))
        k = draw(st.integers(1, n))
        i = k + draw(st.integers(0, max_spare))
        return Paper(n, k, i, draw(st.sampled_from([None, 1, 2, 4, 8, 16])))

    return any_paper().filter(lambda paper: 1 <= paper.bits <= max_bits)


rngs = st.integers(0, 2**32).map(np.random.default_rng)
noise_vars = st.sampled_from([1.0, 0.1, 0.01])
