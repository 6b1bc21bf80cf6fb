# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends packets from one or two antennas to one or two, on arrays. The tests use it too."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import blocks, gr, icm
from numpy.random import Generator
from stock_link import CARRIER_OFFSET, GAP, KEY, Samples


def gaussian(rng: Generator, *shape: int) -> Samples:
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(np.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]


def bursts_by_antenna(transmitter: Any, packets: Sequence[bytes]) -> Samples:
    """By antenna, then packet. The packets are of one length."""
    top, count = gr.top_block(), transmitter.output_signature().min_streams()
    source = blocks.vector_source_b(list(b"".join(packets)))
    top.connect(source, blocks.stream_to_tagged_stream(1, 1, len(packets[0]), KEY), transmitter)
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{port}" for port in range(count)]
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, path) for path in paths]
        for port, sink in enumerate(sinks):
            top.connect((transmitter, port), sink)
        top.run()
        for sink in sinks:
            sink.close()
        streams = [np.fromfile(path, np.complex64) for path in paths]
    return np.reshape(streams, (count, len(packets), -1))


def run_receiver(receiver: Any, streams: Sequence[Samples], top: Any = None) -> Any:
    """Returns its counts."""
    top = top or gr.top_block()
    with ExitStack() as files:
        for port, samples in enumerate(streams):
            path = files.enter_context(tempfile.NamedTemporaryFile()).name
            np.asarray(samples, np.complex64).tofile(path)
            top.connect(blocks.file_source(gr.sizeof_gr_complex, path), (receiver, port))
        top.run()
    return receiver.counts()


@dataclass(frozen=True)
class AntennaLink:
    """Each path is flat, with unit mean power, and drawn anew for each packet. SNR is the power of
    all transmit antennas together over the full-band noise at one receive antenna."""

    mode: str
    transmit: int = 1
    receive: int = 1
    diversity: str = "alamouti"
    fades: bool = True
    packets: int = 2000
    packet_bytes: int = 96
    seed: int = 1

    @cached_property
    def _signal_and_noise(self) -> tuple[Samples, Samples]:
        rng = np.random.default_rng(self.seed)
        transmitter = icm.ofdm_tx(self.mode, antennas=self.transmit, diversity=self.diversity)
        sent = [rng.bytes(self.packet_bytes) for _ in range(self.packets)]
        bursts = bursts_by_antenna(transmitter, sent)
        paths = gaussian(rng, self.receive, self.transmit, self.packets)
        paths = paths if self.fades else paths / abs(paths)
        signal = np.pad(np.einsum("rtp,tpn->rpn", paths, bursts), [(0, 0), (0, 0), (GAP, 0)])
        signal = signal.reshape(self.receive, -1)
        signal *= np.exp(2j * np.pi * CARRIER_OFFSET * np.arange(signal.shape[1]))
        power = self.transmit * np.mean(abs(bursts) ** 2)
        return signal, gaussian(rng, *signal.shape) * np.float32(np.sqrt(power))

    def streams(self, snr_db: float) -> list[Samples]:
        signal, noise = self._signal_and_noise
        return list(signal + noise * np.float32(10 ** (-snr_db / 20)))

    def loss_of(self, streams: Sequence[Samples]) -> float:
        counts = run_receiver(icm.ofdm_rx(self.mode, antennas=len(streams)), streams)
        return float(1 - counts.packets / self.packets)

    def loss(self, snr_db: float) -> float:
        return self.loss_of(self.streams(snr_db))
