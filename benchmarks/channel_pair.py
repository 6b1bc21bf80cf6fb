#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Two receive channels on random links: are faults named, healthy pairs left alone, and packets
given once? `--seed N` repeats one link.

A link is "missed" if its fault is not named. It is "wrong" if a healthy pair is named, or a size is
more than 2 samples or 0.02 subcarriers off. "twice" counts packets beyond those that were sent.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import air_cases as air
import numpy as np
from gnuradio.icm.radio.devices.console import quiet_log
from link import RMS, Reception, Signal, gaussian, joined, random_packets, receive, tone, transmit
from measure import print_table

# The SNR in dB at which one antenna loses about a tenth of the packets.
LIMITS_DB = {"psk:4": 9.5, "tuned:3": 13.5, "qam:16@cc": 7, "coded:1.5": 3, "psk:4@ldpc:1/4": -3}
LAYOUTS = ((64, 16), (64, 4), (128, 32), (256, 32), (1024, 128))
FRAMES = 40


class Pair:
    """`clean` has a row for each antenna. The transmitter starts again after `distinct` packets."""

    def __init__(self, seed: int, distinct: int = FRAMES) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.mode = str(rng.choice([*LIMITS_DB]))
        self.fft_len, self.cp_len = LAYOUTS[rng.integers(len(LAYOUTS))]
        self.layout: dict[str, Any] = {"fft_len": self.fft_len, "cp_len": self.cp_len}
        self.packets = random_packets(rng, [rng.integers(8, 200)] * FRAMES)[:distinct]
        bursts = transmit(self.mode, self.packets, **self.layout) * (FRAMES // distinct)
        self.gap = gap = int(rng.choice([0, 3, 20])) * self.fft_len
        self.period = bursts[0].size + gap
        sent = np.pad(joined(bursts, gap), (0, self.fft_len))
        sent = sent * tone(sent.size, rng.uniform(-2, 2) / self.fft_len)
        self.clean: Signal = np.outer(np.exp(2j * np.pi * rng.random(2)), sent)
        self.margins_db = np.full(2, rng.uniform(3, 20))

    def delay(self, samples: int) -> None:
        pads = (max(0, -samples), max(0, samples))
        self.clean = np.array(
            [np.pad(x, pad) for x, pad in zip(self.clean, (pads, pads[::-1]), strict=True)]
        )

    def shift(self, subcarriers: float) -> None:
        self.clean[1] *= tone(self.clean.shape[1], subcarriers / self.fft_len)

    def receive(self) -> Reception:
        noise = gaussian(self.rng, self.clean.size, RMS**2).reshape(2, -1)
        levels = 10 ** (-(LIMITS_DB[self.mode] + self.margins_db[:, None]) / 20)
        return receive(self.mode, self.clean + levels * noise, realtime=False, **self.layout)


def echoes(pair: Pair) -> None:
    """Each antenna has up to three paths, anywhere in the prefix."""
    for x in pair.clean:
        delays = pair.rng.integers(pair.cp_len + 2, size=pair.rng.integers(1, 4))
        gains = gaussian(pair.rng, delays.size, 1 / delays.size)
        x[:] = sum(gain * np.roll(x, delay) for gain, delay in zip(gains, delays, strict=True))


def doppler(pair: Pair) -> None:
    """Rayleigh fading, with a Doppler shift of 0.0003 to 0.03 subcarriers."""
    most = 10 ** pair.rng.uniform(-3.5, -1.5) / pair.fft_len
    for x in pair.clean:
        shifts = most * np.cos(2 * np.pi * pair.rng.random(8))
        gains = np.exp(2j * np.pi * pair.rng.random(8)) / np.sqrt(8)
        x *= sum(gain * tone(x.size, shift) for gain, shift in zip(gains, shifts, strict=True))


def two_senders(pair: Pair) -> None:
    """By Alamouti's code or cyclic delay; to each antenna from one sender, or from both."""
    diversity = str(pair.rng.choice(["alamouti", "cdd"]))
    bursts = transmit(pair.mode, pair.packets, antennas=2, diversity=diversity, **pair.layout)
    sent = np.hstack([np.pad(burst, ((0, 0), (pair.gap, 0))) for burst in bursts])
    paths = np.eye(2) if pair.rng.random() < 0.5 else gaussian(pair.rng, 4).reshape(2, 2)
    pair.clean = paths @ sent.astype(complex)
    if pair.rng.random() < 0.5:
        echoes(pair)


def weak_antenna(pair: Pair) -> None:
    pair.clean[pair.rng.integers(2)] *= 10 ** (-pair.rng.uniform(10, 50) / 20)


def low_snr(pair: Pair) -> None:
    pair.margins_db[:] = pair.rng.uniform(-8, 2) - LIMITS_DB[pair.mode]


def noise_only(pair: Pair) -> None:
    pair.clean[:] = 0


def _interfere(pair: Pair, wave: Signal) -> None:
    gains = gaussian(pair.rng, 2, 10 ** pair.rng.uniform(-2.5, 1.5))
    pair.clean += np.outer(gains, wave)


def common_tone(pair: Pair) -> None:
    _interfere(pair, RMS * tone(pair.clean.shape[1], pair.rng.uniform(-0.45, 0.45)))


def common_fm(pair: Pair) -> None:
    _interfere(pair, air.fm_tone(0)(np.zeros(pair.clean.shape[1]), pair.rng))


def dc(pair: Pair) -> None:
    _interfere(pair, np.full(pair.clean.shape[1], RMS))


HEALTHY: tuple[Callable[[Pair], None], ...] = (
    echoes, doppler, two_senders, weak_antenna, low_snr, noise_only, common_tone, common_fm, dc,
)  # fmt: skip
DELAYS: dict[str, Callable[[Pair], tuple[float, float]]] = {
    "a prefix to a symbol": lambda pair: (pair.cp_len + 2, pair.cp_len + pair.fft_len),
    "a symbol to a frame": lambda pair: (pair.cp_len + pair.fft_len, pair.period),
    "a whole frame": lambda pair: (pair.period - pair.cp_len, pair.period + pair.cp_len),
    "1 to 2 frames": lambda pair: (pair.period, 2 * pair.period),
    "2 to 50 frames": lambda pair: (2 * pair.period, 50 * pair.period),
}
OFFSETS = ((0.025, 0.05), (0.05, 0.1), (0.1, 1), (1, 5))


def is_named(result: Reception) -> bool:
    return result.counts.antenna_delay is not None or result.counts.antenna_offset is not None


def healthy(seed: int, impair: Callable[[Pair], None], distinct: int) -> dict[str, int]:
    pair = Pair(seed, distinct)
    impair(pair)
    result = pair.receive()
    return {"wrong": is_named(result), "packets": result.counts.packets}


def faulty(seed: int, kind: str | tuple[float, float], distinct: int = FRAMES) -> dict[str, int]:
    """One antenna is from 5 dB under its mode's limit, where its payloads fail, to 30 dB over."""
    pair = Pair(seed, distinct)
    pair.margins_db[pair.rng.integers(2)] = pair.rng.uniform(-5, 30)
    sign, delay, offset = int(pair.rng.choice([-1, 1])), 0, 0.0
    if isinstance(kind, str):
        pair.delay(delay := sign * int(pair.rng.uniform(*DELAYS[kind](pair))))
    else:
        pair.shift(offset := sign * pair.rng.uniform(*kind))
    result = pair.receive()
    counts = result.counts
    errors = (counts.antenna_delay or 0) - delay, (counts.antenna_offset or 0) - offset
    return {
        "missed": not is_named(result),
        "wrong": is_named(result) and (abs(errors[0]) > 2 or abs(errors[1]) > 0.02),
        "packets": counts.packets,
        "twice": (Counter(result.packets) - Counter(pair.packets * (FRAMES // distinct))).total(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=100, help="of each kind; default: %(default)s")
    parser.add_argument("--seed", type=int, help="only this link")
    parser.add_argument("--only", default="", help="the kinds whose names hold this")
    args = parser.parse_args()
    quiet_log()
    kinds: dict[str, Callable[[int], dict[str, int]]] = {}
    for impair in HEALTHY:
        kinds[impair.__name__] = partial(healthy, impair=impair, distinct=FRAMES)
    for impair in (doppler, low_snr, weak_antenna):
        kinds[f"{impair.__name__}, one burst again"] = partial(healthy, impair=impair, distinct=1)
    kinds |= {kind: partial(faulty, kind=kind) for kind in DELAYS}
    kinds["1 to 2 frames, 4 bursts again"] = partial(faulty, kind="1 to 2 frames", distinct=4)
    kinds |= {"{} to {} subcarriers".format(*kind): partial(faulty, kind=kind) for kind in OFFSETS}
    columns, rows = ("missed", "wrong", "packets", "twice"), []
    for name, run in kinds.items():
        if args.only not in name:
            continue
        totals: Counter[str] = Counter()
        for seed in range(args.links) if args.seed is None else [args.seed]:
            totals.update(found := run(seed))
            if any(found[key] for key in found if key != "packets"):
                print(f"seed {seed}, {name}: {found}", flush=True)
        rows.append([name, *(str(int(totals[key])) if key in totals else "-" for key in columns)])
    print_table(["link", *columns], rows)


if __name__ == "__main__":
    main()
