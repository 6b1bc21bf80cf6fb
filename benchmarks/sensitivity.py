#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""SNR in dB (burst power over full-band noise) for 10% loss of 96-byte packets, uncoded.

The links get a carrier offset. The perfect receiver is ML on the subcarriers, given the true h.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from gnuradio import blocks, gr, icm
from liquid_link import liquid_delivered, liquid_transmitted
from measure import print_table
from stock_link import (
    Samples,
    add_channel,
    delivered,
    stock_receiver,
    stock_transmitter,
    transmitted,
)

CHANNELS: dict[str, Sequence[complex]] = {"AWGN": [1], "multipath": [1, 0, 0.5j, 0, 0, -0.3]}
SCHEMES = ["psk:2", "psk:4", "psk:8", "icm:4,3,8", "icm:4,3,8,4", "tuned:1.5", "tuned:2", "tuned:3"]
STOCK_BITS = {"psk:2": 1, "psk:4": 2, "psk:8": 3}
USED = [carrier for carrier in range(-26, 27) if carrier]
DATA = [carrier for carrier in USED if abs(carrier) not in (7, 21)]
HIGHEST_DB = 32.0
Loss = Callable[[float], float]


def tenth_lost(loss: Loss) -> str:
    low, high = 0.0, HIGHEST_DB
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (middle, high) if loss(middle) > 0.1 else (low, middle)
    return f"{(low + high) / 2:.1f}" if high < HIGHEST_DB else f"over {HIGHEST_DB:g}"


def link_loss(
    bursts: Samples, receiver: Callable[[], gr.basic_block], taps: Sequence[complex], snr_db: float
) -> float:
    samples = add_channel(np.random.default_rng(2), bursts, snr_db, taps)
    return 1 - delivered(receiver(), samples) / len(bursts)


def liquid_loss(bursts: Samples, taps: Sequence[complex], snr_db: float) -> float:
    samples = add_channel(np.random.default_rng(2), bursts, snr_db, taps)
    return 1 - liquid_delivered(samples) / len(bursts)


def perfect_loss(
    scheme: icm.Scheme, taps: Sequence[complex], snr_db: float, packets: int = 10_000
) -> float:
    rng, response = np.random.default_rng(3), np.fft.fft(taps, 64)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_c(np.tile(response[DATA], 24)), icm.deinterleaver_cc(scheme), sink
    )
    top.run()

    count = -(-800 // scheme.bits_per_block)
    bits = rng.integers(0, 2, (packets, count * scheme.bits_per_block), np.uint8)
    h = np.tile(np.array(sink.data()[: count * scheme.block_size], np.complex64), packets)
    noise_var = np.sum(abs(response[USED]) ** 2) / 64 * 10 ** (-snr_db / 10)
    noise = rng.standard_normal(2 * h.size, np.float32).view(np.complex64) * np.float32(
        np.sqrt(noise_var / 2)
    )
    decided = scheme.detect(h * scheme.modulate(bits.ravel()) + noise, h).reshape(bits.shape)
    return float((decided != bits)[:, :800].any(axis=1).mean())


def row(text: str, taps: Sequence[complex]) -> list[str]:
    rng = np.random.default_rng(1)
    ours = transmitted(icm.ofdm_tx(text), [rng.bytes(96) for _ in range(4000)])
    losses = [
        partial(perfect_loss, icm.scheme(text), taps),
        partial(link_loss, ours, partial(icm.ofdm_rx, text), taps),
    ]
    if bits := STOCK_BITS.get(text):
        # Stock 8PSK loses half of all 96-byte packets, whatever the SNR.
        stock = transmitted(
            stock_transmitter(bits), [rng.bytes(95 if bits == 3 else 96) for _ in range(500)]
        )
        losses += [
            partial(link_loss, stock, partial(stock_receiver, bits, level), taps)
            for level in (0.9, 0.7)
        ]
    if text == "psk:8":
        liquid = liquid_transmitted([rng.bytes(96) for _ in range(1000)])
        losses.append(partial(liquid_loss, liquid, taps))
    return [f"`{text}`", *map(tenth_lost, losses), *[""] * (5 - len(losses))]


def main() -> None:
    gr.logging().set_default_level(gr.log_levels.err)
    for name, taps in CHANNELS.items():
        headings = (name, "perfect receiver", "`icm.ofdm_rx`", "stock, threshold 0.9", "stock, 0.7")
        print_table((*headings, "liquid-dsp"), [row(text, taps) for text in SCHEMES])


if __name__ == "__main__":
    main()
