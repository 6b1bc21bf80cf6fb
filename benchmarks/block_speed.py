#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Subcarriers per CPU-second of the mapper and detectors, beside the stock 8PSK blocks.

Inputs are at 20 dB (1/N0). The ICM detectors are given y and h under Rayleigh fading. The stock
decoders are given symbols already equalised, or y and h through a divider. Every buffer holds the
same number of subcarriers. A block's time is its own thread's, the scheduler's share included.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from gnuradio import blocks, digital, gr, icm
from link import Samples, gaussian
from measure import memory_growth, print_machine, print_ratios, running_rate
from numpy.typing import NDArray

SUBCARRIERS = 3 << 16
BUFFER = 132_096
"""Subcarriers: a little more than our blocks ask for, so that they get no more than stock does."""
NOISE_VAR = 0.01
SMALL = ["icm:4,3,8,4", "icm:4,3,8", "tuned:3"]
LARGE = ["icm:8,6,12,4", "icm:16,12,32,4", "icm:32,24,64,8"]
PSK = digital.constellation_8psk().base()
RNG = np.random.default_rng(1)
Stream = NDArray[np.generic]
Case = Callable[[], float]


noise = partial(gaussian, RNG, SUBCARRIERS, drawn_as=np.float32)


def random_bits(scheme: icm.Scheme) -> NDArray[np.uint8]:
    count: int = SUBCARRIERS // scheme.block_size * scheme.bits_per_block
    return RNG.integers(0, 2, count, np.uint8)


def received(scheme: icm.Scheme) -> list[Samples]:
    h = noise(1)
    return [h * scheme.modulate(random_bits(scheme)) + noise(NOISE_VAR), h]


def equalised() -> Samples:
    symbols = RNG.choice(np.array(PSK.points(), np.complex64), SUBCARRIERS)
    return np.asarray(symbols + noise(NOISE_VAR), np.complex64)


class Endless:
    """Repeats `inputs` through `chain`, which gives `outputs` items for each subcarrier."""

    def __init__(self, inputs: Sequence[Stream], chain: Sequence[gr.block], outputs: float) -> None:
        self.top = gr.top_block()
        self._chain = chain
        self._items_in = inputs[0].size / SUBCARRIERS
        self._buffers = [(block, BUFFER) for block in chain[:-1]]
        self._buffers.append((chain[-1], round(BUFFER * outputs)))
        for port, items in enumerate(inputs):
            make = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_c
            source = make(items.tolist(), True)
            self._buffers.append((source, round(BUFFER * self._items_in)))
            self.top.connect(source, (chain[0], port))
        sink = blocks.null_sink(chain[-1].output_signature().sizeof_stream_item(0))
        self.top.connect(*chain, sink)
        for block, size in self._buffers:
            block.set_min_output_buffer(0, size)

    def subcarriers(self) -> int:
        return int(self._chain[0].nitems_read(0) / self._items_in)

    def rate(self, stage: int) -> float:
        """Of one block's thread. Call it once: a second run would get smaller buffers."""
        rate = running_rate(self.top, self.subcarriers, self._chain[stage].name())
        for block, size in self._buffers:
            # A buffer is rounded to whole pages of memory, and to the output multiple.
            given = block.max_output_buffer(0)
            if abs(given - size) > 0.05 * size:
                raise SystemExit(f"{block.name()} got a buffer of {given} items, not {size}")
        return rate


def case(inputs: Sequence[Stream], outputs: float, *chain: Callable[[], gr.block]) -> Case:
    def seconds_each(stage: int) -> float:
        return 1 / Endless(inputs, [make() for make in chain], outputs).rate(stage)

    return lambda: 1 / sum(map(seconds_each, range(len(chain))))


def detector_case(block: Callable[..., gr.block], text: str, setting: object) -> Case:
    scheme = icm.scheme(text)
    return case(received(scheme), scheme.spectral_efficiency, partial(block, scheme, setting))


def hard_decisions() -> None:
    decoder = partial(digital.constellation_decoder_cb, PSK)
    h = noise(1)
    cases = {
        "`constellation_decoder_cb`": case([equalised()], 1, decoder),
        "`divide_cc`, then that": case([h * equalised(), h], 1, blocks.divide_cc, decoder),
    }
    for text in SMALL + LARGE:
        for detector in ("ml", "lcml"):
            cases[f"`{text}` {detector}"] = detector_case(icm.demapper_cb, text, detector)
    print_ratios("hard decisions", "subcarriers", cases)


def stock_soft_decoder() -> gr.block:
    constellation = digital.constellation_8psk().base()
    constellation.gen_soft_dec_lut(8)
    return digital.constellation_soft_decoder_cf(constellation)


def llrs() -> None:
    cases = {"`constellation_soft_decoder_cf`, table": case([equalised()], 3, stock_soft_decoder)}
    for text in SMALL + LARGE[:1]:
        cases[f"`{text}`"] = detector_case(icm.soft_demapper_cf, text, NOISE_VAR)
    print_ratios("LLRs", "subcarriers", cases)


def mapping() -> None:
    labels = RNG.integers(0, 8, SUBCARRIERS, np.uint8)
    stock = partial(digital.chunks_to_symbols_bc, PSK.points())
    cases = {"`chunks_to_symbols_bc`": case([labels], 1, stock)}
    for text in SMALL[:1] + LARGE[-1:]:
        cases[f"`{text}`"] = case([random_bits(icm.scheme(text))], 1, partial(icm.mapper_bc, text))
    print_ratios("mapping", "subcarriers", cases)


def call_rate(call: Callable[[], object], subcarriers: int) -> float:
    call()
    start, count = time.thread_time(), 0
    while time.thread_time() - start < 0.05:
        for _ in range(10):
            call()
        count += 10
    return count * subcarriers / (time.thread_time() - start)


def priors() -> None:
    """Calls of `Scheme.llr`, each about as long as a long packet."""
    size = 6144
    cases: dict[str, Case] = {}
    for text in ("tuned:3", "tuned:2", "icm:4,3,8,4", "qam:16"):
        scheme = icm.scheme(text)
        y, h = (values[:size] for values in received(scheme))
        llr = partial(scheme.llr, y, h, NOISE_VAR)
        prior = RNG.normal(0, 4, llr().size).astype(np.float32)
        cases[f"`{text}`, no priors"] = partial(call_rate, llr, size)
        cases[f"`{text}`, max-log"] = partial(call_rate, partial(llr, prior), size)
        cases[f"`{text}`, sum-product"] = partial(call_rate, partial(llr, prior, exact=True), size)
    print_ratios("LLRs with priors", "subcarriers", cases)


def short_calls() -> None:
    scheme = icm.scheme(LARGE[0])
    y, h = received(scheme)
    cases: dict[str, Case] = {}
    for method in (scheme.detect, scheme.llr):
        for count in (1200, 12):
            size = count * scheme.block_size
            call = partial(method, y[:size], h[:size])
            cases[f"`{method.__name__}`, {count} blocks"] = partial(call_rate, call, size)
    print_ratios(f"calls on `{scheme}`", "subcarriers", cases)


def memory() -> None:
    scheme = icm.scheme(SMALL[0])
    run = Endless(received(scheme), [icm.demapper_cb(scheme, "lcml")], scheme.spectral_efficiency)
    print("\nMemory:", memory_growth(run.top, run.subcarriers))


def main() -> None:
    tables = {f.__name__: f for f in (hard_decisions, llrs, priors, short_calls, mapping, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=tables, help="a table; by default all")
    chosen = parser.parse_args().only or tables
    print_machine()
    for name in chosen:
        tables[name]()


if __name__ == "__main__":
    main()
