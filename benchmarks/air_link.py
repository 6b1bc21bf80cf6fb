# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets through the modem and an impairment, on arrays. The tests use it too."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import blocks, gr, icm
from numpy.random import Generator
from numpy.typing import NDArray
from stock_link import GAP, Samples, transmitted

RMS = 0.25
Signal = NDArray[Any]
Impairment = Callable[[Signal, Generator], Signal]
"""Takes one burst between two gaps of GAP zeros, or after the noise, the whole stream."""


def unchanged(samples: Signal, rng: Generator) -> Signal:
    return samples


@dataclass(frozen=True)
class AirLink:
    """SNR is the bursts' mean power as sent, over the noise power in the full sample band."""

    mode: str
    on_air: Impairment = unchanged
    in_receiver: Impairment = unchanged
    packet_bytes: int = 1000
    packets: int = 300
    carrier_offset: float = 0.3
    """In subcarriers."""
    layout: dict[str, Any] = field(default_factory=dict)
    receiving: dict[str, Any] = field(default_factory=dict)
    seed: int = 1

    @cached_property
    def _signal_and_noise(self) -> tuple[Samples, Samples]:
        rng = np.random.default_rng(self.seed)
        packets = [rng.bytes(self.packet_bytes) for _ in range(self.packets)]
        bursts = transmitted(icm.ofdm_tx(self.mode, **self.layout), packets)
        signal = np.concatenate([self.on_air(np.pad(burst, GAP), rng) for burst in bursts])
        turn = 2 * np.pi * self.carrier_offset / self.layout.get("fft_len", 64)
        signal = signal * np.exp(1j * turn * np.arange(signal.size))
        noise = rng.standard_normal(2 * signal.size, np.float32).view(np.complex64)
        return signal.astype(np.complex64), noise * np.sqrt(np.mean(abs(bursts) ** 2) / 2)

    def samples(self, snr_db: float) -> Samples:
        signal, noise = self._signal_and_noise
        noisy = signal + noise * np.float32(10 ** (-snr_db / 20))
        return np.asarray(self.in_receiver(noisy, np.random.default_rng(self.seed)), np.complex64)

    def receiver(self) -> Any:
        return icm.ofdm_rx(self.mode, **self.layout, **self.receiving)

    def loss(self, snr_db: float) -> float:
        top, receiver = gr.top_block(), self.receiver()
        with tempfile.NamedTemporaryFile() as file:
            self.samples(snr_db).tofile(file.name)
            top.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), receiver)
            top.run()
        return float(1 - receiver.counts().packets / self.packets)


def snr_for_loss(
    loss_at: Callable[[float], float], loss: float = 0.1, low: float = -10, high: float = 41.2
) -> float:
    """By bisection to 0.1 dB. Infinite if even `high` loses more."""
    if loss_at(high) > loss:
        return np.inf
    while high - low > 0.11:
        middle = (low + high) / 2
        low, high = (middle, high) if loss_at(middle) > loss else (low, middle)
    return (low + high) / 2
