#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Subcarriers per CPU-second of each block's own thread, beside the stock 8PSK blocks.

Inputs are at 20 dB (1/N0). The ICM detectors are given y and h under Rayleigh fading; the stock
ones, symbols already equalised. A block's time includes what the scheduler spends in its thread.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, icm
from measure import memory_growth, print_machine, print_ratios, running_rate
from numpy.typing import NDArray

SUBCARRIERS = 3 << 16
NOISE_VAR = 0.01
RNG = np.random.default_rng(1)
Stream = NDArray[np.generic]


def gaussian(variance: float) -> NDArray[np.complex64]:
    values = RNG.standard_normal(2 * SUBCARRIERS, np.float32) * np.float32(np.sqrt(variance / 2))
    return values.view(np.complex64)


def random_bits(scheme: icm.Scheme) -> NDArray[np.uint8]:
    count: int = SUBCARRIERS // scheme.block_size * scheme.bits_per_block
    return RNG.integers(0, 2, count, np.uint8)


def received(scheme: icm.Scheme) -> list[Stream]:
    h = gaussian(1)
    return [h * scheme.modulate(random_bits(scheme)) + gaussian(NOISE_VAR), h]


def endless(block: gr.block, inputs: list[Stream]) -> gr.top_block:
    top = gr.top_block()
    for port, items in enumerate(inputs):
        source = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_c
        top.connect(source(items.tolist(), True), (block, port))
    top.connect(block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
    return top


def rate(make: Callable[[], gr.block], inputs: list[Stream]) -> float:
    block = make()
    count = block.nitems_written if inputs[0].dtype == np.uint8 else block.nitems_read
    return running_rate(endless(block, inputs), partial(count, 0), block.name())


def case(block: Callable[..., gr.block], text: str, *arguments: object) -> Callable[[], float]:
    scheme = icm.scheme(text)
    inputs: list[Stream] = [random_bits(scheme)] if block is icm.mapper_bc else received(scheme)
    return partial(rate, partial(block, scheme, *arguments), inputs)


def stock_soft_decoder() -> gr.block:
    constellation = digital.constellation_8psk().base()
    constellation.gen_soft_dec_lut(8)
    return digital.constellation_soft_decoder_cf(constellation)


def main() -> None:
    print_machine()
    psk = digital.constellation_8psk().base()
    labels: Stream = RNG.integers(0, 8, SUBCARRIERS, np.uint8)
    symbols = [np.array(psk.points(), np.complex64)[labels.astype(int)] + gaussian(NOISE_VAR)]
    small = ["icm:4,3,8,4", "icm:4,3,8", "tuned:3"]
    large = ["icm:8,6,12,4", "icm:16,12,32,4", "icm:32,24,64,8"]

    stock = partial(rate, partial(digital.constellation_decoder_cb, psk), symbols)
    hard = {
        f"`{text}` {detector}": case(icm.demapper_cb, text, detector)
        for text in small + large
        for detector in ("ml", "lcml")
    }
    print_ratios("hard decisions", "subcarriers", {"`constellation_decoder_cb`": stock, **hard})

    stock = partial(rate, stock_soft_decoder, symbols)
    soft = {f"`{text}`": case(icm.soft_demapper_cf, text, NOISE_VAR) for text in small + large[:1]}
    print_ratios("LLRs", "subcarriers", {"`constellation_soft_decoder_cf`, table": stock, **soft})

    stock = partial(rate, partial(digital.chunks_to_symbols_bc, psk.points()), [labels])
    mappers = {f"`{text}`": case(icm.mapper_bc, text) for text in small[:1] + large[-1:]}
    print_ratios("mapping", "subcarriers", {"`chunks_to_symbols_bc`": stock, **mappers})

    demapper = icm.demapper_cb("icm:4,3,8,4", "lcml")
    top = endless(demapper, received(icm.scheme("icm:4,3,8,4")))
    print("\nMemory:", memory_growth(top, partial(demapper.nitems_read, 0)))


if __name__ == "__main__":
    main()
