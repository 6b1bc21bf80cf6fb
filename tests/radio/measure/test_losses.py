# SPDX-License-Identifier: GPL-3.0-or-later
"""Lost frames are counted against the right scheme."""

from collections import Counter

import pytest
from gnuradio import icm
from gnuradio.icm.radio.measure.losses import Losses
from gnuradio.icm.radio.measure.scores import Scores, scheme_id
from hypothesis import assume, example, given
from hypothesis import strategies as st
from support.signals import rngs


def lost(counts, schemes, positions=None):
    losses = Losses()
    for count, position in zip(counts, positions or counts, strict=True):
        losses.hear(count % schemes, count % 65536, 1000 * position)
    return losses.by_scheme()


@given(rngs, st.integers(1, 5), st.sampled_from([0, 65_400, 131_000]))
def test_random_losses_after_a_late_start_and_across_a_wrap(rng, schemes, first):
    heard = [count for count in range(first, first + 300) if rng.random() < 0.7]
    missed = set(range(heard[0], heard[-1])) - set(heard)
    assert lost(heard, schemes) == Counter(count % schemes for count in missed)


@pytest.mark.parametrize("outage", [65_490, 70_000, 200_000])
def test_an_outage_longer_than_the_numbers_is_measured_by_the_clock(outage):
    heard = [*range(100), *range(100 + outage, 200 + outage)]
    assert lost(heard, 3) == Counter(count % 3 for count in range(100, 100 + outage))


def test_a_transmitter_that_starts_again_has_lost_nothing():
    heard = [*range(50), *range(51, 100), *range(10), *range(11, 50)]
    assert lost(heard, 3, [*range(99), *range(500, 549)]) == {50 % 3: 1, 10 % 3: 1}


def counted(frames):
    """`frames` are pairs of mode and number; None is a frame's worth of silence."""
    losses = Losses()
    for place, frame in enumerate(frames):
        if frame:
            losses.hear(*frame, 4000 * place)
    return losses.count()


@given(st.integers(0, 400), st.integers(0, 65535), st.sampled_from("ab"))
@example(0, 65329, "a")
def test_a_foreign_frame_loses_nothing(place, number, mode):
    frames = [("a", count) for count in range(20, 420)]
    frames.insert(place, (mode, number))
    # At either end, a number just outside ours looks like our own after a loss.
    assume(0 < place < 399 or not 0 <= number < 450)
    assert counted(frames).total == 0


def test_two_transmitters_at_once_do_not_add_up():
    frames = [frame for count in range(300) for frame in (("a", count), ("b", count + 500))]
    frames[200] = None
    assert (counted(frames).total, counted(frames).by_mode) == (1, {"a": 1})


def test_frames_that_an_unmarked_overflow_took_are_lost():
    assert counted([("a", count) for count in (*range(50), *range(350, 400))]).by_mode == {"a": 300}


@given(rngs, st.sampled_from(["ab", "aab", "abacb"]))
def test_a_mode_that_is_seldom_heard_keeps_its_own_losses(rng, turns):
    sent = [(turns[count % len(turns)], count) for count in range(3000)]
    frames = [one if rng.random() < (0.05 if one[0] == "b" else 0.5) else None for one in sent]
    first, *_, last = (frame[1] for frame in frames if frame)
    missed = Counter(sent[count][0] for count in range(first, last) if not frames[count])
    assert counted(frames).by_mode == missed


def scored(frames, given):
    scores = Scores([icm.mode(name) for name in given], None)
    for name, number in frames:
        mode = icm.mode(name)
        frame = {"scheme_id": scheme_id(mode.scheme), "coding": mode.code, "packet_num": number}
        frame |= {"status": "ok", "crc_ok": True, "snr_db": 9, "carrier_offset": 0}
        scores.take({**frame, "position": 4000 * number}, b"x")
    totals = scores.totals()
    return totals["lost"], {row["mode"]: row["lost"] for row in totals["schemes"]}


def test_a_mode_that_is_never_heard_is_not_blamed_on_the_other():
    frames = [("psk:2@cc", number) for number in range(0, 201, 2) if number != 50]
    assert scored(frames, ["psk:2@cc", "psk:8"]) == (101, {"psk:2@cc": 1, "psk:8": None})


def test_modes_in_no_order_have_a_total_and_no_share_of_it(rng):
    frames = [(("psk:2", "psk:2@cc")[rng.integers(2)], number) for number in range(200)]
    assert scored(frames, ["psk:2"]) == (0, {"psk:2": 0, "psk:2@cc": 0})
    del frames[100:107]
    assert scored(frames, ["psk:2"]) == (7, {"psk:2": None, "psk:2@cc": None})


def test_a_long_outage_at_an_uneven_pace_is_lost_and_a_new_start_is_named():
    early = [("a", count) for count in range(100)]
    outage = counted([*early, *[None] * 2500, *(("a", count) for count in range(3100, 3200))])
    assert (outage.total, outage.restarts) == (3000, 0)
    again = counted([*early, *[None] * 2500, *early])
    assert (again.total, again.restarts) == (0, 1)
