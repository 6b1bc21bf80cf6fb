# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM modem, as a peer."""

from functools import partial
from unittest import mock

from gnuradio import digital, gr
from gnuradio.digital import ofdm_txrx

from .channel import CARRIER_OFFSET, GAP, through

stock_channel = partial(through, gaps=GAP, offset=CARRIER_OFFSET, tail=20 * GAP)
"""The stock receiver needs a gap between bursts, and loses a frame that ends the stream."""


def stock_transmitter(bits_per_symbol: int) -> gr.hier_block2:
    """digital.ofdm_tx, with an output buffer that holds a long frame."""
    transmitter = digital.ofdm_tx(bps_payload=bits_per_symbol)
    transmitter.set_min_output_buffer(0, 1 << 14)
    return transmitter


def stock_receiver(bits_per_symbol: int, threshold: float = 0.9) -> gr.hier_block2:
    """digital.ofdm_rx, whose synchroniser's threshold has no argument."""
    synchroniser = partial(digital.ofdm_sync_sc_cfb, threshold=threshold)
    with mock.patch.object(ofdm_txrx.digital, "ofdm_sync_sc_cfb", synchroniser):
        return digital.ofdm_rx(bps_payload=bits_per_symbol)
