# SPDX-License-Identifier: GPL-3.0-or-later
"""The K = 7 code against its specification in docs/codes.md, and against brute force."""

import numpy as np
import pytest
from support.codes import brute_force_extrinsic, codec, evenly, noisy_llrs, on_each_target, shuffled

PATTERNS = {"cc": "11", "cc:2/3": "1110", "cc:3/4": "111001", "cc:5/6": "1110011001"}


def specified_bits(code, message, room):
    taps = [[polynomial >> age & 1 for age in range(7)] for polynomial in (109, 79)]
    bits = np.column_stack([np.convolve(message, one) % 2 for one in taps]).ravel()
    is_kept = np.resize([mark == "1" for mark in PATTERNS[code]], bits.size)
    sent, punctured = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
    if code != "cc":
        restored = punctured[evenly(punctured.size, min(room, bits.size) - sent.size)]
        sent = np.concatenate([sent, restored, evenly(bits.size, max(0, room - bits.size))])
    return bits[shuffled(sent)]


@pytest.mark.parametrize("code", PATTERNS)
@pytest.mark.parametrize(("bits", "spare"), [(8, 0), (41, 0), (41, 7), (40, 250), (1003, 30)])
def test_the_encoder_follows_the_specification(code, bits, spare):
    message = np.random.default_rng(bits).integers(0, 2, bits, np.uint8)
    least = np.resize([mark == "1" for mark in PATTERNS[code]], 2 * bits + 12).sum()
    coded = codec(code, bits, least + spare).encode(message)
    assert coded.size == (least if code == "cc" else least + spare)
    assert np.array_equal(coded, specified_bits(code, message, least + spare))
    with pytest.raises(ValueError, match="room"):
        codec(code, bits, least - 1)


@pytest.mark.parametrize(("code", "room"), [("cc", 0), ("cc:3/4", 0), ("cc:2/3", 50)])
@pytest.mark.parametrize("size", [1, 1000])
def test_the_decoder_equals_brute_force(code, room, size):
    for _ in on_each_target():
        random, frame = np.random.default_rng(1), codec(code, 11, room)
        for _ in range(5):
            llrs = size * noisy_llrs(frame.encode(random.integers(0, 2, 11, np.uint8)), 1, random)
            if room > 0:
                llrs = llrs.clip(-3000, 3000)
            message, extrinsic = frame.decode_softly(llrs)
            best, wanted = brute_force_extrinsic(frame, 11, llrs, np.max)
            known = np.isfinite(wanted)
            # The decoder rounds each LLR to about 1/32 of their typical size.
            assert extrinsic[known] == pytest.approx(wanted[known], abs=0.4 * size)
            assert np.array_equal(message, best)


@pytest.mark.parametrize("code", PATTERNS)
@pytest.mark.parametrize("size", [1, 5000, 3e38])
def test_long_frames_decode_from_llrs_of_any_size_among_erasures(code, size):
    random, frame = np.random.default_rng(2), codec(code, 32792)
    message = random.integers(0, 2, 32792, np.uint8)
    llrs = (2.0 * frame.encode(message) - 1) * size * (random.random(frame.coded_bits) > 0.005)
    decided, extrinsic = frame.decode_softly(llrs.astype(np.float32))
    assert np.array_equal(decided, message)
    assert np.isfinite(extrinsic).all()


def test_every_target_gives_the_same_soft_output():
    random = np.random.default_rng(3)
    llrs = noisy_llrs(codec("cc", 999).encode(random.integers(0, 2, 999, np.uint8)), 1, random)
    first, *others = (codec("cc", 999).decode_softly(llrs)[1] for _ in on_each_target())
    assert all(np.array_equal(first, other) for other in others)


def test_of_two_equally_likely_messages_one_is_chosen_whole():
    random, frame = np.random.default_rng(4), codec("cc", 60)
    for _ in range(20):
        first = random.integers(0, 2, 60, np.uint8)
        second = first ^ (np.arange(60) == 30)
        llrs = 4.0 * (frame.encode(first) + frame.encode(second)) - 4
        decided, _ = frame.decode_softly(llrs.astype(np.float32))
        assert np.array_equal(decided, first) or np.array_equal(decided, second)
