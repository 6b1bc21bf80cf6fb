# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is done to a flowgraph, a block neither invents data nor loses it uncounted."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, icm
from gnuradio.icm.loopback.stock_chain import DATA, PILOT_SYMBOLS, PILOTS
from link import KEY, gaussian, transmit
from link.flowgraph import length_tags, read_tags, run_to_end
from support.flowgraphs import SINKS, TYPES, run_chain, source
from support.running import Feeder, buffered_items, pdu, post, wait_until

SCHEME = "icm:4,3,8,4"


def bits(rng):
    return rng.integers(0, 2, rng.integers(40, 200), np.uint8)


def subcarriers(rng):
    return gaussian(rng, rng.integers(20, 100))


# For each block: how to make it, and how to draw a packet for it.
BLOCKS = {
    "mapper": (lambda: icm.mapper_bc(SCHEME, KEY), bits),
    "demapper": (lambda: icm.demapper_cb(SCHEME, "ml", KEY), subcarriers),
    "soft demapper": (lambda: icm.soft_demapper_cf(SCHEME, 1, KEY), subcarriers),
    "interleaver": (lambda: icm.interleaver_cc(SCHEME, 48, KEY), subcarriers),
    "deinterleaver": (lambda: icm.deinterleaver_cc(SCHEME, 48, KEY), subcarriers),
    "coded mapper": (lambda: icm.coded_mapper_bc("psk:4@cc", 1, KEY), bits),
    "iterative demapper": (
        lambda: icm.iterative_demapper_cb("psk:4@cc", 1, 2, 50, KEY),
        lambda rng: gaussian(rng, 56),
    ),
    "equalizer": (
        lambda: icm.payload_equalizer_vcc(64, 16, DATA, PILOTS, PILOT_SYMBOLS, 1, KEY, "out"),
        lambda rng: gaussian(rng, 64 * rng.integers(2, 6)).reshape(-1, 64),
    ),
    "transmitter": (lambda: icm.ofdm_tx(SCHEME), bits),
}


TOPS = []


def top_block():
    TOPS.append(gr.top_block())
    return TOPS[-1]


@pytest.fixture(autouse=True)
def _stop_flowgraphs():
    """One that is collected while a Python block runs would hang a failed test."""
    yield
    while TOPS:
        TOPS[-1].stop()
        TOPS.pop().wait()


class Bench:
    """One block between a feeder and a sink, which keeps what came out before each break."""

    def __init__(self, block, item):
        self.top, self.block, self.feeder = top_block(), block, Feeder(item)
        self.item = item
        self.sink = SINKS[block.output_signature().sizeof_stream_item(0)]()
        self.top.connect(self.feeder, block, self.sink)
        if block.output_signature().min_streams() == 2:
            self.top.connect((block, 1), blocks.null_sink(8))
        self.top.start()

    def take(self):
        """The packets so far, cut by their length tags."""
        data, tags = self.sink.data(), read_tags(self.sink)
        self.sink.reset()
        packets = [data[at : at + n] for at, key, n in tags if key in (KEY, "out")]
        assert sum(map(len, packets)) == len(data)
        return packets

    def packets_out(self):
        lengths = [n for _, key, n in read_tags(self.sink) if key in (KEY, "out")]
        return len(lengths) - (sum(lengths) > len(self.sink.data()))

    def upset(self, how):
        if how == "restart":
            self.stop()
            self.top.start()
            return
        old = self.feeder
        self.top.lock()
        if how == "rewire":
            self.top.disconnect(old, self.block)
            self.feeder = Feeder(self.item)
            self.top.connect(self.feeder, self.block)
        self.top.unlock()

    def stop(self):
        self.top.stop()
        self.top.wait()


def item_of(packet):
    return (packet.dtype.type, packet.shape[1]) if packet.ndim == 2 else packet.dtype.type


def feed_in_pieces(rng, feeder, items, tags):
    cut = rng.integers(0, len(items) + 1)
    feeder.feed(items[:cut], tags)
    feeder.feed(items[cut:], [(at - cut, key, value) for at, key, value in tags])


def undisturbed(make, packets):
    bench = Bench(make(), item_of(packets[0]))
    for packet in packets:
        bench.feeder.feed(packet, [(0, KEY, len(packet))])
    wait_until(lambda: bench.packets_out() == len(packets))
    bench.stop()
    return bench.take()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", BLOCKS)
def test_whole_packets_come_out_and_the_cut_ones_are_counted(name, seed):
    rng, (make, draw) = np.random.default_rng(seed), BLOCKS[name]
    fates = rng.permutation(["whole"] * 10 + ["early tag", "lock", "rewire", "restart"] * 2)
    packets = [draw(rng) for _ in fates]
    bench, came, awaited = Bench(make(), item_of(packets[0])), [], 0
    for fate, packet in zip(fates, packets, strict=True):
        sent = packet if fate == "whole" else packet[: rng.integers(1, len(packet))]
        feed_in_pieces(rng, bench.feeder, sent, [(0, KEY, len(packet))])
        awaited += fate == "whole"
        wait_until(lambda awaited=awaited: bench.packets_out() == awaited)
        if fate not in ("whole", "early tag"):
            came, awaited = came + bench.take(), 0
            bench.upset(fate)
    bench.stop()
    whole = [packet for fate, packet in zip(fates, packets, strict=True) if fate == "whole"]
    assert came + bench.take() == undisturbed(make, whole)
    assert (bench.block.dropped().packets, bench.block.dropped().cut_short) == (8, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_receiver_gives_each_whole_frame_and_accounts_for_every_sample(seed):
    rng = np.random.default_rng(seed)
    fates = rng.permutation(["whole"] * 10 + ["lock", "rewire", "restart"] * 2)
    packets = [rng.bytes(200) for _ in fates]
    rx = icm.ofdm_rx(SCHEME)
    bench, came, awaited, fed = Bench(rx, np.complex64), [], 0, 0
    for fate, burst in zip(fates, transmit(SCHEME, packets, pad_after=200), strict=True):
        sent = burst if fate == "whole" else burst[: rng.integers(600, len(burst) - 400)]
        feed_in_pieces(rng, bench.feeder, sent, [])
        awaited, fed = awaited + (fate == "whole"), fed + len(sent)
        wait_until(
            lambda n=awaited, fed=fed: (bench.packets_out(), rx.counts().samples) == (n, fed)
        )
        if fate != "whole":
            came, awaited = came + bench.take(), 0
            bench.upset(fate)
    bench.upset("lock")
    bench.stop()
    whole = [packet for fate, packet in zip(fates, packets, strict=True) if fate == "whole"]
    assert [bytes(packet) for packet in came + bench.take()] == whole
    assert (rx.counts().packets, rx.counts().crc_failures, rx.dropped().items) == (10, 6, 0)


def test_a_busy_link_that_is_locked_at_random_invents_nothing(rng):
    packets = [rng.bytes(100) for _ in range(50)]
    top, store = top_block(), blocks.message_debug()
    tx, rx = icm.ofdm_tx(SCHEME), icm.ofdm_rx(SCHEME)
    tags = length_tags([100] * 50, KEY)
    data = blocks.vector_source_b(list(b"".join(packets)), True, 1, tags)
    top.connect(data, tx, blocks.throttle(8, 2e6), rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    for _ in range(10):
        goal = store.num_messages() + rng.integers(1, 20)
        wait_until(lambda goal=goal: store.num_messages() >= goal)
        top.lock()
        top.unlock()
    top.stop()
    top.wait()
    came = (pmt.cdr(store.get_message(i)) for i in range(store.num_messages()))
    assert {bytes(pmt.u8vector_elements(packet)) for packet in came} <= set(packets)
    assert tx.dropped().packets > 0


def test_a_packet_too_long_to_hold_back_is_counted_as_cut_short():
    mapper = icm.mapper_bc("psk:2", KEY)
    mapper.set_max_output_buffer(4096)
    tags = [*length_tags([1 << 30], KEY), *length_tags([200_000, 5], KEY)[1:]]
    x, out_tags = run_chain([blocks.copy(1), mapper], np.ones(200_005), tags=tags)
    assert out_tags == [(0, KEY, 1 << 30), (x.size - 5, KEY, 5)]
    assert (mapper.dropped().cut_short, mapper.dropped().items) == (1, 200_005 - x.size)


def test_a_second_run_equals_the_first(rng):
    samples = np.concatenate(transmit(SCHEME, [rng.bytes(50)] * 3, pad_before=100))
    top, sink = top_block(), blocks.vector_sink_b()
    origin = source(top, samples[:-150], 8)
    top.connect(origin, icm.ofdm_rx(SCHEME), sink)
    runs = []
    for _ in range(2):
        run_to_end(top)
        runs.append((sink.data(), [tag for tag in read_tags(sink) if tag[1] == "position"]))
        sink.reset()
        origin.rewind()
    assert runs[0] == runs[1]
    assert len(runs[0][1]) == 2


def test_the_receiver_asks_for_a_large_buffer_but_can_join_a_small_one(rng):
    burst = transmit(SCHEME, [rng.bytes(2000)], pad_after=200)[0]
    top, feeder, rx = top_block(), Feeder(np.complex64), icm.ofdm_rx(SCHEME)
    top.connect(feeder, blocks.null_sink(8))
    top.start()
    top.lock()
    top.connect(feeder, rx)
    top.unlock()
    feeder.feed(np.tile(burst, 3))
    wait_until(lambda: rx.counts().packets == 3)
    # An output can be added, too.
    sink = blocks.vector_sink_b()
    top.lock()
    top.connect(rx, sink)
    top.unlock()
    feeder.feed(burst)
    wait_until(lambda: len(sink.data()) == 2000)
    top.stop()
    top.wait()
    top, zeros = top_block(), blocks.null_source(8)
    top.connect(zeros, icm.ofdm_rx(SCHEME))
    assert buffered_items(top, zeros, np.complex64, 130_000) < 1 << 21


def test_gains_can_be_connected_under_lock():
    bench, gains = Bench(icm.demapper_cb("psk:2"), TYPES[8]), blocks.vector_source_c([-1], True)
    y = icm.scheme("psk:2").modulate([0, 1])
    bench.feeder.feed(y)
    wait_until(lambda: len(bench.sink.data()) == 2)
    bench.top.lock()
    bench.top.connect(gains, (bench.block, 1))
    bench.top.unlock()
    bench.feeder.feed(y)
    wait_until(lambda: len(bench.sink.data()) == 4)
    bench.stop()
    assert list(bench.sink.data()) == [0, 1, 1, 0]


def test_waiting_pdus_outlast_a_lock():
    top, tx = top_block(), icm.ofdm_tx(SCHEME)
    top.connect(tx, blocks.throttle(8, 4e6), blocks.null_sink(8))
    for _ in range(300):
        post(tx, pdu(bytes(1000)))
    top.start()
    top.lock()
    top.unlock()
    wait_until(lambda: tx.counts().packets == 300)
    top.stop()
    top.wait()
    assert tx.counts().refused == 0


def test_pdus_for_a_transmitter_that_is_not_running_are_bounded():
    top, tx, sender = top_block(), icm.ofdm_tx(SCHEME), blocks.message_strobe(pmt.PMT_T, 10**6)
    top.connect(tx, blocks.null_sink(8))
    port, message = pmt.intern("strobe"), pdu(bytes(4000))
    sender.message_port_sub(port, pmt.cons(pmt.intern(tx.alias()), pmt.intern("pdus")))
    for _ in range(10_000):
        sender.message_port_pub(port, message)
    assert tx.nmsgs(pmt.intern("pdus")) == 1
    assert tx.counts().refused == 10_000 - 2**25 // 4000


@pytest.mark.heavy
def test_messages_wait_for_a_slow_reader_and_are_counted_for_a_dead_one(rng):
    samples = np.tile(transmit(SCHEME, [b"x"], pad_after=50)[0], 100)
    top, rx, dead = top_block(), icm.ofdm_rx(SCHEME), blocks.message_debug()
    top.connect(blocks.vector_source_c(samples, True), blocks.head(8, 60 * samples.size), rx)
    store = pmt.intern("store")
    rx.message_port_sub(pmt.intern("pdus"), pmt.cons(pmt.intern(dead.alias()), store))
    top.start()
    wait_until(lambda: dead.nmsgs(store) > 4000)
    for _ in range(500):
        dead.delete_head_nowait(store)
    time.sleep(0.1)
    assert dead.nmsgs(store) < 4200
    top.wait()
    assert dead.nmsgs(store) < 4200
    assert 500 + dead.nmsgs(store) + rx.dropped().messages == rx.counts().packets == 6000
