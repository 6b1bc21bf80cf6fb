# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference, cheap radios and motion. Each limit is one that the manual's table keeps within."""

from dataclasses import replace

import air_cases as air
import numpy as np
import pytest
from link import Link, gaussian, joined, random_packets, receive, through, transmit, unchanged

CODED, PLAIN, PAPER = "qam:16@cc", "tuned:3", "icm:4,3,8,4"
WIDE = {"fft_len": 256, "cp_len": 64}
SHORT = {"packet_bytes": 96, "packets": 300}
NO_PILOTS = {"pilot_carriers": [[]]}

# By name: an SNR at which under 10% are lost, the mode, the impairment, and other settings.
CASES = {
    "bluetooth": (13.5, CODED, air.bluetooth(), {}),
    "louder bluetooth": (20, CODED, air.bluetooth(6), {}),
    "wider bluetooth": (16, CODED, air.bluetooth(-3, 10), {}),
    "bluetooth on icm": (10, "tuned:3@cc", air.bluetooth(), {}),
    "bluetooth, 256 carriers": (13.5, CODED, air.bluetooth(), {"layout": WIDE}),
    "wi-fi": (10.5, CODED, air.noise_burst(100, 0), SHORT),
    "louder wi-fi on icm": (10.5, "tuned:3@cc", air.noise_burst(100, 15), SHORT),
    "an impulse": (20, PLAIN, air.noise_burst(1, 20, 0), {}),
    "a longer impulse": (25, "psk:4", air.noise_burst(3, 25, 0), {}),
    "an impulse, 256 carriers": (30, PAPER, air.noise_burst(2, 30, 0), {"layout": WIDE}),
    "a dc notch": (19, PLAIN, unchanged, {"in_receiver": air.dc_notch(1e3), "carrier_offset": 2}),
    "a wider notch": (
        12, CODED, unchanged, {"in_receiver": air.dc_notch(3e3), "carrier_offset": -5.2},
    ),
    "an fm tone": (19, PLAIN, unchanged, {"in_receiver": air.fm_tone(-20)}),
    "a loud fm tone": (14, CODED, unchanged, {"in_receiver": air.fm_tone(0)}),
    "crystals +50": (19, PLAIN, air.crystal(50), {}),
    "crystals -50": (19, PLAIN, air.crystal(-50), {}),
    "crystals 20, 256 carriers": (17, PLAIN, air.crystal(20), {"layout": WIDE}),
    "crystals -50, 2048 carriers": (
        12, CODED, air.crystal(-50), {"layout": {"fft_len": 2048, "cp_len": 256}, "packets": 30},
    ),
    "keying": (11.5, CODED, air.keying(2e3, 200e-6), {}),
    "slower keying": (19, PLAIN, air.keying(-1e3, 1e-3), {}),
    "a car": (22, CODED, air.tdl("A", 100e-9, 1e6, 100), {"packets": 200}),
    "a car in a town": (20, CODED, air.tdl("A", 300e-9, 1e6, 100), {}),
    "a car among far echoes": (22, CODED, air.tdl("C", 1e-6, 1e6, 50), {}),
    "a late echo": (23, PLAIN, air.echo(20, -10), {}),
    "a later echo": (12, CODED, air.echo(26, -8), {}),
    "iq imbalance": (26, PAPER, unchanged, {"in_receiver": air.iq_imbalance(25)}),
    "worse iq imbalance": (
        17, PLAIN, unchanged, {"in_receiver": air.iq_imbalance(15), "carrier_offset": 0},
    ),
    "no pilots": (17, PLAIN, air.crystal(10), {"layout": NO_PILOTS}),
    "no pilots, coded": (6, "tuned:3@cc", air.crystal(10), {"layout": NO_PILOTS}),
    "iterated": (4.9, "tuned:3@cc", unchanged, SHORT),
    "iterated, multipath": (5.9, "tuned:3@cc", air.multipath, SHORT),
    "iterated, tdl-a": (10.6, "tuned:3@cc", air.tdl("A", 100e-9, 20e6), SHORT | {"packets": 1000}),
}  # fmt: skip
# Of five packets, the one that each of these cases loses at any SNR. Delete a row once it is won.
ALWAYS_LOST = {
    # An impulse of +37 dB falls on its training symbols, and the header then fails.
    "an impulse, 256 carriers": 2,
    # The echo outlasts the prefix, which holds the SINR to 19 dB. That costs 2% of the packets.
    "a late echo": 4,
}


def link(name):
    snr_db, mode, impairment, settings = CASES[name]
    return snr_db, Link(mode, impairment, **{"packets": 80} | settings)


@pytest.mark.heavy
@pytest.mark.parametrize("name", CASES)
def test_under_a_tenth_are_lost(name):
    snr_db, impaired = link(name)
    assert impaired.loss(snr_db) < 0.1


@pytest.mark.parametrize("name", CASES)
def test_a_few_packets_of_each_case(name):
    snr_db, impaired = link(name)
    few = replace(impaired, packets=5)
    expected = [packet for n, packet in enumerate(few.sent) if n != ALWAYS_LOST.get(name)]
    assert few.receive(snr_db + 10).packets == expected


@pytest.mark.heavy
def test_echoes_that_fade_are_not_taken_for_a_clock_offset():
    """A false offset of hundreds of ppm would move the FFT windows, at any SNR."""
    _, impaired = link("a car in a town")
    reports = replace(impaired, packets=120).receive(40).reports
    assert len(reports) > 115
    assert all(report["crc_ok"] for report in reports)


def test_one_pass_is_all_that_iterations_of_1_gives():
    iterated = Link("tuned:3@cc", packet_bytes=96, packets=100)
    once = replace(iterated, receiving={"iterations": 1})
    assert iterated.loss(5) < 0.1 < 0.9 < once.loss(5)
    assert once.loss(7.8) < 0.1
    assert {report["passes"] for report in iterated.receive(20).reports} == {1}
    assert 2 < np.mean([report["passes"] for report in iterated.receive(5).reports]) < 6


@pytest.mark.heavy
def test_hopeless_frames_get_few_passes_and_hopeful_ones_after_them_get_all(rng):
    bursts = transmit("tuned:3@cc", random_packets(rng, [500] * 500))
    samples = np.concatenate([through(rng, bursts[:300], 2), through(rng, bursts[300:], 5.5)])
    result = receive("tuned:3", samples, ("failed",))
    assert np.mean([report["passes"] for report, _ in result.messages["failed"][150:]]) < 1.6
    assert len(result.packets) > 180


@pytest.mark.parametrize("snr_db", [30, 60, 90])
@pytest.mark.parametrize("scheme", ["im:64,1,2", "im:32,2,4", "icm:16,2,9,2"])
def test_sparse_schemes_hold_on_a_clean_channel(scheme, snr_db):
    assert Link(scheme, packet_bytes=1500, packets=2).loss(snr_db) == 0


@pytest.mark.parametrize("mirror", [np.conj, lambda x: x.imag + 1j * x.real])
def test_a_mirrored_spectrum_decodes_and_is_reported(mirror):
    mirrored = Link(PAPER, air.multipath, lambda x, rng: mirror(x) + 0.1, 200, 20, 2.3)
    found = mirrored.receive(40).reports
    assert [(report["crc_ok"], report["mirrored"]) for report in found] == [(True, True)] * 20
    assert found[-1]["carrier_offset"] == pytest.approx(-2.3, abs=0.01)


@pytest.mark.parametrize("mode", ["psk:2", "psk:4@cc"])
def test_the_snr_counts_interference_in_the_payload(mode):
    """1,000 samples at -20 dB, in 14,000, raise noise at -40 dB to -31 dB."""
    found = Link(mode, air.noise_burst(1000, -20), packets=10).receive(40).reports
    assert [report["snr_db"] for report in found] == pytest.approx([31] * 10, abs=1)
    assert [report["interference_db"] for report in found] == pytest.approx([9] * 10, abs=1.5)


def test_what_names_the_cause():
    def median(key, snr_db, **impairment):
        found = Link(PAPER, packets=20, **impairment).receive(snr_db).reports
        assert len(found) == 20
        values = [report[key] for report in found if key in report]
        return np.median(values) if 2 * len(values) > len(found) else None

    for key in ("interference_db", "interferer_offset", "compression_db"):
        assert median(key, 19) is None
    fm = air.fm_tone(-15, 1e3)
    assert median("interferer_offset", 30, in_receiver=fm) == pytest.approx(0.13 * 64, abs=0.7)
    notched = {"in_receiver": air.dc_notch(1e3), "carrier_offset": 2}
    assert median("interferer_offset", 30, **notched) == pytest.approx(0, abs=0.5)
    assert -25 < median("compression_db", 40, on_air=air.compression(2)) < -15
    assert median("level_dbfs", 25, on_air=lambda x, rng: 2 * x) == pytest.approx(-6, abs=0.2)


@pytest.mark.heavy
@pytest.mark.parametrize("kind", ["noise", "fm", "bluetooth"])
def test_no_frame_is_found_where_there_is_none(kind, rng):
    samples = gaussian(rng, 4_000_000, 1e-3)
    if kind == "fm":
        samples = air.fm_tone(0)(samples, rng)
    if kind == "bluetooth":
        samples = joined([air.bluetooth()(part, rng) for part in np.split(samples, 400)])
    counts = receive(PLAIN, samples).counts
    assert counts.samples == samples.size
    assert counts.packets + counts.crc_failures + counts.unknown_scheme == 0
    assert counts.unknown_version + counts.header_failures == 0
