# SPDX-License-Identifier: GPL-3.0-or-later
"""The peaks and the spectrum of what the transmitter sends."""

import numpy as np
from gnuradio import gr

from .._support.arrays import Reals, Samples
from .._support.streams import PacketSource, SampleSink
from ..modem import MAX_PACKET_BYTES, ofdm_tx
from ..schemes import Mode

OVERSAMPLING = 4
"""Peaks fall between samples. Four times the rate finds them (Tellambura, 2001)."""
_LEAST_SAMPLES, _LEAST_SYMBOLS = 2_000_000, 4000
_BINS_PER_CARRIER = 2
_AMPLITUDE = 0.05  # so low that nothing is clipped
_KEY = "packet_len"


class Waveform:
    """Long packets of random bytes in one mode."""

    def __init__(self, mode: Mode, fft_len: int, cp_len: int, seed: int) -> None:
        self._fft_len, self._cp_len = fft_len, cp_len
        tx = ofdm_tx(mode, fft_len, cp_len, _KEY, amplitude=_AMPLITUDE)
        length, rng = tx.burst_samples(MAX_PACKET_BYTES), np.random.default_rng(seed)
        self._shortest_burst = tx.burst_samples(1)
        samples = max(_LEAST_SAMPLES, _LEAST_SYMBOLS * (fft_len + cp_len))
        packets = (rng.bytes(MAX_PACKET_BYTES) for _ in range(-(-samples // length)))
        parts: list[Samples] = []
        top = gr.top_block()
        source, sink = PacketSource(packets, _KEY), SampleSink(lambda x: parts.append(x.copy()))
        top.connect(source, tx, sink)
        top.run()
        self._bursts = np.concatenate(parts).reshape(-1, length)

    def papr_db(self) -> Reals:
        """Each full payload symbol's peak power, over the mean power of all."""
        from scipy.signal import resample

        size = self._fft_len + self._cp_len
        symbols = self._bursts.reshape(len(self._bursts), -1, size)[..., self._cp_len :]
        payload = symbols[:, self._shortest_burst // size - 1 : -1].reshape(-1, self._fft_len)
        powers = abs(resample(payload, OVERSAMPLING * self._fft_len, axis=1)) ** 2
        return np.asarray(10 * np.log10(powers.max(axis=1) / powers.mean()), float)

    def spectrum_db(self) -> tuple[Reals, Reals]:
        """Frequencies over the sample rate, and Welch's density over its median."""
        from scipy.signal import welch

        size = _BINS_PER_CARRIER * self._fft_len
        frequencies, density = welch(
            self._bursts.ravel(), nperseg=size, detrend=False, return_onesided=False
        )
        order = np.argsort(frequencies)
        return frequencies[order], 10 * np.log10(density[order] / np.median(density))
