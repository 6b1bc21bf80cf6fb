# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames decoded on several threads are those of one, in the same order."""

import air_cases as air
import numpy as np
import pytest
from support.link import random_packets, receive, through, transmit

MODES = ["tuned:3@cc", "qam:16@ldpc:3/8", "psk:2", "tuned:3@cc", "psk:4@cc:3/4"]
TROUBLES = {
    "none": lambda x, rng: x,
    "dc from halfway": lambda x, rng: x + 0.3 * (np.arange(x.size) > x.size / 2),
    "fm": air.fm_tone(-8),
    "lost samples": lambda x, rng: np.delete(
        x, rng.integers(0, x.size - 300, (6, 1)) + np.r_[:300]
    ),
}


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("snr_db", [4.3, 15])
def test_the_same_packets_and_reports(snr_db, trouble, rng):
    bursts = transmit(MODES, random_packets(rng, rng.integers(1, 200, 60)))
    samples = TROUBLES[trouble](through(rng, bursts, snr_db, 30, offset=1.2), rng)
    alone, shared = (
        receive(MODES[:4], samples, ("failed", "channel"), threads=threads) for threads in (1, 3)
    )
    assert len(alone.packets) > 3
    assert shared.packets == alone.packets
    assert shared.tags == alone.tags
    assert repr(shared.counts).split("energy")[0] == repr(alone.counts).split("energy")[0]
    np.testing.assert_equal(shared.messages["channel"], alone.messages["channel"])
