# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM chain with an ICM payload, on arrays."""

import numpy as np
from gnuradio import digital, icm
from gnuradio.icm.loopback.stock_chain import KEY, StockReceiver, StockTransmitter
from support.flowgraphs import length_tags, run_chain, split_packets


def transmit(scheme, packets):
    """One array for each burst."""
    data, tags = np.frombuffer(b"".join(packets), np.uint8), length_tags(map(len, packets), KEY)
    samples, tags = run_chain([StockTransmitter(icm.scheme(scheme), 1)], data, tags=tags)
    return [samples[start:][:length] for start, key, length in tags if key == KEY]


def receive(scheme, samples):
    """The packets whose CRC holds."""
    chain = [StockReceiver(icm.scheme(scheme)), digital.crc32_bb(True, KEY)]
    return split_packets(*run_chain(chain, samples), KEY)
