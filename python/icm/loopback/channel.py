# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channel, from GNU Radio's own blocks."""

import math
from dataclasses import dataclass

import numpy as np
from gnuradio import analog, blocks, channels, filter, gr

_PHASES = 128
_SPAN = 48
_SIZE = gr.sizeof_gr_complex


@dataclass(frozen=True)
class Channel:
    snr_db: float
    """Mean received power of a burst's payload, over the noise power in the full sample band."""
    taps: tuple[complex, ...] = (1,)
    carrier_offset: float = 0
    """In subcarriers."""
    clock_offset_ppm: float = 0
    doppler: float = 0
    """The greatest Doppler shift over the sample rate. Unless it is 0, each tap fades."""

    @property
    def delay(self) -> int:
        """Samples that must follow a burst for all of it to come out."""
        return len(self.taps) + (2 * _SPAN if self.clock_offset_ppm else 0)


class ChannelBlock(gr.hier_block2):
    def __init__(self, channel: Channel, amplitude: float, fft_len: int, seed: int) -> None:
        super().__init__("icm_channel", gr.io_signature(1, 1, _SIZE), gr.io_signature(1, 1, _SIZE))
        # GNU Radio takes a seed of 0 to mean the time of day.
        seeds = np.random.default_rng(seed).integers(1, 2**31, 1 + len(channel.taps)).tolist()
        gate = blocks.tag_gate(_SIZE)
        self.connect(self, gate)
        chain = [self._paths(gate, channel, seeds)]
        if channel.clock_offset_ppm:
            chain.append(_resampler(channel.clock_offset_ppm))
        if channel.carrier_offset:
            chain.append(blocks.rotator_cc(2 * math.pi * channel.carrier_offset / fft_len))
        rms = amplitude * float(np.linalg.norm(channel.taps)) * 10 ** (-channel.snr_db / 20)
        noisy = blocks.add_cc()
        self.connect(*chain, noisy, self)
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, rms, seeds[-1]), (noisy, 1))

    def _paths(self, source: gr.block, channel: Channel, seeds: list[int]) -> gr.block:
        if not channel.doppler:
            echoes = filter.fir_filter_ccc(1, channel.taps)
            self.connect(source, echoes)
            return echoes
        total = blocks.add_cc()
        for port, delay in enumerate(np.flatnonzero(channel.taps).tolist()):
            path = filter.fir_filter_ccc(1, [0] * delay + [channel.taps[delay]])
            fading = channels.fading_model(8, channel.doppler, False, 0, seeds[delay])
            self.connect(source, path, fading, (total, port))
        return total


def _resampler(ppm: float) -> gr.block:
    """The one in channels.channel_model is accurate over only half the band."""
    times = np.linspace(-_SPAN / 2, _SPAN / 2, _SPAN * _PHASES + 1)
    taps = np.sinc(times) * np.kaiser(times.size, 8)
    return filter.pfb_arb_resampler_ccf(1 / (1 + ppm * 1e-6), taps, _PHASES)
