# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_measure.py, on virtual radios whose channel and faults are known."""

import base64
import csv
import signal
from pathlib import Path

import numpy as np
import pytest
from gnuradio.icm.simulation import load
from scipy.special import erfcinv
from support.apps import device_log, ended, profile, report, run, started

# Bursts at an amplitude of 0.25 then have an Es/N0 of the transmitter's gain less 21.14 dB.
LINK = "loss=80,noise=-40,log=log"
LEVELS = "--rx-gain 30 --amplitude 0.25"
BRIEF = "--scheme psk:4 --packet-bytes 200 --min-errors 10 --max-bits 64k"


def line(options, faults=""):
    return f"measure {profile('b210', LINK + faults)} {LEVELS} {options}"


def points():
    return report("icm_measure")["points"]


def gains_used():
    return [value for event, value in device_log("log") if event == "tx_gain"]


def test_qpsk_on_a_clean_cable_follows_the_closed_form():
    options = "--scheme psk:4 --tx-gain 0,19,26:30:2 --min-errors 30 --csv m.csv --plot m.dat"
    out = run(line(options)).stdout.decode()
    dead, weak, *good = points()
    assert [one["snr_db"] for one in good] == pytest.approx([4.86, 6.86, 8.86], abs=0.3)
    for one in good:
        assert 10 * np.log10(2 * erfcinv(2 * one["ber"]) ** 2) == pytest.approx(
            one["snr_db"], abs=0.5
        )
        assert one["ber_low"] < one["ber"] < one["ber_high"]
        assert (one["lost_frames"], one["marks"]) == (0, [])
        assert one["block_errors"] >= 30
    loss = report("icm_measure")["implementation_loss_db"]["psk:4"]
    assert 0 < loss < 0.5
    assert f"psk:4: {loss:.2f} +/- 0." in out
    assert max(map(len, out.splitlines()[2:])) <= 80

    # Every burst that the radio sent is in the counts, heard or not.
    bursts = [event for event, _ in device_log("log")].count("burst_end")
    assert sum(one["blocks"] for one in points()) == bursts
    assert (dead["snr_db"], dead["ber"], dead["frame_loss"]) == (None, None, 1)
    assert 0 < weak["lost_frames"] < weak["blocks"]
    assert weak["ber"] < weak["ber_with_lost"] < 0.5
    assert next(csv.DictReader(Path("m.csv").read_text().splitlines()))["snr_db"] == ""
    assert "psk_4_simulated" in Path("m.dat").read_text()

    with pytest.warns(UserWarning, match=f"{dead['blocks']} lost packets are left out"):
        loaded = load("icm_measure.json")
    assert [(p.snr_db, p.ber, p.frame_loss) for p in loaded] == [
        (one["snr_db"], one["ber"], one["frame_loss"]) for one in (weak, *good)
    ]


@pytest.mark.parametrize(
    ("faults", "gain", "mark"),
    [
        (",saturation=36", 50, "compression"),
        (",saturation=54", 60, "distortion"),
        (",overflow_every=20000", 45, "overflows"),
        (",underrun_every=20000", 45, "underruns"),
    ],
)
def test_a_fault_marks_its_point(faults, gain, mark):
    scheme = " --scheme qam:64" * (mark == "compression")
    out = run(line(f"{BRIEF}{scheme} --tx-gain {gain} --plot m.svg", faults)).stdout.decode()
    assert all(mark in one["marks"] for one in points())
    assert f"Marked {mark}" in out
    assert mark in Path("m.svg").read_text()
    assert report("icm_measure")["implementation_loss_db"]["psk:4"] is None
    assert mark != "overflows" or points()[0]["lost_frames"] > 0


def test_no_gain_is_tried_past_clipping():
    for _ in range(2):
        said = run(line(f"{BRIEF} --tx-gain 45,62,70 --resume")).stderr
        assert "clips at TX gain 62" in said
        assert ["clipping" in one["marks"] for one in points()] == [False, True]
        assert max(gains_used()) == 62


def test_an_interrupted_run_resumes_and_a_finished_one_grows():
    options = "--scheme psk:4 --packet-bytes 200 --tx-gain 26,45"
    with started(line(f"{options} --min-errors 10 --max-bits 1e12")) as process:
        while "TX gain 26" not in process.line():
            pass
        process.send_signal(signal.SIGINT)
        assert "same command resumes" in ended(process, 130).stderr
    first, bits = points()[0], 200_000 + sum(one["bits"] for one in points()[1:])
    assert report("icm_measure")["complete"] is False

    Path("log").unlink()
    assert "Resuming" in run(line(f"{options} --min-errors 10 --max-bits {bits}")).stderr
    assert 26 not in gains_used()
    assert (points()[0]["blocks"], points()[1]["bits"] >= bits) == (first["blocks"], True)

    more = first["block_errors"] + 10
    run(line(f"{options} --min-errors {more} --max-bits {bits + 2000} --resume"))
    # The responses are of both visits to the best gain, and not of the short one alone.
    stored = base64.b64decode(report("icm_measure")["responses"]["gains"])
    assert len(stored) // (8 * 64) > 100
    assert points()[0]["block_errors"] >= more
    assert points()[0]["bit_errors"] > first["bit_errors"]
    assert points()[0]["snr_db"] == pytest.approx(first["snr_db"], abs=0.3)

    # With nothing left to do it only draws. No run had to make a backup.
    Path("log").unlink()
    run(line(f"{options} --resume --plot m.svg"))
    assert {path.name for path in Path().iterdir()} == {"cable", "icm_measure.json", "m.svg"}

    kept = Path("icm_measure.json").read_bytes()
    assert "another --scheme" in run(line(f"{options} --scheme psk:8 --resume"), 2).stderr
    Path("cable").unlink()
    Path("cable").mkdir()
    run(line(f"{options} --tx-gain 30 --resume"), 1)
    assert Path("icm_measure.json").read_bytes() == kept


def test_two_radios_that_report_no_faults_say_so():
    sender, listener = (
        profile(name, "loss=80,noise=-40").split()[-1] for name in ("hackrf", "plutosdr")
    )
    ends = f"--freq 915M --tx-args {sender} --rx-args {listener} {LEVELS}"
    said = run(f"measure {ends} {BRIEF} --tx-gain 28").stderr
    assert "does not report overflows" in said
    assert "above 23 dB turns on the RF amplifier" in said
    (one,) = points()
    assert (one["snr_db"], one["lost_frames"]) == (pytest.approx(6.86, abs=0.4), 0)


def test_a_dead_cable_is_a_failure_with_its_losses_counted():
    assert "check the cable" in run(line(f"{BRIEF} --plot m.png"), 1).stderr
    assert max(gains_used()) == 0
    assert points()[0]["lost_frames"] == points()[0]["blocks"] >= 10


@pytest.mark.parametrize(
    ("options", "words"),
    [("--tx-gain 20,95", "--tx-gain must be from 0 to 89.75"), ("--rx-gain 80", "--rx-gain must")],
)
def test_a_refusal_sends_nothing(options, words):
    assert words in run(f"measure {profile('b210', LINK)} {options}", 2).stderr
    assert "on_air" not in dict(device_log("log"))
    assert not Path("icm_measure.json").exists()
