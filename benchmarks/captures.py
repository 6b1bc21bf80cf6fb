#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet loss over recordings from real radios, beside that in Gaussian noise of the same floor.

Only frames that overlap no foreign burst count. The floor is the mean power between the bursts,
less the DC, which stays in the mix. The Gaussian noise is white, and then has the floor's spectrum.
Each pass over a short capture has the same noise, so its loss is less sure than the others.
SNR is the payload's mean power over that floor.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.icm.radio.devices.console import quiet_log
from link import CARRIER_OFFSET, GAP, RMS, Samples, Signal, gaussian, receive, tone, transmit
from measure import print_table
from scipy import ndimage, signal

FORMATS = {".complex16s": (np.int8, 128), ".complex": (np.float32, 1), ".dat": (np.int16, 32768)}
"""The type of I and Q, and their full scale."""
MARGINAL_DB = {"psk:4": 9.5, "tuned:3": 13.5, "qam:16@cc": 7, "coded:1.5": 3, "psk:4@ldpc:1/4": -3}
MARGIN_DB = 6
PACKET_BYTES = 40
WINDOW = 64


class Capture:
    """`is_busy` marks the samples of foreign bursts, and `quiet` holds the others, less the DC."""

    def __init__(self, path: Path) -> None:
        kind, full_scale = FORMATS[path.suffix]
        self.samples = (np.fromfile(path, kind).astype(np.float32) / full_scale).view(np.complex64)
        windows = self.samples[: self.samples.size // WINDOW * WINDOW].reshape(-1, WINDOW)
        self.step = float(np.diff(np.unique(self.samples.real)).min())
        # A first guess: the tenth percentile of the windows, below which a radio's gain may still
        # be settling; and no less than the quantisation noise.
        order = np.argsort(np.mean(abs(windows) ** 2, axis=1))
        weakest = windows[order[len(order) // 11 : len(order) // 10 + 1]]
        dc, floor = weakest.mean(), max(weakest.var(), self.step**2 / 6)
        for _ in range(10):
            # Gaussian noise passes 2.5 times its power, in the mean of 64 samples, once in 1e17.
            power = ndimage.uniform_filter1d(abs(self.samples - dc).astype(float) ** 2, WINDOW)
            self.is_busy = ndimage.maximum_filter1d(power > 2.5 * floor, WINDOW)
            dc = self.samples[~self.is_busy].mean()
            self.quiet = self.samples[~self.is_busy] - dc
            floor = np.mean(abs(self.quiet) ** 2)
        self.name, self.dc, self.floor = path.name, complex(dc), float(floor)

    def coloured_noise(self, rng: np.random.Generator) -> Samples:
        """Gaussian noise as long as the capture, with the spectrum of its floor."""
        frequencies, density = signal.welch(
            self.quiet, nperseg=256, detrend=False, return_onesided=False
        )
        gains = np.sqrt(
            np.interp(np.fft.fftfreq(self.samples.size, 1), frequencies, density, period=1)
        )
        return np.fft.ifft(np.fft.fft(gaussian(rng, gains.size)) * gains).astype(np.complex64)

    def description(self) -> list[str]:
        windows = self.quiet[: self.quiet.size // WINDOW * WINDOW].reshape(-1, WINDOW)
        spectrum = np.mean(abs(np.fft.fft(windows)) ** 2, axis=0) / WINDOW
        powers = (
            abs(self.dc) ** 2,
            spectrum[np.r_[-26:0, 1:27]].mean(),
            spectrum.min(),
            spectrum.max(),
        )
        return [
            self.name,
            f"{self.is_busy.mean():.0%}",
            f"{10 * np.log10(self.floor):.1f}",
            *(f"{10 * np.log10(power / self.floor):+.1f}" for power in powers),
            f"{np.sqrt(self.floor / 2) / self.step:.2f}",
        ]


@dataclass(frozen=True)
class Mix:
    """The same frames over a capture and in Gaussian noise. `clear` overlap no foreign burst."""

    recorded: Samples
    white: Samples
    coloured: Samples
    clear: list[bytes]


def mixes(capture: Capture, mode: str, snr_db: float, frames: int, seed: int = 1) -> Iterator[Mix]:
    """The whole capture, again and again with other packets at other places, until `frames` of
    them were clear. Nothing, if no frame fits between its bursts."""
    rng, size = np.random.default_rng(seed), capture.samples.size
    length = transmit(mode, [bytes(PACKET_BYTES)])[0].size
    if ndimage.maximum_filter1d(capture.is_busy, length + GAP, mode="constant", cval=1).all():
        return
    while frames > 0:
        starts = np.cumsum(rng.integers(length, length + 2 * GAP, size // length))
        starts -= rng.integers(starts[0])
        starts = starts[starts + length <= size]
        packets = [rng.bytes(PACKET_BYTES) for _ in starts]
        sent: Signal = np.zeros(size, complex)
        for start, burst in zip(starts, transmit(mode, packets) if packets else (), strict=True):
            sent[start : start + length] = burst
        sent *= tone(size, CARRIER_OFFSET / 64) * np.sqrt(capture.floor * 10 ** (snr_db / 10)) / RMS
        is_clear = [not capture.is_busy[start : start + length].any() for start in starts]
        clear = [packet for packet, keep in zip(packets, is_clear, strict=True) if keep]
        frames -= len(clear)
        noises = capture.samples, gaussian(rng, size, capture.floor), capture.coloured_noise(rng)
        recorded, white, coloured = (sent.astype(np.complex64) + noise for noise in noises)
        yield Mix(recorded, white, coloured, clear)


def compare(capture: Capture, mode: str, snr_db: float, frames: int, realtime: bool) -> list[str]:
    sent, lost = 0, np.zeros(3)
    for mix in mixes(capture, mode, snr_db, frames):
        sent += len(mix.clear)
        for index, samples in enumerate((mix.recorded, mix.white, mix.coloured)):
            data = receive(mode, samples, realtime=realtime).data
            packets = {data[i : i + PACKET_BYTES] for i in range(0, len(data), PACKET_BYTES)}
            lost[index] += len(set(mix.clear) - packets)
    return [str(sent), *(f"{count / sent:.1%}" if sent else "" for count in lost)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=", ".join(FORMATS))
    parser.add_argument("--frames", type=int, default=2000, help="clear ones in a row, at least")
    parser.add_argument("--mode", action="append", choices=MARGINAL_DB, help="default: all")
    parser.add_argument("--offline", action="store_true", help="receive with realtime=False")
    args = parser.parse_args()
    if unusable := [str(p) for p in args.files if p.suffix not in FORMATS or not p.is_file()]:
        parser.error(f"not a file that ends in {', '.join(FORMATS)}: {', '.join(unusable)}")
    quiet_log()
    captures = [Capture(path) for path in args.files]
    levels = ("floor, dBFS", "DC, dB over it", "our carriers", "weakest of 64 bins", "strongest")
    print_table(
        ("capture", "busy", *levels, "σ of I, in steps"), map(Capture.description, captures)
    )
    print_table(
        ("capture", "mode", "SNR, dB", "clear frames", "lost", "in white noise", "in coloured"),
        (
            [c.name, f"`{mode}`", f"{db:g}", *compare(c, mode, db, args.frames, not args.offline)]
            for c in captures
            for mode in args.mode or MARGINAL_DB
            for db in (MARGINAL_DB[mode], MARGINAL_DB[mode] + MARGIN_DB)
        ),
    )


if __name__ == "__main__":
    main()
