# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_probe.py, on virtual radios whose faults are known."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from gnuradio.icm.radio.measure.quality import burst_and_gap_powers, qpsk_error_power, quality
from link import gaussian
from support.apps import after, device_log, random_file, report, run, run_pair

CABLE = "icm_virtual,cable=cable,realtime=0"
BRIEF = "--freq 915M --dwell 0.05"


def test_one_radio_is_measured_within_its_limits_and_the_lines_work(rng):
    faults = "loss=70,noise=-50,offset=1830,saturation=32,log=log"
    limits = "--min-tx-gain 20 --max-tx-gain 40 --min-rx-gain 40 --max-rx-gain 40 --max-rate 2M"
    out = run(f"probe {BRIEF} --args type={CABLE},profile=b210,{faults} {limits}").stdout.decode()
    found = report("icm_probe")
    assert max(value for event, value in device_log("log") if event == "tx_gain") == 40
    weak, best, compressed = found["steps"]
    # Bursts are at -12 dBFS before the gains.
    assert [weak["snr_db"], best["snr_db"]] == pytest.approx([28, 38], abs=1)
    assert weak["distortion_db"] is None
    assert -22 < compressed["distortion_db"] < -12
    assert found["best"] == best
    assert best["offset_hz"] == pytest.approx(1830, abs=20)
    assert "(2.00 ppm)" in out or "(1.99 ppm)" in out or "(2.01 ppm)" in out
    assert found["rates"][0]["sample_rate"] == 1e6

    sent = random_file(rng, 3000)
    rx, tx = (shlex.join(shlex.split(line)[1:]) for line in found["commands"])
    assert all(line in out for line in found["commands"])
    run_pair(f"{tx} --input sent", f"{rx} --output got")
    assert Path("got").read_bytes() == sent


SLOW_SENDER = """
import time
from gnuradio.icm.radio.transfer.sources import PatternSource

def slowly(source, packets=PatternSource.packets):
    for packet in packets(source):
        time.sleep(0.06)
        yield packet

PatternSource.packets, PatternSource.ready = slowly, 0
"""


def test_a_transmitter_that_is_held_up_does_not_change_the_measurement():
    gains = "--min-tx-gain 20 --max-tx-gain 20 --min-rx-gain 40 --max-rx-gain 40 --max-rate 1M"
    device = f"type={CABLE},profile=b210,loss=70,noise=-50"
    run(f"probe --freq 915M --dwell 0.01 --args {device} {gains}", through=after(SLOW_SENDER))
    (step,) = report("icm_probe")["steps"]
    assert step["snr_db"] == pytest.approx(28, abs=1)
    assert step["good"] >= 4


def test_two_radios_and_no_gain_past_clipping():
    sender, listener = (f"driver={CABLE},profile={name}" for name in ("plutosdr", "rtlsdr"))
    ends = f"--tx-args {sender},log=tx.log --rx-args {listener},loss=10"
    run(f"probe {BRIEF} {ends} --max-tx-gain 80 --max-rx-gain 0 --gain-step 12 --max-rate 1M")
    assert [step["tx_gain"] for step in report("icm_probe")["steps"]] == [0, 12, 24]
    assert max(value for event, value in device_log("tx.log") if event == "tx_gain") == 24
    assert report("icm_probe")["best"]["tx_gain"] == 12


def test_a_dead_cable_still_gets_a_report():
    probe = run(f"probe {BRIEF} --args type={CABLE},loss=200 --max-rx-gain 0", status=1)
    assert "check the cable" in probe.stderr
    assert "check the cable" in report("icm_probe")["error"]
    assert [step["snr_db"] for step in report("icm_probe")["steps"]] == [None]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"--args type={CABLE},log=log", "give --freq"),
        (f"--freq 1G --args driver={CABLE},profile=hackrf,log=log", "at once"),
        (f"--freq 1G --args type={CABLE},profile=n210,log=log --max-tx-gain 40", "0 to 31.5 dB"),
    ],
)
def test_a_refusal_sends_nothing(options, words):
    Path("log").touch()
    assert words in run(f"probe {options}", status=2).stderr
    assert "on_air" not in dict(device_log("log"))


def test_noise_and_distortion_are_told_apart(rng):
    keyed = np.arange(16384) // 2400 % 2
    heard = keyed * gaussian(rng, keyed.size, 1) + gaussian(rng, keyed.size, 1e-3) + 0.2
    points = np.exp(0.3j + 0.5j * np.pi * rng.integers(4, size=5000)) + gaussian(rng, 5000, 0.011)
    found = quality(*burst_and_gap_powers(heard), qpsk_error_power(points), 1)
    assert (found.snr_db, found.distortion_db) == pytest.approx((30, -20), abs=0.5)


def test_a_gain_that_would_mute_a_bladerf_is_raised():
    gains = "--min-tx-gain -23.75 --max-rx-gain -15 --max-rate 1M"
    said = run(f"probe {BRIEF} --args driver={CABLE},profile=bladerf {gains}").stderr
    assert "--min-tx-gain is raised to -23 dB" in said
    assert [step["tx_gain"] for step in report("icm_probe")["steps"]] == [-23]
