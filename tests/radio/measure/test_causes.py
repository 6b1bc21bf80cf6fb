# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver names what makes packets fail, and the cure."""

import json
from contextlib import ExitStack
from pathlib import Path

import air_cases as air
import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.radio import survey
from gnuradio.icm.radio.receiver import Listening, Receiver
from gnuradio.icm.radio.recording.link_settings import LinkSettings
from gnuradio.icm.radio.recording.reader import open_recording
from gnuradio.icm.radio.transfer.payload import pattern
from gnuradio.icm.simulation import impairments as models
from link import RMS, Link, gaussian, joined, transmit
from support.apps import report, run

PLAIN, PAPER = "tuned:3", "icm:4,3,8,4"


def named(mode, samples, rate=1e6):
    np.asarray(samples, np.complex64).tofile("r.cf32")
    link = LinkSettings.of_modes([icm.mode(mode)], 64, 16, 1)
    with ExitStack() as stack:
        recording = open_recording("r.cf32", None, stack)
        receiver = Receiver(recording, link, Listening(rate), None, None)
        list(receiver.ticks())
    assert receiver.error is None
    return receiver.damage(receiver.status())


def converter(dbfs):
    return lambda x, rng: models.adc(x * 10 ** (dbfs / 20) / RMS)


def limiter(at):
    return lambda x, rng: np.clip(5 * at * np.complex64(x).view(np.float32), -at, at).view("c8")


def louder(x, rng):
    return 8 * x


CASES = [
    ("narrowband_interference", "+130 kHz", PAPER, 35, {"in_receiver": air.fm_tone(-5)}),
    ("narrowband_interference", "hops", PAPER, 35, {"on_air": air.bluetooth(0, 8)}),
    ("burst_interference", "by 11 dB", PLAIN, 30, {"on_air": air.noise_burst(100, 0)}),
    ("burst_interference", "quieter --freq", "psk:4", 20, {"on_air": air.noise_burst(400, 6)}),
    ("carrier_offset", "+127 kHz", "psk:8", 25, {"on_air": air.crystal(50)}),
    ("carrier_offset", "-240 kHz", PAPER, 35, {"on_air": air.crystal(-100)}),
    ("dc_notch", "--lo-offset", PAPER, 35, {"in_receiver": air.dc_notch(5e3), "carrier_offset": 2}),
    ("few_bits", "only 3 bits", PAPER, 40, {"in_receiver": converter(-36)}),
    ("compression", "--amplitude", PAPER, 40, {"on_air": air.compression(2)}),
    ("compression", "--amplitude", PAPER, 40, {"on_air": air.compression(5)}),
    ("fading", "--packet-bytes", PAPER, 35, {"on_air": air.tdl("A", 300e-9, 1e6, 200)}),
    ("clipping", "attenuation", PAPER, 40, {"in_receiver": limiter(1)}),
    ("clipping", "attenuation", PAPER, 40, {"in_receiver": limiter(3)}),
    ("low_snr", "--scheme coded:3", PLAIN, 13, {}),
    ("low_snr", "--scheme coded:3", PLAIN, 13, {"in_receiver": louder}),
    ("low_snr", "--scheme coded:3", PLAIN, 13, {"in_receiver": converter(-18)}),
    ("low_snr", "--scheme coded:3", "psk:8", 18, {"on_air": air.multipath}),
    ("low_snr", "--scheme coded:2", "coded:3", 7.5, {}),
    ("low_snr", "at -52 dBFS", PLAIN, 10, {"in_receiver": lambda x, rng: x / 100}),
]


@pytest.mark.parametrize(("word", "words", "mode", "snr_db", "impairment"), CASES)
def test_the_cause_is_named(word, words, mode, snr_db, impairment):
    found = named(mode, Link(mode, packets=16, **impairment).samples(snr_db))
    assert found[0] == word
    assert words in found[1]


def test_a_few_failures_need_no_cause(rng):
    bursts = transmit(PLAIN, [rng.bytes(500)] * 60)
    for burst in bursts[::15]:
        burst[1000:1100] += gaussian(rng, 100, 0.1)
    assert named(PLAIN, joined(bursts, 100)) is None


def test_the_app_notes_it_when_only_some_fail_and_gives_each_packets_level(rng):
    bursts = transmit(PLAIN, [pattern(1, number, 500) for number in range(20)])
    for burst in bursts[::4]:
        burst[1000:1100] += gaussian(rng, 100, 0.1)
    samples = joined([burst / (1 + number % 2) for number, burst in enumerate(bursts)], 100)
    mirrored = np.conj(samples + gaussian(rng, samples.size, 1e-5))
    mirrored.astype(np.complex64).tofile("r.cf32")
    said = " ".join(run("rx --input r.cf32 --json rx.json --frames f").stdout.decode().split())
    assert "25% of the packets fail: bursts of interference" in said
    assert "mirrored" in said
    assert report("rx")["trouble"] == "burst_interference"
    levels = [json.loads(line)["level_dbfs"] for line in Path("f").read_text().splitlines()[1:]]
    assert levels == pytest.approx([-12, -18] * 10, abs=0.3)
    assert report("rx")["signal_dbfs"] == pytest.approx(-15, abs=0.2)
    assert report("rx")["schemes"][0]["signal_dbfs"] == pytest.approx(np.mean(levels))


@pytest.mark.parametrize("sinad_db", [5, 7.5, 10, 14, 21])
def test_the_probes_mode_works_well_below_the_sinad_that_it_is_advised_for(sinad_db):
    mode = survey.advised_mode({"sinad_db": sinad_db})
    assert mode != survey.advised_mode({"sinad_db": sinad_db + 4}) or sinad_db > 10
    assert Link(mode, packets=4).loss(sinad_db - 4) == 0
