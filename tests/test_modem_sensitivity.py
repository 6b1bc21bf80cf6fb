# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets of 96 bytes, with a carrier offset. SNR is burst power over full-band noise."""

import pytest
from support.link import MULTIPATH, count_received, random_packets, through, transmit

PACKETS = 1000


def counts_at(rng, scheme, snr_db, taps=(1,), length=96, coding="none"):
    bursts = transmit(scheme, random_packets(rng, [length] * PACKETS), coding=coding)
    samples = through(rng, bursts, snr_db, rng.integers(0, 100, PACKETS), taps, 1.3)
    return count_received(scheme, samples)[0]


@pytest.mark.parametrize(
    ("scheme", "awgn_limit", "multipath_limit"),
    [("psk:4", 10.4, 21.4), ("icm:4,3,8", 11.9, 15.4), ("icm:4,3,8,4", 22.9, 27.1)],
)
def test_within_half_a_db_of_a_perfect_receiver(scheme, awgn_limit, multipath_limit, rng):
    """The limits for 10% loss, with perfect timing and h, were measured outside this project."""
    for taps, limit in [((1,), awgn_limit), (MULTIPATH, multipath_limit)]:
        assert counts_at(rng, scheme, limit + 0.5, taps).packets > 0.9 * PACKETS
        assert counts_at(rng, scheme, limit - 1.5, taps).packets < 0.9 * PACKETS


@pytest.mark.parametrize(("snr_db", "taps"), [(18, (1,)), (22, MULTIPATH)])
def test_tuned_3_needs_less_than_stock_8psk(snr_db, taps, rng):
    assert counts_at(rng, "tuned:3", snr_db, taps).packets > 0.9 * PACKETS


@pytest.mark.parametrize(("scheme", "snr_db", "length"), [("psk:2", -1, 96), ("psk:4", 0.5, 1)])
def test_the_header_outlasts_even_a_coded_payload(scheme, snr_db, length, rng):
    counts = counts_at(rng, scheme, snr_db, length=length, coding="cc")
    lost_headers = PACKETS - counts.packets - counts.crc_failures
    assert counts.packets > 0.7 * PACKETS
    assert lost_headers < counts.crc_failures / 3
