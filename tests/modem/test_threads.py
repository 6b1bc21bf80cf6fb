# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames decoded on several threads are those of one, in the same order.

test_threads.cc sees inside the receiver, and holds the pool to most of the frames.
"""

import os

import air_cases as air
import numpy as np
import pytest
from gnuradio import icm
from link import random_packets, receive, through, transmit
from support.running import wait_until

MODES = ["tuned:3@cc", "qam:16@ldpc:3/8", "psk:2", "tuned:3@cc", "psk:4@cc:3/4"]
PORTS = ("pdus", "failed", "symbols", "channel")
TROUBLES = {
    "none": lambda x, rng: x,
    "dc from halfway": lambda x, rng: x + 0.3 * (np.arange(x.size) > x.size / 2),
    "fm": air.fm_tone(-8),
    "lost samples": lambda x, rng: np.delete(
        x, rng.integers(0, x.size - 300, (6, 1)) + np.r_[:300]
    ),
}


def thread_ids():
    return set(os.listdir("/proc/self/task"))


def received(samples, threads):
    rx, before = icm.ofdm_rx(MODES[:4], threads=threads), thread_ids()
    result = receive(rx, samples, PORTS)
    # The scheduler's threads end with the flowgraph. The pool's last as long as the block.
    wait_until(lambda: len(thread_ids() - before) < threads)
    assert len(thread_ids() - before) == threads - 1
    return result


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("snr_db", [4.3, 15])
def test_the_same_packets_and_reports(snr_db, trouble, rng):
    bursts = transmit(MODES, random_packets(rng, rng.integers(1, 200, 60)))
    samples = TROUBLES[trouble](through(rng, bursts, snr_db, 30, offset=1.2), rng)
    alone, shared = received(samples, 1), received(samples, 3)
    assert len(alone.packets) > 3
    # Each case has frames in a mode that the receiver lacks, and the harder ones have bad CRCs.
    assert len(alone.messages["failed"]) >= alone.counts.unknown_scheme > 0
    assert alone.counts.crc_failures > 0 or (snr_db == 15 and trouble != "lost samples")
    assert shared.packets == alone.packets
    assert shared.tags == alone.tags
    assert repr(shared.counts).split("energy")[0] == repr(alone.counts).split("energy")[0]
    assert shared.counts.energy == pytest.approx(alone.counts.energy, rel=1e-4)
    np.testing.assert_equal(shared.messages, alone.messages)
