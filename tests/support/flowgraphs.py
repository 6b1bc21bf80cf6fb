# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks on finite streams."""

import itertools
import threading

import numpy as np
import pmt
from gnuradio import blocks, gr

SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f, 8: blocks.vector_source_c}
SINKS = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}
TYPES = {1: np.uint8, 4: np.float32, 8: np.complex64}


def tag(offset, key, value):
    return gr.python_to_tag((int(offset), pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def length_tags(lengths, key):
    lengths = list(lengths)
    starts = itertools.accumulate(lengths, initial=0)
    return [tag(start, key, int(length)) for start, length in zip(starts, lengths, strict=False)]


def read_tags(sink):
    found = [(t.offset, pmt.symbol_to_string(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return sorted(found, key=lambda entry: entry[:2])


def run_to_end(top, seconds=60):
    """Fails, where a plain run() would hang."""
    top.start()
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    ended = not waiter.is_alive()
    top.stop()
    assert ended, "the flowgraph did not end"


def source(top, items, size, tags=(), piece=None):
    block = SOURCES[size](np.asarray(items, TYPES[size]).tolist(), False, 1, list(tags))
    if not piece:
        return block
    cutter = blocks.copy(size)
    cutter.set_max_noutput_items(piece)
    top.connect(block, cutter)
    return cutter


def run_chain(chain, *inputs, tags=(), piece=None):
    """The last block's output and tags. `piece` is how much the sources give at a time."""
    top = gr.top_block()
    size = chain[0].input_signature().sizeof_stream_item(0)
    for port, items in enumerate(inputs):
        top.connect(source(top, items, size, () if port else tags, piece), (chain[0], port))
    size = chain[-1].output_signature().sizeof_stream_item(0)
    sink = SINKS[size]()
    top.connect(*chain, sink)
    run_to_end(top)
    return np.array(sink.data(), TYPES[size]), read_tags(sink)


def split_packets(items, tags, key):
    return [bytes(items[offset : offset + value]) for offset, name, value in tags if name == key]
