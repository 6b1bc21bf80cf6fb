# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a transmitter on packets, or a receiver on samples.

Either end is a block, or the modes and options for one of ours. The samples of one antenna are a
vector, and those of two have a row for each.
"""

import tempfile
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, icm
from numpy.random import Generator
from numpy.typing import ArrayLike

from . import flowgraph as fg
from .channel import Samples

KEY = "packet_length"


def random_packets(rng: Generator, lengths: Iterable[int]) -> list[bytes]:
    return [rng.bytes(length) for length in lengths]


def transmit(tx: Any, packets: Sequence[bytes], key: str = KEY, **options: Any) -> list[Samples]:
    """One array for each burst. `key` is that of the block's length tags."""
    if options or not hasattr(tx, "to_basic_block"):
        tx = icm.ofdm_tx(tx, **options)
    top, lengths = gr.top_block(), blocks.tag_debug(gr.sizeof_gr_complex, "", key)
    lengths.set_display(False)
    lengths.set_save_all(True)
    tags = fg.length_tags(map(len, packets), key)
    top.connect(blocks.vector_source_b(list(b"".join(packets)), tags=tags), tx, lengths)
    # Files, since a vector sink would make a Python object of each sample.
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{port}" for port in range(tx.output_signature().min_streams())]
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, path) for path in paths]
        for port, sink in enumerate(sinks):
            top.connect((tx, port), sink)
        fg.run_to_end(top)
        for sink in sinks:
            sink.close()
        samples = np.squeeze([np.fromfile(path, np.complex64) for path in paths])
    return [samples[..., t.offset :][..., : pmt.to_long(t.value)] for t in lengths.current_tags()]


class Reception:
    """`data` is the packets end to end, and `messages` the PDUs by port. `tags` and `packets` are
    read on demand, which is slow for thousands of packets."""

    def __init__(self, counts: Any, sink: gr.block, messages: dict[str, list[fg.Pdu]]) -> None:
        self.counts, self.messages = counts, messages
        self.data, self._sink = bytes(sink.data()), sink

    @cached_property
    def tags(self) -> list[fg.Tag]:
        return fg.read_tags(self._sink)

    @cached_property
    def packets(self) -> list[bytes]:
        return fg.split_packets(self.data, self.tags, KEY)

    @property
    def reports(self) -> list[dict[str, Any]]:
        """Those from the ports `pdus` and `failed`, in the order of their frames."""
        found = [report for port in ("pdus", "failed") for report, _ in self.messages[port]]
        return sorted(found, key=lambda report: report["position"])


def receive(
    rx: Any, samples: ArrayLike, ports: Iterable[str] = (), piece: int | None = None, **options: Any
) -> Reception:
    """Keeps the messages of `ports`. `piece` is how many samples the sources give at a time."""
    streams = np.atleast_2d(np.asarray(samples, np.complex64))
    if options or not hasattr(rx, "to_basic_block"):
        rx = icm.ofdm_rx(rx, antennas=len(streams), **options)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(rx, sink)
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        top.msg_connect(rx, port, store, "store")
    with tempfile.TemporaryDirectory() as folder:
        for antenna, stream in enumerate(streams):
            stream.tofile(path := f"{folder}/{antenna}")
            source = blocks.file_source(gr.sizeof_gr_complex, path)
            top.connect(fg.in_pieces(top, source, piece), (rx, antenna))
        fg.run_to_end(top)
    counts = rx.counts() if isinstance(rx, icm.ofdm_rx) else None
    return Reception(counts, sink, {port: fg.stored_pdus(store) for port, store in stores.items()})
