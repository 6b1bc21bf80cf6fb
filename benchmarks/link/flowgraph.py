# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a finite flowgraph, and reads what its sinks hold."""

import itertools
import threading
from collections.abc import Iterable
from typing import Any

import pmt
from gnuradio import blocks, gr

Tag = tuple[int, str, Any]
Pdu = tuple[dict[str, Any], Any]


def run_to_end(top: gr.top_block, seconds: float = 600) -> None:
    """Fails, where a plain run() would hang. The limit is far beyond what a busy machine needs."""
    top.start()
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(seconds)
    ended = not waiter.is_alive()
    top.stop()
    if not ended:
        raise TimeoutError(f"the flowgraph did not end in {seconds} s")


def in_pieces(top: gr.top_block, source: gr.block, piece: int | None) -> gr.block:
    """A block that gives the source's items at most `piece` at a time."""
    if not piece:
        return source
    cutter = blocks.copy(source.output_signature().sizeof_stream_item(0))
    cutter.set_max_noutput_items(piece)
    top.connect(source, cutter)
    return cutter


def tag(offset: int, key: str, value: Any) -> gr.tag_t:
    return gr.python_to_tag((int(offset), pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def length_tags(lengths: Iterable[int], key: str) -> list[gr.tag_t]:
    lengths = list(lengths)
    starts = itertools.accumulate(lengths, initial=0)
    return [tag(start, key, int(length)) for start, length in zip(starts, lengths, strict=False)]


def read_tags(sink: gr.block) -> list[Tag]:
    found = [(t.offset, pmt.symbol_to_string(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return sorted(found, key=lambda entry: entry[:2])


def split_packets(items: Any, tags: Iterable[Tag], key: str) -> list[bytes]:
    return [bytes(items[offset : offset + value]) for offset, name, value in tags if name == key]


def stored_messages(store: blocks.message_debug) -> list[Any]:
    """Call it once, after the flowgraph's end."""
    found = [store.get_message(i) for i in range(store.num_messages())]
    # What came between the sink's last look at its queue and its end.
    while (late := store.delete_head_nowait(pmt.intern("store"))) is not None:
        found.append(late)
    return found


def stored_pdus(store: blocks.message_debug) -> list[Pdu]:
    return [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in stored_messages(store)]
