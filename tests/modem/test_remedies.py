# SPDX-License-Identifier: GPL-3.0-or-later
"""Each remedy saves frames that are lost without it, and the reports and counts say so."""

from collections import Counter

import air_cases as air
import numpy as np
import pytest
from gnuradio import icm
from link import RMS, Link, gaussian, joined, random_packets, receive, through, transmit, unchanged

PLAIN, CODED, PAPER = "tuned:3", "qam:16@cc", "icm:4,3,8,4"
FULL_BAND = {"occupied_carriers": [[*range(-31, 0), *range(1, 30)]], "pilot_carriers": [[30, 31]]}


def heard(mode, snr_db, on_air=unchanged, in_receiver=unchanged, size=96, count=20, **settings):
    link = Link(mode, on_air, in_receiver, size, count, **settings)
    return mode, link.samples(snr_db), link.layout


def one_antenna_jammed():
    mode, (good, other), _ = heard(PLAIN, 17, count=40, antennas=(1, 2), paths="phase")
    bursts = gaussian(np.random.default_rng(1), good.size, 9) * (np.arange(good.size) % 700 < 200)
    return mode, [good, other + bursts], {}


CASES = {
    "blind_tone_fit": lambda: heard(CODED, 9, in_receiver=air.steady_tone(30), count=40),
    "header_phase": lambda: heard(CODED, 20, air.keying(5e3, 200e-6)),
    "header_antenna": one_antenna_jammed,
    "header_list": lambda: heard("tuned:1.5@cc", -1, count=80),
    "more_passes": lambda: heard("tuned:3@cc", 5),
    "impulse_repair": lambda: heard(PLAIN, 30, air.noise_burst(1, 20), layout=FULL_BAND),
    "interpolation": lambda: heard(CODED, 22, air.tdl("C", 1e-6, 1e6, 100), size=1000),
    "tracking": lambda: heard(PLAIN, 22, air.tdl("C", 1e-6, 1e6, 10), size=1000, count=40),
    "fast_tracking": lambda: heard(PLAIN, 40, air.tdl("C", 1e-6, 1e6, 70), size=1000),
    "taper": lambda: heard(PLAIN, 35, air.bluetooth(), size=3000),
    "tone_fit": lambda: heard(PAPER, 35, in_receiver=air.steady_tone(-10)),
    "iq_fit": lambda: heard(PAPER, 35, in_receiver=air.iq_imbalance(18)),
    "fresh_start": lambda: heard(PLAIN, 16, unchanged, air.fm_tone(-20), 1000, 200),
}


def test_every_remedy_has_a_case():
    assert list(icm.ofdm_rx(PLAIN).counts().remedies) == list(CASES)


@pytest.mark.heavy
@pytest.mark.parametrize("name", CASES)
def test_a_remedy_saves_frames_and_is_named(name):
    mode, samples, layout = CASES[name]()
    result, without = (
        receive(mode, samples, ("pdus", "failed"), realtime=False, skip_remedies=skipped, **layout)
        for skipped in ([], [name])
    )
    named = Counter(report["remedy"] for report in result.reports if "remedy" in report)
    assert named == Counter({key: one.wins for key, one in result.counts.remedies.items()})
    assert result.counts.remedies[name].tries >= named[name] > 0
    assert not any("remedy" in report for report, _ in result.messages["failed"])
    assert without.counts.remedies[name].tries == 0
    assert without.counts.packets < result.counts.packets


def test_impulses_in_a_header_are_repaired_before_its_window_is_tapered(rng):
    packets = random_packets(rng, [20] * 400)
    bursts = transmit("psk:4@cc", packets, **FULL_BAND)
    samples = through(rng, bursts, 5, 200, tail=300)
    starts = 200 + (200 + bursts[0].size) * np.arange(len(bursts))
    hits = np.repeat(starts, 4) + rng.integers(160, 320, 4 * len(bursts))
    samples[hits] += 40 * RMS * gaussian(rng, hits.size)
    assert receive("psk:4@cc", samples, realtime=False, **FULL_BAND).packets == packets


def test_easy_frames_need_none():
    result = Link("tuned:3@cc", packet_bytes=96, packets=5).receive(30)
    assert ["remedy" in report for report in result.reports] == [False] * 5
    assert not any(one.wins for one in result.counts.remedies.values())


def test_a_mode_is_not_credited_with_the_tries_of_another_with_its_id(rng):
    modes = "im:4,3,2@ldpc:1/5", "im:7,2,2@cc:2/3"
    bursts = [transmit(mode, [bytes(30)], amplitude=0.05)[0] for mode in modes]
    result = receive(["im:4,3,2", "im:7,2,2"], through(rng, bursts, 30, 9000), ["pdus", "failed"])
    assert result.reports[1]["passes"] > 1, "the first mode was not tried on the second frame"
    assert [(r["mode"], r.get("remedy")) for r in result.reports] == [(m, None) for m in modes]


def test_a_name_that_is_no_remedy_is_refused():
    with pytest.raises(ValueError, match="no remedy is called 'luck'"):
        icm.ofdm_rx(PLAIN, skip_remedies="luck")


@pytest.mark.heavy
def test_an_interferers_victims_leave_the_effort_of_other_frames(rng):
    bursts = transmit("tuned:3@cc", random_packets(rng, [500] * 130))
    hit = through(rng, bursts[:100], 5.5).reshape(100, -1)
    hit[:, 3000:] += gaussian(rng, hit[:, 3000:].size, 1).reshape(100, -1)
    after = through(rng, bursts[100:], 5.5)
    result = receive("tuned:3", joined([*hit, after]), ["pdus"])
    assert result.counts.effort_limited > 30
    assert result.counts.remedies["more_passes"].wins > 20
    assert result.packets == receive("tuned:3", after).packets
