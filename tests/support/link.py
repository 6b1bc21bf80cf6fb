# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's two ends on arrays, and channels to put between them."""

import tempfile
from collections import namedtuple

import numpy as np
import pmt
from gnuradio import blocks, gr, icm
from support.flowgraphs import length_tags, read_tags, run_to_end, source, split_packets
from support.signals import gaussian

KEY = "packet_length"
MULTIPATH = [1, 0, 0.5j, 0, 0, -0.3]
Reception = namedtuple("Reception", "packets tags counts messages")


def random_packets(rng, lengths):
    return [rng.bytes(length) for length in lengths]


def transmit(scheme, packets, **options):
    """One array for each burst."""
    top, lengths = gr.top_block(), [len(packet) for packet in packets]
    data = np.frombuffer(b"".join(packets), np.uint8)
    tx, tags = icm.ofdm_tx(scheme, **options), blocks.tag_debug(8, "", KEY)
    tags.set_display(False)
    tags.set_save_all(True)
    with tempfile.NamedTemporaryFile() as file:
        sink = blocks.file_sink(8, file.name)
        top.connect(source(top, data, 1, length_tags(lengths, KEY)), tx, sink)
        top.connect(tx, tags)
        run_to_end(top)
        sink.close()
        samples = np.fromfile(file.name, np.complex64)
    return [samples[t.offset :][: pmt.to_long(t.value)] for t in tags.current_tags()]


def receive(scheme, samples, ports=(), piece=None, **options):
    top, rx, sink = gr.top_block(), icm.ofdm_rx(scheme, **options), blocks.vector_sink_b()
    stores = {port: blocks.message_debug() for port in ports}
    with tempfile.NamedTemporaryFile() as file:
        np.asarray(samples, np.complex64).tofile(file.name)
        origin = source(top, samples, 8, piece=piece) if piece else blocks.file_source(8, file.name)
        top.connect(origin, rx, sink)
        for port, store in stores.items():
            top.msg_connect(rx, port, store, "store")
        run_to_end(top)
    tags = read_tags(sink)
    messages = {port: stored_pdus(store) for port, store in stores.items()}
    return Reception(split_packets(sink.data(), tags, KEY), tags, rx.counts(), messages)


def count_received(scheme, samples):
    """The receiver's counts, and all its packets end to end. Quick, as it reads no tags."""
    top, rx = gr.top_block(), icm.ofdm_rx(scheme)
    with tempfile.NamedTemporaryFile() as file, tempfile.NamedTemporaryFile() as out:
        np.asarray(samples, np.complex64).tofile(file.name)
        sink = blocks.file_sink(1, out.name)
        top.connect(blocks.file_source(8, file.name), rx, sink)
        run_to_end(top)
        sink.close()
        return rx.counts(), out.read()


def stored_pdus(store):
    found = [store.get_message(i) for i in range(store.num_messages())]
    # What came between the sink's last look at its queue and its end.
    while (late := store.delete_head_nowait(pmt.intern("store"))) is not None:
        found.append(late)
    return [(pmt.to_python(pmt.car(pdu)), pmt.to_python(pmt.cdr(pdu))) for pdu in found]


def joined(bursts, gaps=0):
    """The bursts, each after its gap of zeros."""
    gaps = np.broadcast_to(gaps, len(bursts))
    parts = [(np.zeros(gap, np.complex64), b) for gap, b in zip(gaps, bursts, strict=True)]
    return np.concatenate([part for pair in parts for part in pair])


def tone(count, cycles_per_sample, phase=0.0):
    return np.exp(1j * (2 * np.pi * cycles_per_sample * np.arange(count) + phase))


def through(rng, bursts, snr_db, gaps=0, taps=(1,), offset=0.0, fft_len=64):
    """SNR is received burst power over full-band noise; `offset` is in subcarriers."""
    clean = np.convolve(joined(bursts, gaps), np.asarray(taps, np.complex64))
    power = np.sum(abs(clean) ** 2, dtype=float) / sum(map(len, bursts))
    noise = gaussian(rng, clean.size, power * 10 ** (-snr_db / 10))
    return (clean * tone(clean.size, offset / fft_len) + noise).astype(np.complex64)


def resampled(samples, ppm):
    """As a receiver sees them whose clock is `ppm` slower than the transmitter's."""
    times = np.arange(int(samples.size / (1 + ppm * 1e-6)) + 1) * (1 + ppm * 1e-6)
    whole, padded = times.astype(int), np.pad(samples, 34)
    out = np.zeros(times.size, complex)
    for tap in range(-31, 33):
        distance = times - whole - tap
        out += padded[whole + tap + 34] * np.sinc(distance) * np.cos(np.pi * distance / 64) ** 2
    return out
