# SPDX-License-Identifier: GPL-3.0-or-later
"""Files put together from packets that come in any order, or never."""

from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from gnuradio.icm.radio.transfer import spans
from gnuradio.icm.radio.transfer.assembly import Assembly
from gnuradio.icm.radio.transfer.payload import Piece
from gnuradio.icm.radio.transfer.sources import FileSource, StreamSource
from gnuradio.icm.radio.transfer.stores import FileStore, PipeStore
from hypothesis import given
from hypothesis import strategies as st
from support.signals import rngs


def packets_of(data, body=10, is_stream=False):
    Path("sent").write_bytes(data)
    with open("sent", "rb") as file:
        arguments = file, "sent", 26 + body
        source = StreamSource(*arguments) if is_stream else FileSource(*arguments, 1)
        return list(source.packets()), source.ending()


def assemble(packets, store=FileStore, path="got", max_size=1000):
    with ExitStack() as stack:
        assembly = Assembly(store(path, stack), max_size)
        for packet in packets:
            assembly.take(packet)
        return assembly.finish()


@given(rngs, st.integers(0, 200), st.sampled_from([0, 0.3]), st.booleans(), st.booleans())
def test_what_came_is_kept_and_the_rest_is_named(rng, size, loss, is_stream, to_pipe):
    data, came, heard = rng.bytes(size), np.zeros(size, bool), []
    for body in (10,) if is_stream else (10, 17):
        packets, ending = packets_of(data, body, is_stream)
        for index in range(len(packets)) if is_stream else rng.permutation(len(packets)):
            if rng.random() >= loss:
                heard.append(packets[index])
                came[index * body : (index + 1) * body] = True
    with TemporaryDirectory(dir=".") as folder:
        path = Path(folder, "got")
        outcome = assemble([*heard, ending], PipeStore if to_pipe else FileStore, str(path))
        kept = path.read_bytes() if outcome.path else None
    assert (outcome.complete, outcome.size, outcome.received) == (came.all(), size, came.sum())
    assert [i for a, b in outcome.missing for i in range(a, b)] == list(np.flatnonzero(~came))
    values = np.frombuffer(data, np.uint8)
    expected = (values[came] if to_pipe else values * came).tobytes()
    assert kept == (expected if came.any() or size == 0 else None)


def test_a_file_with_holes_replaces_nothing(rng):
    Path("got").write_text("older")
    Path("got.part").write_text("also older")
    outcome = assemble(packets_of(rng.bytes(50))[0][1:])
    assert Path(outcome.path).name == "got.part2"
    assert (Path("got").read_text(), Path("got.part").read_text()) == ("older", "also older")


def test_another_transfer_is_not_mixed_in(rng):
    data = rng.bytes(50)
    ours, theirs = packets_of(data)[0], packets_of(rng.bytes(50))
    assert assemble([ours[0], *theirs[0], theirs[1], *ours[1:]]).complete
    assert Path("got").read_bytes() == data


def test_a_wrong_byte_that_passed_its_crc_is_caught():
    packets, _ = packets_of(bytes(50))
    outcome = assemble([packets[0][:-1] + b"x", *packets[1:]])
    assert (outcome.complete, outcome.missing) == (False, [])


@pytest.mark.parametrize(("size", "offset"), [(2**62, 0), (None, 2**62)])
def test_a_size_past_the_limit_is_refused_before_anything_is_written(size, offset):
    with pytest.raises(RuntimeError, match="--max-size"):
        assemble([Piece(bytes(8), size, offset, b"x").pack()])
    assert not list(Path().iterdir())


numbers = st.sampled_from([0, 1, 8, 500, 1000, 2**40, 2**64 - 2])
pieces = st.builds(
    Piece, st.just(bytes(8)), numbers | st.none(), numbers, st.binary(), st.booleans()
)


@given(st.lists(pieces.map(Piece.pack) | st.binary(), max_size=6))
def test_no_packets_make_a_file_larger_than_the_limit(packets):
    with TemporaryDirectory(dir=".") as folder:
        with suppress(RuntimeError):
            assert not assemble(packets, path=f"{folder}/got").complete
        assert sum(path.stat().st_size for path in Path(folder).iterdir()) <= 1000


def test_too_many_holes_are_merged(monkeypatch):
    monkeypatch.setattr(spans, "MAX_SPANS", 3)
    came = spans.Spans()
    for start in range(0, 50, 10):
        came.add(start, start + 5)
    assert (came.missing(50), came.total) == ([(5, 30), (35, 40), (45, 50)], 15)
