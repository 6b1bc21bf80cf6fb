# SPDX-License-Identifier: GPL-3.0-or-later
"""The link harness of the tests and the benchmarks: transmitter, channel and receiver on arrays."""

from .channel import CARRIER_OFFSET, GAP, MULTIPATH, Samples, gaussian, joined, through, tone
from .ends import KEY, Reception, random_packets, receive, transmit
from .packet_loss import RMS, Impairment, Link, Signal, snr_for_loss, unchanged
from .stock import stock_channel, stock_receiver, stock_transmitter

__all__ = [
    "CARRIER_OFFSET", "GAP", "KEY", "MULTIPATH", "RMS", "Impairment", "Link", "Reception",
    "Samples", "Signal", "gaussian", "joined", "random_packets", "receive", "snr_for_loss",
    "stock_channel", "stock_receiver", "stock_transmitter", "through", "tone", "transmit",
    "unchanged",
]  # fmt: skip
