# SPDX-License-Identifier: GPL-3.0-or-later
"""Two inputs that are out of step, or on different oscillators."""

from functools import cache

import channel_pair as pairs
import numpy as np
import pytest
from link import gaussian, joined, random_packets, receive, tone, transmit

MODE = "coded:1.5"
PACKETS = random_packets(np.random.default_rng(1), [60] * 12)


@cache
def bursts():
    return transmit(MODE, PACKETS)


def heard(rng, sent, delay=0, offset=0.0):
    """The second channel is `delay` samples later and `offset` subcarriers higher."""
    x = joined(sent, 100)
    pads = max(0, -delay), max(0, delay)
    both = np.array([np.pad(x, pads), np.pad(x, pads[::-1])])
    both[1] *= tone(both.shape[1], offset / 64)
    return both + gaussian(rng, both.size, 1e-3).reshape(2, -1)


def fault(result):
    return result.counts.antenna_delay, result.counts.antenna_offset


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("frames", "samples"), [(0, 19), (0, 70), (0, 200), (1, -130), (5, 300)])
def test_channels_out_of_step_are_named_and_no_frame_comes_twice(frames, samples, sign, rng):
    delay = sign * (frames * (bursts()[0].size + 100) + samples)
    result = receive(MODE, heard(rng, bursts(), delay))
    assert fault(result) == (pytest.approx(delay, abs=1), None)
    assert sorted(result.packets) == sorted(PACKETS)
    assert result.counts.crc_failures == 0


@pytest.mark.parametrize("offset", [0.04, -0.3, 0.5, -1, 4.2])
def test_different_oscillators_are_named(offset, rng):
    result = receive(MODE, heard(rng, bursts(), offset=offset))
    assert fault(result) == (None, pytest.approx(offset, abs=0.01))
    assert len(set(result.packets)) == len(result.packets)


@pytest.mark.parametrize("delay", [0, 300, -2500])
@pytest.mark.parametrize("sender", ["repeats a burst", "restarts", "sends equal payloads"])
def test_what_was_sent_again_comes_again(sender, delay, rng):
    packets = PACKETS if sender == "restarts" else PACKETS[:1] * 12
    if sender == "sends equal payloads":
        sent = transmit(MODE, packets)
    else:
        sent = [transmit(MODE, [packet])[0] for packet in packets]
    assert sorted(receive(MODE, heard(rng, sent, delay)).packets) == sorted(packets)


def test_a_repeated_burst_that_fades_on_each_antenna_in_turn_comes_every_time(rng):
    gains = [(1, 1), (1, 0), (0, 1), (1, 0), (0, 1), (0, 1), (1, 0)] * 3
    both = np.hstack([np.outer(pair, np.pad(bursts()[0], 100)) for pair in gains])
    result = receive(MODE, both + gaussian(rng, both.size, 1e-3).reshape(2, -1))
    assert (len(result.packets), fault(result)) == (len(gains), (None, None))


@pytest.mark.parametrize(
    ("weak", "noise", "pause"), [(0.1, 1e-5, 0), (0.5, 0.015, 0), (0, 1e-3, 600_000)]
)
def test_a_restart_that_is_stronger_on_the_other_antenna_comes_whole(weak, noise, pause, rng):
    x = np.pad(joined(bursts(), 100), (0, pause))
    both = np.array([np.r_[x, weak * x], np.r_[weak * x, x]])
    result = receive(MODE, both + gaussian(rng, both.size, noise).reshape(2, -1))
    assert result.packets == 2 * PACKETS


def test_two_transmitters_that_each_reach_one_antenna_are_no_fault(rng):
    others = random_packets(rng, [60] * 12)
    ours, theirs = (joined(sent, 2000) for sent in (bursts(), transmit(MODE, others)))
    both = np.array([np.pad(ours, (0, 1500)), np.pad(theirs, (1500, 0))])
    result = receive(MODE, both + gaussian(rng, both.size, 1e-3).reshape(2, -1))
    assert (sorted(result.packets), fault(result)) == (sorted(PACKETS + others), (None, None))


def test_a_failed_copy_does_not_hide_the_good_one(rng):
    both = heard(rng, bursts(), 2500)
    both[0] += gaussian(rng, both.shape[1], 0.07)
    result = receive(MODE, both)
    assert result.counts.crc_failures > 0
    assert result.packets == PACKETS


def test_a_slip_within_a_run_is_named_however_the_input_is_cut(rng):
    packets = random_packets(rng, [20] * 200)
    sent = transmit(MODE, packets)
    both = np.hstack([heard(rng, sent[:100]), heard(rng, sent[100:], 1500, -0.2)])
    whole, cut = (receive(MODE, both, piece=piece) for piece in (None, 333))
    assert fault(whole) == (pytest.approx(1500, abs=1), pytest.approx(-0.2, abs=0.01))
    assert fault(cut) == pytest.approx(fault(whole))
    assert whole.packets == cut.packets
    assert len(set(whole.packets)) == len(whole.packets) > 100


def test_a_few_frames_far_apart_are_enough_after_a_long_silence(rng):
    sparse = [np.pad(burst, (20_000, 0)) for burst in bursts()[:6]]
    result = receive(MODE, heard(rng, [np.zeros(500_000), *sparse], -9000))
    assert fault(result) == (pytest.approx(-9000, abs=1), None)


def test_the_block_warns_once_with_the_size_and_the_cure(rng, capfd):
    receive(MODE, heard(rng, bursts(), -2500, 0.2))
    said = "".join(capfd.readouterr())
    assert said.count("out of step, and input 1 is 2500 samples ahead of input 0: use one") == 1
    assert said.count("input 1 is 20% of a subcarrier above input 0: use one") == 1


@pytest.mark.parametrize("impair", pairs.HEALTHY)
def test_a_healthy_pair_raises_no_alarm(impair):
    assert not pairs.healthy(1, impair, pairs.FRAMES)["wrong"]


@pytest.mark.parametrize("seed", [51, 56])
def test_another_frame_in_the_same_place_with_the_same_padding_is_not_this_one(seed):
    assert pairs.faulty(seed, "a whole frame")["twice"] == 0
