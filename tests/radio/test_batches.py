# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking many packets at once gives what taking them one by one does."""

from contextlib import ExitStack
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from gnuradio import blocks, gr
from gnuradio.icm import _native
from gnuradio.icm._support.layout import ofdm_layout
from gnuradio.icm.radio.ledger import Ledger
from gnuradio.icm.radio.measure.frames import ROW, Frames
from gnuradio.icm.radio.measure.losses import MODULUS, Losses
from gnuradio.icm.radio.recording.sample_format import sample_format
from gnuradio.icm.radio.transfer.assembly import Assembly
from gnuradio.icm.radio.transfer.payload import Digest, Piece
from gnuradio.icm.radio.transfer.stores import FileStore
from gnuradio.icm.schemes import mode_list
from hypothesis import given
from hypothesis import strategies as st
from link import gaussian, joined, receive, transmit
from link.flowgraph import in_pieces
from support.signals import rngs


def batches(rng, count):
    return map(slice, *zip(*pairwise(sorted({0, count, *rng.integers(0, count, 4)})), strict=True))


@given(rngs, st.sampled_from([0, 0.02, 0.5]), st.sampled_from([0, 0.02]))
def test_losses(rng, loss, stray):
    counts = np.flatnonzero(rng.random(300) >= loss)
    numbers = (counts + rng.choice([0, MODULUS - 100])) % MODULUS
    numbers = np.where(rng.random(counts.size) < stray, rng.integers(MODULUS), numbers)
    modes, positions = [count % 3 for count in counts.tolist()], 1000 * counts
    single, batched = Losses(), Losses()
    for frame in zip(modes, numbers.tolist(), positions.tolist(), strict=True):
        single.hear(*frame)
    for part in batches(rng, counts.size):
        batched.hear_all(modes[part], numbers[part], positions[part])
    assert batched.count() == single.count()


@given(rngs, st.integers(1, 400), st.sampled_from([0, 0.1]))
def test_pieces_of_a_file(rng, size, loss):
    data = rng.bytes(size)
    whole = Piece(Digest([data]).value(), size, 0, data)
    other = Piece(bytes(8), size, 0, data)
    sent = [*whole.split(10), *other.split(10)[:3], *whole.split(10), *whole.split(7)]
    heard = [sent[0], *(packet for packet in sent[1:] if rng.random() >= loss)]
    with TemporaryDirectory(dir=".") as folder, ExitStack() as stack:
        single, batched = (Assembly(FileStore(f"{folder}/{n}", stack), 999) for n in "ab")
        needed = taken = 0
        while needed < len(heard) and not single.is_over:
            single.take(heard[needed])
            needed += 1
        for part in batches(rng, len(heard)):
            for length, run in groupby(heard[part], len):
                taken += batched.take_all(np.frombuffer(b"".join(run), "u1").reshape(-1, length))
        assert (taken, batched.foreign) == (needed, single.foreign)
        assert batched.finish().missing == single.finish().missing
        assert Path(folder, "a").read_bytes() == Path(folder, "b").read_bytes()


@given(rngs)
def test_the_ledger_counts_whole_bursts(rng):
    lengths, samples, ledger = rng.integers(1, 99, 30), rng.integers(1, 999, 30), Ledger()
    for part in batches(rng, 30):
        ledger.queue(lengths[part].tolist(), samples[part].tolist(), 0.5, True)
    for aired in sorted(rng.integers(0, samples.sum(), 9)):
        ledger.count_sent(aired, 3)
        count = max(3, np.count_nonzero(samples.cumsum() <= aired))
        assert ledger.sent == (
            count,
            samples[:count].sum(),
            count / 2,
            count,
            lengths[:count].sum(),
        )
    assert ledger.has_unsent
    ledger.count_sent(samples.sum(), 0)
    assert not ledger.has_unsent


def test_the_table_has_what_the_blocks_reports_have(rng):
    modes = ["tuned:3", "psk:4@cc", "psk:8"]
    bursts = transmit(modes, [rng.bytes(size) for size in (40, 300, 50, 900, 7, 60)])
    bursts[3][1000:1100] += gaussian(rng, 100, 0.1)
    samples = joined(bursts, 100)[:-100]
    samples = (samples + gaussian(rng, samples.size, 1e-5)).astype(np.complex64)
    samples.tofile("r.cf32")
    messages = receive(modes[:2], samples, ("pdus", "failed")).messages
    pdus = sorted([*messages["pdus"], *messages["failed"]], key=lambda pdu: pdu[0]["position"])

    settings, table = _native.receiver_settings("ml", 20, 1, 0, True, []), _native.frame_table()
    writer = table.make_writer(
        mode_list(modes[:2]), ofdm_layout(64, 16, None, None, None), settings
    )
    table.keep_reports()
    top = gr.top_block()
    top.connect(blocks.file_source(8, "r.cf32"), writer)
    top.run()
    frames = Frames(*table.take(0))
    assert frames.reports == [report for report, _ in pdus]
    assert {report["status"] for report in frames.reports} == {"ok", "crc_failed", "unknown_scheme"}
    assert frames.data.tobytes() == b"".join(packet.tobytes() for _, packet in pdus)
    for row, report in zip(frames.rows, frames.reports, strict=True):
        words = {key: frames.words[int(row[key])] for key in ("status", "coding")}
        fields = {key: row[key] for key in ROW.names if not np.isnan(row[key]).any()} | words
        assert fields.pop("samples_lost_before") == 0
        assert fields == {key: value for key, value in report.items() if key in ROW.names}


def test_the_table_gives_a_cut_frame_before_those_within_its_claimed_length():
    cut, *others = transmit("psk:4", [bytes(4000), *[b"short"] * 60])
    joined([cut[:500], *others]).tofile("r.cf32")
    settings, table = _native.receiver_settings("ml", 20, 1, 0, True, []), _native.frame_table()
    writer = table.make_writer(mode_list("psk:4"), ofdm_layout(64, 16, None, None, None), settings)
    top = gr.top_block()
    top.connect(in_pieces(top, blocks.file_source(8, "r.cf32"), 1000), writer)
    top.run()
    frames = Frames(*table.take(0))
    assert frames["packet_num"].tolist() == list(range(61))
    assert frames["crc_ok"].tolist() == [0] + [1] * 60
    assert table.settled() == 500 + sum(map(len, others))


def test_every_16_bit_value_survives():
    values, form = np.arange(-32768, 32768, dtype="<i2"), sample_format("ci16_le")
    samples = form.decode(values.tobytes())
    assert np.allclose(samples.view(np.float32), values / 32767, rtol=2e-7, atol=0)
    assert bytes(form.encode(samples)) == values.tobytes()
    assert (
        list(np.frombuffer(form.encode(np.complex64([9 - 9j] * 16)), "<i2")) == [32767, -32768] * 16
    )
