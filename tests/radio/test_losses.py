# SPDX-License-Identifier: GPL-3.0-or-later
"""Lost frames are counted against the right scheme."""

from collections import Counter

import pytest
from gnuradio.icm.radio.measure.losses import Losses
from hypothesis import given
from hypothesis import strategies as st
from support.signals import rngs


def lost(counts, schemes, positions=None):
    losses = Losses()
    for count, position in zip(counts, positions or counts, strict=True):
        losses.hear(count % schemes, count % 65536, 1000 * position)
    return losses.by_scheme()


@given(rngs, st.integers(1, 5), st.sampled_from([0, 65_400, 131_000]))
def test_random_losses_after_a_late_start_and_across_a_wrap(rng, schemes, first):
    heard = [count for count in range(first, first + 300) if rng.random() < 0.7]
    missed = set(range(heard[0], heard[-1])) - set(heard)
    assert lost(heard, schemes) == Counter(count % schemes for count in missed)


@pytest.mark.parametrize("outage", [65_490, 70_000, 200_000])
def test_an_outage_longer_than_the_numbers_is_measured_by_the_clock(outage):
    heard = [*range(100), *range(100 + outage, 200 + outage)]
    assert lost(heard, 3) == Counter(count % 3 for count in range(100, 100 + outage))


def test_a_transmitter_that_starts_again_has_lost_nothing():
    heard = [*range(50), *range(51, 100), *range(10), *range(11, 50)]
    assert lost(heard, 3, [*range(99), *range(500, 549)]) == {50 % 3: 1, 10 % 3: 1}
