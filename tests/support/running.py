# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a flowgraph that keeps running, so that a test can lock or stop it at a chosen item."""

import threading
import time

import numpy as np
import pmt
from gnuradio import gr
from support.processes import PATIENCE


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001)


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def post(block, message):
    block._post(pmt.intern("pdus"), message)


class Stalled(gr.sync_block):
    """A sink that takes nothing, so that what its source has written is the size of the buffer."""

    def __init__(self, item):
        super().__init__("stalled", [item], None)

    def work(self, *_):
        time.sleep(0.002)
        return 0


def buffered_items(top, block, item, at_least):
    """What the first output of `block` holds when it is full."""
    reader = Stalled(item)
    top.connect(block, reader)
    top.start()
    try:
        wait_until(lambda: block.nitems_written(0) >= at_least)
        time.sleep(0.1)
        return block.nitems_written(0)
    finally:
        top.stop()
        top.wait()


class Feeder(gr.sync_block):
    """A source that gives what it is handed, and never ends."""

    def __init__(self, item):
        super().__init__("feeder", None, [item])
        self._items, self._tags, self._given = [], [], 0
        self._has_more = threading.Event()

    def feed(self, items, tags=()):
        """Returns once all is in the output buffer. Tags are (offset in `items`, key, value)."""
        if len(items) == 0:
            return
        end = self._written() + len(items)
        self._items, self._tags, self._given = items, tags, 0
        self._has_more.set()
        wait_until(lambda: self._written() == end)

    def _written(self):
        return self.nitems_written(0)

    def work(self, _, outputs):
        if not self._has_more.wait(0.002):
            return 0
        first = self._given
        count = min(len(outputs[0]), len(self._items) - first)
        outputs[0][:count] = np.asarray(self._items[first : first + count])
        for offset, key, value in self._tags:
            if first <= offset < first + count:
                place = self._written() + offset - first
                self.add_item_tag(0, place, pmt.intern(key), pmt.to_pmt(value))
        self._given += count
        if self._given == len(self._items):
            self._has_more.clear()
        return count
