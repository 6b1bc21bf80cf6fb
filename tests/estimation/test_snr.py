# SPDX-License-Identifier: GPL-3.0-or-later
"""The reported SNR, against that of each burst's own samples and the noise added to them."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.icm.cli import loopback
from link import RMS, gaussian
from snr_accuracy import GROUPS, Case
from support.apps import report, run

CASES = {name: case for group in GROUPS.values() for name, case in group.items()}


def errors(name, snr_db, packets):
    return replace(CASES[name], packets=packets).errors(snr_db)


@pytest.mark.parametrize(
    ("name", "snr_db"),
    [
        ("tuned:3", -2),
        ("tuned:3", 0),
        ("qam:256", 0),
        ("qam:256", 26),
        ("im:4,2,4", -2),
        ("qam:64@cc:3/4", 0),
        ("coded:1.5", -2),
        ("FFT 256", 0),
        ("35 carriers", 0),
        ("no pilots", 0),
        ("loud pilots", 10),
        ("two receivers", -2),
        ("Alamouti", -2),
        ("echoes", 0),
        ("tone 10 dB", 0),
    ],
)
def test_failed_frames_read_true_on_average(name, snr_db):
    _, failed = errors(name, snr_db, 60)
    assert failed.size >= 25
    assert abs(failed.mean()) < 0.4
    assert failed.std() < 0.8


def test_the_pilots_of_a_long_failed_frame_narrow_its_spread():
    """The training alone gives 0.35 dB."""
    _, failed = errors("4,095 bytes", 10, 20)
    assert failed.size == 20
    assert failed.std() < 0.2


@pytest.mark.parametrize(
    ("name", "snr_db"),
    [
        ("im:32,2,4", 3),
        ("tuned:3", 45),
        ("coded:1.5", 26),
        ("clipped", 45),
        ("FFT 2,048, 10 bytes", 26),
        ("one pilot", 45),
        ("loud pilots", 26),
        ("Alamouti", 45),
        ("clock 50 ppm, FFT 256", 38),
        ("clock 20 ppm, FFT 2,048", 45),
        ("DC -14 dB", 26),
        ("DC -14 dB", 45),
        ("DC on a pilot", 45),
        ("DC, Alamouti, two receivers", 45),
        ("tone -25 dB", 45),
        ("tone 10 dB", 26),
        ("tone, coded", 45),
    ],
)
def test_every_good_frame_reads_true_from_the_first(name, snr_db):
    good, _ = errors(name, snr_db, 10)
    assert good.size >= 10
    assert abs(good.mean()) < 0.25
    assert abs(good).max() < 0.5


@pytest.mark.parametrize(("name", "snr_db"), [("psk:2@ldpc:1/4", -2), ("no pilots, coded", 6)])
def test_good_frames_full_of_wrong_decisions_read_true_on_average(name, snr_db):
    good, _ = errors(name, snr_db, 40)
    assert good.size >= 30
    assert abs(good.mean()) < 0.3
    assert good.std() < 0.5


@pytest.mark.parametrize("spur_db", [12, 15])
def test_a_frame_that_passes_under_a_strong_tone_not_yet_fitted_reads_true(spur_db):
    case = Case("tuned:3", 300, 20, carrier_offset=0, spur_db=spur_db, spur_offset=7.9)
    good, _ = case.errors(25)
    assert good.size == 20
    assert abs(good).max() < 1


@pytest.mark.parametrize("snr_db", [32, 45])
def test_an_iq_image_counts_once(snr_db):
    """It lies on the 52 used carriers alone, and is taken to fill all 64."""
    good, _ = errors("image", snr_db, 20)
    noise, image = 10 ** (-snr_db / 10), 1e-3
    expected = 10 * np.log10((noise + image) / (noise + image * 64 / 52))
    assert good.size == 20
    assert good.mean() == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize("name", ["burst 0 dB", "burst 10 dB"])
def test_wrong_decisions_do_not_hide_a_burst(name):
    _, failed = errors(name, 26, 100)
    assert failed.size >= 90
    assert abs(failed.mean()) < 0.5


def test_the_loopback_averages_failed_frames_to_the_true_snr():
    options = "--scheme tuned:3 --snr 0 --packets 60 --packet-bytes 500 --json loopback.json"
    assert loopback.main(options.split()) == 0
    (row,) = report("loopback")["schemes"]
    assert row["antenna_snr_db"] == pytest.approx([0], abs=0.3)


def test_the_receiving_app_does_too(rng):
    run("tx --scheme tuned:3 --seed 1 --packets 60 --output clean.cf32")
    clean = np.fromfile("clean.cf32", np.complex64)
    (clean + gaussian(rng, clean.size, RMS**2)).tofile("noisy.cf32")
    run("rx --scheme tuned:3 --input noisy.cf32 --json rx.json")
    assert report("rx")["snr_db"] == pytest.approx(0, abs=0.3)
