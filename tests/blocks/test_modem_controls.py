# SPDX-License-Identifier: GPL-3.0-or-later
"""What steers the modem's blocks as they run: setters, a packet's own mode, and time tags."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, icm
from link import KEY, transmit
from link.flowgraph import length_tags, run_to_end, stored_messages, tag
from support.flowgraphs import run_chain, source
from support.running import pdu, post, wait_until

SCHEMES = ["tuned:3", "psk:4", "qam:16"]


class Link:
    def __init__(self, tx):
        self.top, self.tx, self.rx = gr.top_block(), tx, icm.ofdm_rx(SCHEMES)
        self.store, self.samples = blocks.message_debug(), blocks.vector_sink_c()
        self.top.connect(tx, self.rx)
        self.top.connect(tx, self.samples)
        for port in ("pdus", "failed"):
            self.top.msg_connect(self.rx, port, self.store, "store")

    def send(self, message):
        """The report of the frame, or None if the transmitter refuses it."""
        count, refused = self.store.num_messages(), self.tx.counts().refused
        post(self.tx, message)
        wait_until(lambda: self.store.num_messages() > count or self.tx.counts().refused > refused)
        if self.tx.counts().refused > refused:
            return None
        return pmt.to_python(pmt.car(self.store.get_message(count)))


@pytest.fixture
def link():
    made = Link(icm.ofdm_tx("tuned:3", pad_after=400))
    made.top.start()
    yield made
    made.top.stop()
    made.top.wait()


def test_schemes_change_between_packets(link):
    link.tx.set_scheme("psk:4", "cc")
    assert link.send(pdu(b"a"))["mode"] == "psk:4@cc"
    link.tx.set_scheme("psk:8")
    assert link.send(pdu(b"b"))["status"] == "unknown_scheme"
    link.rx.set_scheme("psk:8")
    assert link.send(pdu(b"c"))["mode"] == "psk:8@cc"


def test_a_bad_setting_changes_nothing(link):
    for change, complaint in (
        (lambda: link.tx.set_scheme("fsk:2"), "unknown scheme"),
        (lambda: link.tx.set_scheme([], "cc"), "at least one scheme"),
        (lambda: link.tx.set_amplitude(2), "amplitude"),
        (lambda: link.rx.set_scheme([]), "at least one scheme"),
        (lambda: link.rx.set_detector("zf"), "detector must be"),
    ):
        with pytest.raises(ValueError, match=complaint):
            change()
    assert link.send(pdu(b"a"))["mode"] == "tuned:3"


def test_the_amplitude_changes_between_packets(link):
    length = link.tx.burst_samples(1)
    link.tx.set_amplitude(0.1)
    link.send(pdu(b"a"))
    link.tx.set_amplitude(0.2)
    link.send(pdu(b"a"))
    wait_until(lambda: len(link.samples.data()) == 2 * length)
    first, second = np.reshape(link.samples.data(), (2, -1))[:, :128]
    np.testing.assert_allclose(second, 2 * first, atol=1e-6)


def test_setters_are_safe_on_a_link_at_full_speed():
    top, tx, rx = gr.top_block(), icm.ofdm_tx("tuned:3"), icm.ofdm_rx(SCHEMES)
    tagger = blocks.stream_to_tagged_stream(1, 1, 100, KEY)
    top.connect(blocks.null_source(1), tagger, tx, rx)
    top.start()
    for turn in range(20):
        tx.set_scheme(SCHEMES[turn % 3])
        tx.set_amplitude(0.1 + turn / 200)
        rx.set_scheme(SCHEMES)
        rx.set_detector(("ml", "exhaustive")[turn % 2])
        goal = rx.counts().packets + 1
        wait_until(lambda goal=goal: rx.counts().packets >= goal)
    top.stop()
    top.wait()
    assert (rx.counts().crc_failures, rx.counts().unknown_scheme) == (0, 0)


@pytest.mark.parametrize(
    ("named", "sent"),
    [("tuned:3@cc", "tuned:3@cc"), ("psk:4", "psk:4"), ("QAM:16 @ cc:3/4", "qam:16@cc:3/4")],
)
def test_a_pdu_names_its_own_mode(link, named, sent):
    assert link.send(pdu(b"a", mode=named))["mode"] == sent
    assert link.send(pdu(b"b"))["mode"] == "tuned:3"


@pytest.mark.parametrize(
    ("named", "reason"),
    [("fsk:2", "unknown scheme"), ("tuned:3@turbo", "coding must be"), ("a.json", "name a file")],
)
def test_a_pdu_with_an_impossible_mode_is_refused(link, capfd, named, reason):
    assert [link.send(pdu(b"a", mode=named)) for _ in range(2)] == [None, None]
    assert link.send(pdu(b"b"))["crc_ok"]
    assert "".join(capfd.readouterr()).count(reason) == 1


def test_a_relayed_pdu_goes_in_the_transmitters_mode_unless_that_key_is_changed(link):
    link.send(pdu(b"a", mode="psk:4@cc"))
    heard = link.store.get_message(0)
    assert link.send(heard)["mode"] == "tuned:3"
    edited = pmt.dict_add(pmt.car(heard), pmt.intern("mode"), pmt.intern("qam:16"))
    assert link.send(pmt.cons(edited, pmt.cdr(heard)))["mode"] == "qam:16"


def test_a_tagged_packet_names_its_mode_and_the_blocks_coding_fills_in():
    tags = [*length_tags([5, 5], KEY), tag(5, "mode", "psk:4")]
    chain = [icm.ofdm_tx("tuned:3", coding="cc"), icm.ofdm_rx(SCHEMES)]
    _, out_tags = run_chain(chain, np.ones(10), tags=tags)
    assert [value for _, key, value in out_tags if key == "mode"] == ["tuned:3@cc", "psk:4@cc"]


def stamp(offset, seconds, fraction):
    made = tag(offset, "rx_time", 0)
    made.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return made


def arrivals(tags, piece=None):
    """The rx_time of three bursts that start at samples 500, 10,500 and 20,500."""
    bursts = transmit("psk:4", [b"abc"] * 3, pad_before=500)
    samples = np.concatenate([np.pad(burst, (0, 10_000 - burst.size)) for burst in bursts])
    top, rx, sink = gr.top_block(), icm.ofdm_rx("psk:4"), blocks.vector_sink_b()
    store = blocks.message_debug()
    top.connect(source(top, samples, 8, tags, piece), rx, sink)
    top.msg_connect(rx, "pdus", store, "store")
    run_to_end(top)
    tagged = {t.offset: t.value for t in sink.tags() if str(t.key) == "rx_time"}
    assert len(sink.data()) == 9
    for offset, message in zip((0, 3, 6), stored_messages(store), strict=True):
        sent = pmt.dict_ref(pmt.car(message), pmt.intern("rx_time"), pmt.PMT_NIL)
        assert pmt.equal(sent, tagged.get(offset, pmt.PMT_NIL))
    assert all(pmt.is_uint64(pmt.tuple_ref(time, 0)) for time in tagged.values())
    return [pmt.to_python(tagged.get(offset, pmt.PMT_NIL)) for offset in (0, 3, 6)]


def near(seconds, fraction):
    return seconds, pytest.approx(fraction, abs=1.5e-6)


@pytest.mark.parametrize("piece", [None, 333])
def test_packets_carry_their_time_through_an_overflow(piece):
    epoch = 1_800_000_000
    tags = [stamp(0, epoch, 0.995), tag(0, "rx_rate", 1e6), stamp(20_000, epoch + 7, 0.25)]
    expected = [near(epoch, 0.9955), near(epoch + 1, 0.0055), near(epoch + 7, 0.2505)]
    assert arrivals(tags, piece) == expected


def test_time_follows_a_change_of_rate():
    tags = [stamp(0, 3, 0), tag(0, "rx_rate", 1e6), tag(10_000, "rx_rate", 2e6)]
    assert arrivals(tags) == [near(3, 0.0005), near(3, 0.01025), near(3, 0.01525)]


def test_an_unknown_time_is_absent():
    assert arrivals([]) == arrivals([stamp(0, 3, 0)]) == [None] * 3
    assert arrivals([stamp(0, 3, 0), tag(0, "rx_rate", float("nan"))]) == [None] * 3
    late = [tag(0, "rx_rate", 1e6), stamp(10_000, 3, 0), tag(20_000, "rx_time", "noon")]
    assert arrivals(late) == [None, near(3, 0.0005), None]
