# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets of 96 bytes, with a carrier offset. SNR is burst power over full-band noise."""

import pytest
from link import (
    MULTIPATH,
    Link,
    random_packets,
    receive,
    stock_channel,
    stock_receiver,
    stock_transmitter,
    through,
    transmit,
)

PACKETS = 1000


def counts_at(rng, scheme, snr_db, taps=(1,)):
    bursts = transmit(scheme, random_packets(rng, [96] * PACKETS))
    samples = through(rng, bursts, snr_db, rng.integers(0, 100, PACKETS), taps, 1.3)
    return receive(scheme, samples).counts


@pytest.mark.parametrize(
    ("scheme", "awgn_limit", "multipath_limit"),
    [("psk:4", 10.4, 21.4), ("icm:4,3,8", 11.9, 15.4), ("icm:4,3,8,4", 22.9, 27.1)],
)
def test_within_half_a_db_of_a_perfect_receiver(scheme, awgn_limit, multipath_limit, rng):
    """The limits for 10% loss, with perfect timing and h, were measured outside this project."""
    for taps, limit in [((1,), awgn_limit), (MULTIPATH, multipath_limit)]:
        assert counts_at(rng, scheme, limit + 0.5, taps).packets > 0.9 * PACKETS
        assert counts_at(rng, scheme, limit - 1.5, taps).packets < 0.9 * PACKETS


@pytest.mark.parametrize(("snr_db", "taps"), [(16, (1,)), (22, MULTIPATH)])
def test_tuned_3_needs_less_than_stock_8psk(snr_db, taps, rng):
    assert counts_at(rng, "tuned:3", snr_db, taps).packets > 0.9 * PACKETS
    # Stock 8PSK loses half of all 96-byte packets at any SNR, and does best at this threshold.
    bursts = transmit(stock_transmitter(3), random_packets(rng, [95] * 100))
    low, high = (
        len(receive(stock_receiver(3, 0.7), stock_channel(rng, bursts, db, taps=taps)).packets)
        for db in (snr_db, 35)
    )
    assert low < 70 < 90 < high


@pytest.mark.parametrize(
    ("mode", "snr_db", "length"),
    [
        ("psk:2@cc", -1, 96),
        ("psk:4@cc", -0.2, 1),
        ("tuned:1.5@cc", -1.2, 96),
        ("tuned:2@cc", 1.1, 96),
        ("coded:1", 0.7, 96),
        ("coded:1.5", 2.2, 96),
        ("psk:4@ldpc:1/3", -1.8, 96),
        ("psk:4@ldpc:1/5", -4.1, 96),
        ("psk:2@ldpc:1/5", -6.9, 96),
    ],
)
def test_the_header_outlasts_even_a_coded_payload(mode, snr_db, length, rng):
    """At an SNR where the payload loses a few packets in ten."""
    link = Link(mode, packet_bytes=length, packets=300)
    counts = receive(mode, link.samples(snr_db)).counts
    lost_headers = link.packets - counts.packets - counts.crc_failures
    assert counts.packets > 0.3 * link.packets
    assert lost_headers < counts.crc_failures / 3
