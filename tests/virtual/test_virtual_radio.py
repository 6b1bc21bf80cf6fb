# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's signal, through plain gr-uhd blocks, against what its models must give."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.icm.simulation import tdl
from link import gaussian
from scipy import signal, stats
from support import processes
from support.apps import (
    device_log,
    first_status,
    profile,
    radio,
    random_file,
    run,
    run_pair,
    started,
)
from support.fading import clarke_errors
from support.processes import OFFLINE
from support.project import ROOT


def heard(sent, **jobs):
    """Each job is the listener's device arguments, its channels, and how many samples."""
    np.save("sent.npy", np.atleast_2d(sent).astype(np.complex64))
    script = Path(__file__).with_name("uhd_streams.py")
    processes.run([*OFFLINE, sys.executable, script, json.dumps(jobs)])
    return np.load("heard.npz")


def power_db(values):
    return 10 * np.log10(np.mean(abs(values) ** 2, axis=-1))


def test_two_channels_have_four_paths_and_their_own_noise(rng):
    sent = np.array([gaussian(rng, 50_000, 0.01) for _ in range(2)])
    paths = "a_to_a=-6,b_to_a=-20,b_to_a_phase=90,a_to_b=3,b_to_b_phase=180"
    args = f"profile=b210,{paths},noise=-40,noise_b=-30"
    got = heard(
        sent,
        both=(args, [0, 1], 50_000),
        second=(f"{args},seed=2", [1], 50_000),
        broken=(f"{args},overflow_every=9000", [0, 1], 40_000),
    )
    matrix = np.array([[10 ** (-6 / 20), 0.1j], [10 ** (3 / 20), -1]])
    noise = got["both"] - matrix @ sent
    assert power_db(noise) == pytest.approx([-40, -30], abs=0.15)
    assert abs(signal.correlate(*noise)).max() < 0.03 * np.prod(np.linalg.norm(noise, axis=1))
    assert stats.kurtosis(noise[0].real) == pytest.approx(0, abs=0.1)
    assert power_db(got["second"][0] - matrix[1] @ sent) == pytest.approx(-30, abs=0.15)

    times = got["broken times"]
    assert np.array_equal(times[0], times[1])
    starts, origins = times[0, :, 0].astype(int), np.rint((times[0, :, 1] - times[0, 0, 1]) * 1e6)
    assert len(starts) == 5
    for piece, origin in zip(
        np.split(got["broken"], starts[1:], axis=1), origins.astype(int), strict=True
    ):
        meant = matrix @ sent[:, origin : origin + piece.shape[1]]
        assert power_db(piece - meant) == pytest.approx([-40, -30], abs=0.4)


def test_the_presets_of_radios():
    count, tone = 200_000, 0.2
    jobs = {name: (f"impairments={name},noise=-90", [0], count) for name in ("b210", "cheap")}
    got = heard(0.25 * np.exp(2j * np.pi * tone * np.arange(count + 999)), **jobs)
    for name, ppm, image_db, degrees in (("b210", 4, -45, 0.5), ("cheap", 30, -30, 1.5)):
        values = got[name][0]
        # The tone moves with the carrier, and with the sample clock.
        moved = tone * (1 + ppm * 1e-6) + ppm * 1e-6 * 2450
        lines = [moved, -moved, ppm * 1e-6 * 2450 - tone * (1 + ppm * 1e-6), ppm * 1e-6 * 2450, 0]
        waves = np.exp(2j * np.pi * np.outer(np.arange(count), lines))
        gains = np.linalg.lstsq(waves, values, rcond=None)[0]
        assert 20 * np.log10(abs(gains[:4]) / 0.25) == pytest.approx([0, *[image_db] * 3], abs=1)
        jitter = np.angle(values / (waves @ gains))[20_000:]
        assert np.degrees(jitter.std()) == pytest.approx(degrees, rel=0.2)
    assert np.unique(got["cheap"].real).size < 256


def test_the_presets_of_air():
    count = 1_000_000
    got = heard(
        np.full(count + 999, 0.1),
        car=("impairments=car,ppm=0,noise=-90", [0], count),
        busy=("impairments=busy,a_to_a=-200", [0], count),
    )
    shifts, spectrum = signal.periodogram(
        got["car"][0], 1e6, "hann", detrend=False, return_onesided=False
    )
    doppler = 100 / 3.6 / 299792458 * 2.45e9
    assert spectrum[abs(shifts) < doppler + 3].sum() > 0.999 * spectrum.sum()
    assert spectrum[abs(shifts) > doppler / 2].sum() > 0.1 * spectrum.sum()
    # In 227 Doppler cycles, a true Rayleigh process is itself off by 0.06 RMS.
    correlation, distribution = clarke_errors(got["car"][0, 100::200] / 0.1, 200 * doppler / 1e6)
    assert correlation < 0.25
    assert distribution < 0.06
    # Wi-Fi fills 100 us in 20 ms; Bluetooth 366 us in 625, on one channel of 79.
    is_loud = abs(got["busy"][0]) > 0.025
    assert is_loud.mean() == pytest.approx(100 / 20_000 + 366 / 625 / 79, rel=0.4)
    assert power_db(got["busy"][0][is_loud]) == pytest.approx(-12, abs=0.5)


def test_the_car_has_the_paths_of_tdl_a():
    source = (ROOT / "virtual/fading.h").read_text()
    columns = (re.search(rf"> {name}{{(.*?)}}", source, re.S) for name in ("delays", "levels_db"))
    assert tuple([*map(float, column[1].split(","))] for column in columns) == tdl.TDL["A"]


def test_a_file_crosses_a_pair_of_cheap_radios_with_a_code(rng):
    sent = random_file(rng, 20_000)
    both = "--samp-rate 2M --scheme tuned:3@cc"
    run_pair(
        f"{profile('hackrf')} {both} --input sent",
        f"{profile('rtlsdr', 'impairments=cheap')} {both} --output got",
    )
    assert Path("got").read_bytes() == sent


def test_an_overflow_that_was_asked_for_is_not_spent_on_silence():
    # Bursts have 1,040 samples. The mark is in the third one's last 40, too few to drop.
    shape = "--packet-bytes 104 --pad-before 0 --pad-after 0 --interval 0.25"
    with started(f"rx {radio('overflow_every=3110')} --scheme psk:4 --status json") as rx:
        run(f"tx {radio()} --scheme psk:4 --packets 5 {shape}")
        heard = first_status(rx, lambda s: s["good"] + s["failed"] + s["lost"] == 5)
    assert (heard["good"], heard["overflows"]) == (4, 1)


CARELESS = """
from gnuradio import blocks, gr, soapy, uhd

for name in ("hackrf", "lime"):
    args = f"driver=icm_virtual,profile={name},file={name},log={name}.log"
    top, sink = gr.top_block(), soapy.sink(args, "fc32", 1, "", "", [""], [""])
    sink.set_sample_rate(0, 1e6 if name == "hackrf" else 1e5)
    top.connect(blocks.vector_source_c([0.5] * 1000, True), blocks.head(8, 2_000_000), sink)
    top.run()

args = "driver=icm_virtual,profile=bladerf,file=bladerf,realtime=0"
top, sink = gr.top_block(), soapy.sink(args, "fc32", 1, "", "", [""], [""])
sink.set_gain(0, sink.get_gain_range(0).minimum())
top.connect(blocks.vector_source_c([0.5] * 200_000), sink)
top.run()

usrp = uhd.usrp_sink("type=icm_virtual,profile=b200,file=b200", uhd.stream_args("fc32"), "")
for rate in (15.36e6, 20e6):
    usrp.set_samp_rate(rate)
    usrp.set_center_freq(uhd.tune_request(2475e6, rate))
    print(usrp.get_center_freq())

args = "type=icm_virtual,profile=b210,file=b210,log=b210.log"
usrp = uhd.usrp_sink(args, uhd.stream_args("fc32", "", "", [0, 1]), "length")
usrp.set_samp_rate(10e6)
usrp.set_bandwidth(30e6)
usrp.set_center_freq(uhd.tune_request(2450e6, 10e6))
usrp.start()
print(usrp.get_center_freq(), usrp.get_bandwidth())
"""


def test_the_profiles_punish_a_careless_program_as_the_drivers_do():
    printed = processes.run([*OFFLINE, sys.executable, "-c", CARELESS]).stdout
    assert list(map(float, printed.split()[-4:])) == [2475e6, 2495e6, 2460e6, 30e6]
    assert dict(device_log("b210.log"))["tx_bandwidth"] == 10e6
    assert set(Path("bladerf").read_bytes()) == {0}
    for name in ("hackrf", "lime"):
        discarded = dict(device_log(f"{name}.log"))["discarded"]
        assert discarded > 0
        assert Path(name).stat().st_size // 4 + discarded >= 2_000_000
