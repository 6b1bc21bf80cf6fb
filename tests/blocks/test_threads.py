# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters and getters, called while the blocks run. ThreadSanitizer watches these too."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, icm
from link import joined, random_packets, transmit
from support.running import pdu, post, wait_until
from support.signals import faded

SCHEME, CODED = "icm:4,3,8,4", "icm:4,3,8,4@cc"


@contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def meddle_until(has_ended, *calls):
    """Each call in turn, with a count to choose a setting by."""
    turns = itertools.count()

    def meddle():
        turn = next(turns)
        for call in calls:
            call(turn)
        return turn >= 20 and has_ended()

    wait_until(meddle)


# For each block: how to make it, its mode, and a change of setting that leaves its decisions alone.
DEMAPPERS = {
    "hard": (
        icm.demapper_cb,
        SCHEME,
        lambda block, turn: (block.set_detector(("ml", "lcml")[turn % 2]), block.fallbacks()),
    ),
    "soft": (
        icm.soft_demapper_cf,
        SCHEME,
        lambda block, turn: (block.set_noise_var(0.1 + turn % 2), block.noise_var()),
    ),
    "iterative": (
        icm.iterative_demapper_cb,
        CODED,
        lambda block, turn: (block.set_noise_var(0.01 / (1 + turn % 2)), block.passes()),
    ),
}


@pytest.mark.parametrize("name", DEMAPPERS)
def test_a_combiner_and_a_demapper(name, rng):
    make, mode, change = DEMAPPERS[name]
    bits, top = rng.integers(0, 2, 12_000, np.uint8), gr.top_block()
    mapper = icm.coded_mapper_bc(mode) if mode == CODED else icm.mapper_bc(mode)
    combiner, demapper = icm.combiner_cc(), make(mode)
    sink = blocks.vector_sink_f() if name == "soft" else blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(bits.tolist(), True), mapper)
    for antenna in (0, 1):
        top.connect(mapper, (combiner, antenna))
        top.connect(blocks.vector_source_c([1], True), (combiner, 2 + antenna))
    for port in (0, 1):
        top.connect((combiner, port), (demapper, port))
    size = demapper.output_signature().sizeof_stream_item(0)
    kept = blocks.head(size, 10 * bits.size)
    top.connect(demapper, kept, sink)
    top.connect(demapper, blocks.null_sink(size))
    with running(top):
        meddle_until(
            lambda: len(sink.data()) == 10 * bits.size,
            lambda turn: change(demapper, turn),
            lambda turn: combiner.set_noise_vars([1, 1 + turn % 2]),
            lambda _: [block.dropped() for block in (mapper, combiner, demapper)],
        )
    np.testing.assert_array_equal(np.array(sink.data()) > 0, np.tile(bits, 10))


def test_the_modem_with_pdus_and_a_pool_of_threads(rng):
    modes, packets = [CODED, "coded:1.5", SCHEME], random_packets(rng, [200] * 90)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    tx, rx = icm.ofdm_tx(modes, pad_after=200), icm.ofdm_rx(modes, threads=3)
    top.connect(tx, rx, sink)
    waiting = iter(packets)

    def send_three(_):
        for packet in itertools.islice(waiting, 3):
            post(tx, pdu(packet))

    with running(top):
        meddle_until(
            lambda: len(sink.data()) == 200 * len(packets),
            send_three,
            lambda turn: tx.set_scheme(modes[turn % 3 :]),
            lambda turn: tx.set_amplitude(0.1 + turn % 2 / 10),
            lambda _: rx.set_scheme(modes),
            lambda turn: rx.set_detector(("ml", "lcml")[turn % 2]),
            lambda _: (tx.counts(), rx.counts(), tx.dropped(), rx.dropped(), tx.burst_samples(9)),
        )
    assert bytes(sink.data()) == b"".join(packets)


class Caller(gr.basic_block):
    """Holds its first message until the receiver has filled its queue, and then calls `act`."""

    def __init__(self, act):
        super().__init__("caller", None, None)
        self.act, self.seen, self.port = act, 0, pmt.intern("in")
        self.message_port_register_in(self.port)
        self.set_msg_handler(self.port, self.handle)

    def handle(self, _):
        self.seen += 1
        if self.seen == 1:
            wait_until(lambda: self.to_basic_block().nmsgs(self.port) > 4096)
            self.act()


@pytest.mark.heavy
@pytest.mark.realtime
def test_a_message_handler_calls_the_receiver_that_is_waiting_for_it():
    """A reader that stays blocked for two seconds loses its messages."""
    top, rx = gr.top_block(), icm.ofdm_rx("psk:4")
    caller = Caller(lambda: (rx.set_scheme("psk:4"), rx.set_detector("ml"), rx.counts()))
    (burst,) = transmit("psk:4", [b"a"])
    top.connect(blocks.vector_source_c(burst, True), blocks.head(8, 5000 * burst.size), rx)
    top.msg_connect(rx, "pdus", caller, "in")
    with running(top):
        wait_until(lambda: caller.seen == 5000 or rx.dropped().messages > 0)
    assert rx.dropped().messages == 0


def test_blocks_and_arrays_share_one_scheme(rng):
    scheme, top = icm.scheme(SCHEME), gr.top_block()
    _, y, h = faded(rng, scheme, 3000, 0.1)
    packets = random_packets(rng, [100] * 30)
    samples = joined(transmit(scheme, packets, pad_after=200)).tolist()
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for sink in sinks:
        top.connect(blocks.vector_source_c(samples), icm.ofdm_rx(scheme), sink)
    with running(top), ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: (scheme.detect(y, h), scheme.llr(y, h, 0.1)), range(9)))
        wait_until(lambda: all(len(sink.data()) == 3000 for sink in sinks))
    alone = icm.Scheme(SCHEME)
    np.testing.assert_equal(answers, [(alone.detect(y, h), alone.llr(y, h, 0.1))] * 9)
    assert [bytes(sink.data()) for sink in sinks] == [b"".join(packets)] * 2
