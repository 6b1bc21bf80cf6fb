# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver says and saves about modes, times and the channel."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import icm
from gnuradio.icm.cli.rx_summary import summary
from gnuradio.icm.radio.display.status_line import receiver_line
from gnuradio.icm.radio.measure.responses import Responses
from hypothesis import given
from hypothesis import strategies as st
from link import gaussian
from support.apps import device_log, profile, radio, report, run


def frames():
    return [json.loads(line) for line in Path("frames").read_text().splitlines()[1:]]


def test_each_mode_has_a_row_with_its_passes(rng):
    modes = ["tuned:3", "tuned:3@cc", "tuned:3@cc:3/4"]
    run(f"tx --output r --packets 30 --packet-bytes 200 --scheme {' --scheme '.join(modes)}")
    link = json.loads(Path("r.sigmf-meta").read_text())["global"]["icm:link"]
    assert (link["version"], [one["name"] for one in link["modes"]]) == (2, modes)
    clean = np.fromfile("r.sigmf-data", np.complex64)
    (clean + gaussian(rng, clean.size, 0.25**2 / 10**0.6)).tofile("r.sigmf-data")
    table = run("rx --input r --json many.json").stdout.decode()
    run("rx --input r --iterations 1 --json one.json")
    many, one = ({row["mode"]: row for row in report(name)["schemes"]} for name in ("many", "one"))
    assert list(many) == modes
    assert many["tuned:3"]["passes"] is None
    assert one["tuned:3@cc"]["passes"] == 1 < many["tuned:3@cc"]["passes"]
    assert one["tuned:3@cc"]["good"] < many["tuned:3@cc"]["good"]
    assert max(map(len, table.splitlines()[1:])) < 80


def test_with_no_scheme_every_preset_is_taken_and_only_those_heard_are_listed():
    sent = [icm.schemes.PRESETS[0], *icm.schemes.MODE_PRESETS]
    run(f"tx --output r.cf32 --packets {len(sent)} --scheme {' --scheme '.join(sent)}")
    run("rx --input r.cf32 --json rx.json")
    assert [(row["mode"], row["good"]) for row in report("rx")["schemes"]] == [(n, 1) for n in sent]


def test_arrival_times_include_what_overflows_took():
    run("tx --output air.sc16 --packets 30 --pad-after 1000")
    device = radio("file=air.sc16,overflow_every=50000,log=log")
    run(f"rx {device} --duration 0.14 --frames frames --record heard")
    heard = [frame for frame in frames() if frame["crc_ok"]]
    assert len([event for event, _ in device_log("log") if event == "overflow"]) >= 2
    period = Path("air.sc16").stat().st_size / 4 / 30 / 1e6

    def starts(reports):
        return np.array(
            [sum(f["rx_time"]) - f["packet_num"] * period for f in reports if f["crc_ok"]]
        )

    assert np.ptp(starts(heard)) < 5e-6
    run("rx --input heard --frames frames")
    assert np.ptp(starts(frames())) < 5e-6


def test_responses_are_the_channels():
    run("tx --output air.sc16 --packets 6 --pad-after 1000")
    # The run ends inside the sixth frame.
    run(f"rx {radio('file=air.sc16,echo=0.5')} --duration 0.031 --responses h")
    saved = np.load("h", allow_pickle=False)
    assert (saved["format"], saved["version"]) == ("gr-icm channel responses", 1)
    assert (saved["gains"].shape, saved["gains"].dtype) == ((5, 64), np.complex64)
    carriers = np.r_[-26:0, 1:27]
    shape = abs(saved["gains"][:, carriers + 32]) / abs(
        1 + 0.5 * np.exp(-2j * np.pi * 3 * carriers / 64)
    )
    assert shape == pytest.approx(shape.mean(), rel=0.1)


def test_responses_are_bounded():
    responses = Responses(64, max_gains=200)
    for gain in range(5):
        responses.take(pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(64, [gain] * 64)))
    responses.save("h.npz")
    assert list(np.load("h.npz")["gains"][:, 0]) == [0, 1, 2]


counts = st.integers(0, 10**9)


@given(
    counts,
    counts,
    st.none() | counts,
    st.lists(st.text("ab:@", min_size=1, max_size=60), min_size=1, max_size=5),
)
def test_lines_fit_80_columns_with_clipping_and_ber(good, other, overflows, names):
    tally = {"good": good + 1, "failed": other, "lost": other, "snr_db": -10.5}
    row = {
        **tally,
        "bits": 9,
        "bit_errors": other,
        "ber": 1e-5,
        "packet_loss": 1,
        "passes": 12,
        "net_rate": 1.125,
    }
    status = {**tally, "seconds": 1, "bytes": good, "frames": 1, "offset_hz": -12345, "mirrored": 1}
    status |= {
        "overflows": overflows,
        "clipped": other,
        "schemes": [{**row, "mode": n} for n in names],
    }
    line = receiver_line(status, {})
    assert len(line) < 80
    assert "clipped" in line
    assert "1.0e-05" in line
    text = summary(status, None)
    assert max(map(len, text.splitlines())) < 80
    assert "mirrored" in text


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        (
            "rx --input r --idle 1 --max-size 5 --iterations 2 --freq 2G",
            "idle max-size iterations freq",
        ),
        (
            "tx --input - --output - --seed 2 --freq 1G --coding cc --scheme psk:2@none",
            "seed freq coding",
        ),
        (
            f"tx {profile('plutosdr', 'file=x')} --packets 1 --subdev A --clock-source x",
            "subdev clock-source",
        ),
    ],
)
def test_an_option_without_effect_is_named(line, flags):
    run("tx --output r --packets 2 --freq 1G")
    said = run(line).stderr.splitlines()
    assert sorted(one.split()[2] for one in said if "no effect" in one) == sorted(
        f"--{flag}" for flag in flags.split()
    )


@pytest.mark.parametrize("kind", ["type", "driver"])
def test_a_misspelt_device_argument_is_named(kind):
    said = run(f"tx {radio('file=air,underun_every=9', kind)} --packets 1").stderr
    assert "no device argument underun_every" in said
    assert "did you mean underrun_every?" in said
