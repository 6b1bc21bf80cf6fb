# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a transmitter on packets, or a receiver on samples.

Either end is a block, or the modes and options for one of ours. The samples of one antenna are a
vector, and those of two have a row for each.
"""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, icm
from numpy.random import Generator
from numpy.typing import ArrayLike

from .channel import Samples
from .flowgraph import (
    Pdu,
    Tag,
    in_pieces,
    length_tags,
    read_tags,
    run_to_end,
    split_packets,
    stored_pdus,
)

KEY = "packet_length"


def random_packets(rng: Generator, lengths: Iterable[int]) -> list[bytes]:
    return [rng.bytes(length) for length in lengths]


def transmit(
    transmitter: Any, packets: Sequence[bytes], key: str = KEY, **options: Any
) -> list[Samples]:
    """One array for each burst. `key` is that of the block's length tags."""
    if options or not hasattr(transmitter, "to_basic_block"):
        transmitter = icm.ofdm_tx(transmitter, **options)
    top, lengths = gr.top_block(), blocks.tag_debug(gr.sizeof_gr_complex, "", key)
    lengths.set_display(False)
    lengths.set_save_all(True)
    tags = length_tags(map(len, packets), key)
    top.connect(blocks.vector_source_b(list(b"".join(packets)), tags=tags), transmitter, lengths)
    # Files, since a vector sink would make a Python object of each sample.
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{port}" for port in range(transmitter.output_signature().min_streams())]
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, path) for path in paths]
        for port, sink in enumerate(sinks):
            top.connect((transmitter, port), sink)
        run_to_end(top)
        for sink in sinks:
            sink.close()
        samples = np.squeeze([np.fromfile(path, np.complex64) for path in paths])
    return [
        samples[..., t.offset : t.offset + pmt.to_long(t.value)] for t in lengths.current_tags()
    ]


@dataclass
class Reception:
    """Reading `tags` or `packets` is slow for thousands of packets; `data` and `counts` are not."""

    receiver: Any
    sink: blocks.vector_sink_b
    key: str
    messages: dict[str, list[Pdu]]
    """By port."""

    @property
    def counts(self) -> Any:
        return self.receiver.counts()

    @cached_property
    def data(self) -> bytes:
        """All the packets, end to end."""
        return bytes(self.sink.data())

    @cached_property
    def tags(self) -> list[Tag]:
        return read_tags(self.sink)

    @cached_property
    def packets(self) -> list[bytes]:
        return split_packets(self.data, self.tags, self.key)

    @property
    def reports(self) -> list[dict[str, Any]]:
        """Those from the ports `pdus` and `failed`, in the order of their frames."""
        found = [report for port in ("pdus", "failed") for report, _ in self.messages[port]]
        return sorted(found, key=lambda report: report["position"])


def receive(
    receiver: Any,
    samples: ArrayLike,
    ports: Iterable[str] = (),
    piece: int | None = None,
    key: str = KEY,
    **options: Any,
) -> Reception:
    """Keeps the messages of `ports`. `piece` is how many samples the sources give at a time."""
    streams = np.atleast_2d(np.asarray(samples, np.complex64))
    if options or not hasattr(receiver, "to_basic_block"):
        receiver = icm.ofdm_rx(receiver, antennas=len(streams), **options)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(receiver, sink)
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        top.msg_connect(receiver, port, store, "store")
    with tempfile.TemporaryDirectory() as folder:
        for antenna, stream in enumerate(streams):
            stream.tofile(path := f"{folder}/{antenna}")
            source = blocks.file_source(gr.sizeof_gr_complex, path)
            top.connect(in_pieces(top, source, piece), (receiver, antenna))
        run_to_end(top)
    messages = {port: stored_pdus(store) for port, store in stores.items()}
    return Reception(receiver, sink, key, messages)
