#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""What coding, interference, a second antenna and a second core do to the receiver's speed.

Packets lie 320 samples apart, and have 1,000 bytes unless a table says otherwise. The source and
the sink count too.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import air_cases as air
import numpy as np
from gnuradio import blocks, gr, icm
from gnuradio.icm.radio.devices.console import quiet_log
from link import Link, Samples, Signal, snr_for_loss, stock_receiver, stock_transmitter
from measure import median_rates, print_machine, print_ratios, print_table, running_rate
from modem_speed import endless_file, receive_case
from numpy.random import Generator

HIGH_SNR_DB = 35
CODED = ("tuned:3@cc", "coded:1.5", "qam:16@ldpc:3/8")
link = partial(Link, packets=200)


def case(
    mode: str, samples: Samples, threads: int = 1, by_clock: bool = False
) -> Callable[[], float]:
    sources = [endless_file(stream) for stream in np.atleast_2d(samples)]

    def rate() -> float:
        top, receiver = gr.top_block(), icm.ofdm_rx(mode, antennas=len(sources), threads=threads)
        for port, source in enumerate(sources):
            top.connect(source(), (receiver, port))
        top.connect(receiver, blocks.null_sink(1))
        return (clock_rate if by_clock else running_rate)(top, lambda: receiver.counts().samples)

    return rate


def clock_rate(top: gr.top_block, items: Callable[[], int]) -> float:
    top.start()
    time.sleep(0.15)
    first, began = items(), time.monotonic()
    time.sleep(1)
    rate = (items() - first) / (time.monotonic() - began)
    top.stop()
    top.wait()
    return rate


def heard(impaired: Link, snr_db: float = HIGH_SNR_DB) -> Callable[[], float]:
    return case(impaired.mode, impaired.samples(snr_db))


def silence(samples: Signal, rng: Generator) -> Signal:
    return 0 * samples


def coded_frames() -> None:
    cases = {
        "stock 8PSK": receive_case(partial(stock_transmitter, 3), partial(stock_receiver, 3), 998)
    }
    rows = []
    for mode in CODED:
        coded = link(mode, packets=500)
        snr_db = snr_for_loss(coded.loss, 0.01, 2, 8.4)
        cases[f"`{mode}`, {HIGH_SNR_DB} dB"] = heard(coded)
        cases[f"`{mode}`, {snr_db:.1f} dB: 1% lost"] = heard(coded, snr_db)
        cases[f"`{mode}`, 1 dB: all lost"] = heard(coded, 1)
        for db in (HIGH_SNR_DB, snr_db):
            samples = coded.samples(db)
            one, two = median_rates({str(n): case(mode, samples, n, True) for n in (1, 2)}).values()
            rows.append(
                [
                    f"`{mode}`, {db:.1f} dB",
                    f"{one / 1e6:.3g}",
                    f"{two / 1e6:.3g}",
                    f"{two / one:.2f}",
                ]
            )
    print_ratios("coded frames", "samples", cases)
    print_table(("MS/s by the clock", "one thread", "two", "ratio"), rows)


def short_coded_frames() -> None:
    """Stock 8PSK gets 95 bytes, since it loses half of all 96-byte packets."""
    cases = {
        "stock 8PSK": receive_case(partial(stock_transmitter, 3), partial(stock_receiver, 3), 95)
    }
    for mode in CODED:
        coded = link(mode, packets=2000, packet_bytes=96)
        snr_db = snr_for_loss(coded.loss, 0.01, 2, 8.4)
        cases[f"`{mode}`, {snr_db:.1f} dB: 1% lost"] = heard(coded, snr_db)
    print_ratios("coded frames of 96 bytes", "samples", cases)


def interferers() -> None:
    troubles = {
        "a steady tone at 0 dB": air.steady_tone(0),
        "an FM tone at −20 dB": air.fm_tone(-20),
        "an FM tone at 0 dB": air.fm_tone(0),
        "Bluetooth at 0 dB": air.bluetooth_traffic,
        "Wi-Fi at 0 dB": air.wifi_traffic,
    }
    streams = {
        "`tuned:3`": link("tuned:3"),
        "`qam:16@cc`": link("qam:16@cc"),
        "idle channel": link("tuned:3", silence),
    }
    columns = []
    for clean in streams.values():
        cases = {"none": heard(clean)}
        cases |= {name: heard(replace(clean, in_receiver=how)) for name, how in troubles.items()}
        rates = median_rates(cases)
        columns.append([f"{r / 1e6:.3g} ({r / rates['none']:.2f})" for r in rates.values()])
    rows = zip(("none", *troubles), *columns, strict=True)
    print_table(("M samples per CPU-second (ratio)", *streams), rows)


def antennas() -> None:
    cases = {}
    for transmit, receive in ((1, 1), (1, 2), (2, 1), (2, 2)):
        paths = link("tuned:3", gap_after=0, antennas=(transmit, receive), paths="phase")
        cases[f"`tuned:3`, {transmit}×{receive}"] = heard(paths)
    print_ratios("antennas", "samples of each antenna", cases)


def main() -> None:
    quiet_log()
    print_machine()
    coded_frames()
    short_coded_frames()
    interferers()
    antennas()


if __name__ == "__main__":
    main()
