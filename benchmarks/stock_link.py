# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs either modem, ours or GNU Radio's, on arrays."""

import tempfile
from collections.abc import Sequence
from functools import partial
from unittest import mock

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from gnuradio.digital import ofdm_txrx
from numpy.typing import NDArray

KEY = "packet_length"
GAP = 160
CARRIER_OFFSET = 0.3 / 64
Samples = NDArray[np.complex64]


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


def transmitted(transmitter: gr.basic_block, packets: Sequence[bytes]) -> Samples:
    """A row for each of some packets of one length."""
    top = gr.top_block()
    source = blocks.vector_source_b(list(b"".join(packets)))
    with tempfile.NamedTemporaryFile() as file:
        sink = blocks.file_sink(gr.sizeof_gr_complex, file.name)
        top.connect(
            source, blocks.stream_to_tagged_stream(1, 1, len(packets[0]), KEY), transmitter, sink
        )
        top.run()
        sink.close()
        return np.fromfile(file.name, np.complex64).reshape(len(packets), -1)


def add_channel(
    rng: np.random.Generator, bursts: Samples, snr_db: float, taps: Sequence[complex]
) -> Samples:
    """SNR is the received bursts' mean power over the noise power in the full band."""
    clean = np.convolve(np.pad(bursts, [(0, 0), (GAP, 0)]).ravel(), np.array(taps, np.complex64))
    # The stock receiver loses a frame that ends the stream.
    clean = np.pad(clean, (0, 20 * GAP))
    noise_var = np.sum(abs(clean) ** 2, dtype=float) / bursts.size * 10 ** (-snr_db / 10)
    noise = rng.standard_normal(2 * clean.size).view(complex) * np.sqrt(noise_var / 2)
    turned = clean * np.exp(2j * np.pi * CARRIER_OFFSET * np.arange(clean.size))
    return np.asarray(turned + noise, np.complex64)


def delivered(receiver: gr.basic_block, samples: Samples) -> int:
    top, sink = gr.top_block(), blocks.vector_sink_b()
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        top.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), receiver, sink)
        top.run()
    return sum(pmt.symbol_to_string(tag.key) == KEY for tag in sink.tags())
