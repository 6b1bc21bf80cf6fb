# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks on finite streams."""

import numpy as np
from gnuradio import blocks, gr
from link.flowgraph import in_pieces, read_tags, run_to_end

SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f, 8: blocks.vector_source_c}
SINKS = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}
TYPES = {1: np.uint8, 4: np.float32, 8: np.complex64}


def source(top, items, size, tags=(), piece=None):
    block = SOURCES[size](np.asarray(items, TYPES[size]).tolist(), False, 1, list(tags))
    return in_pieces(top, block, piece)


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
