# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import fcntl
import json
import math
import os
import pty
import select
import struct
import subprocess
import termios
from pathlib import Path

import pytest
from gnuradio import icm
from gnuradio.icm.cli.loopback import main
from gnuradio.icm.loopback import link
from gnuradio.icm.loopback.channel import ChannelBlock
from scipy import special
from support.processes import PATIENCE, run, started
from support.project import ROOT, app, refusal, run_app


def tallies(tmp_path, *arguments):
    assert main([*map(str, arguments), "--json", str(tmp_path / "out.json")]) == 0
    return json.loads((tmp_path / "out.json").read_text())["schemes"]


def test_the_main_job():
    command = [ROOT / "tools/run", ROOT / "apps/icm_loopback.py"]
    out = run(command).stdout.splitlines()
    assert out[0].startswith("icm modem")
    assert out[1] == "tuned:3: 1000 of 1000 packets delivered, BER 0 (0 of 1600000 bits)"
    assert out[2].startswith("throughput")


@pytest.mark.parametrize("size", [0, 1, 12_345])
@pytest.mark.parametrize("modem", ["icm", "stock"])
def test_a_pipe_comes_through_byte_for_byte(size, modem, rng):
    data = rng.bytes(size)
    options = ["--modem", modem, "--multipath", "--carrier-offset", -2.3, "--snr", 40]
    result = run_app("loopback", "--input", "-", "--output", "-", *options, feed=data, text=False)
    assert (result.returncode, result.stdout) == (0, data)


def test_lost_packets_in_an_output_file_are_a_failure(tmp_path, rng, capsys):
    (tmp_path / "in").write_bytes(rng.bytes(5001))
    assert (
        main(["--input", str(tmp_path / "in"), "--output", str(tmp_path / "out"), "--snr", "5"])
        == 1
    )
    assert "26 lost packets" in capsys.readouterr().err
    assert (tmp_path / "out").read_bytes() == bytes(5001)


def test_the_ber_is_that_of_theory_at_the_stated_snr(tmp_path):
    (tally,) = tallies(tmp_path, "--scheme", "psk:4", "--snr", 7, "--multipath", "0,2j")
    assert tally["ber"] == pytest.approx(math.erfc(math.sqrt(10**0.7 * 64 / 52 / 2)) / 2, rel=0.15)


def test_schemes_share_a_fading_channel_and_coding_helps(tmp_path):
    options = [
        "--scheme",
        "psk:8",
        "--scheme",
        "tuned:1.5",
        "--packets",
        200,
        "--snr",
        16,
        "--multipath",
    ]
    options += ["--doppler", "1e-5", "--clock-offset", 40]
    plain, coded = (tallies(tmp_path, *options, "--coding", coding) for coding in ("none", "cc"))
    assert [tally["packets_sent"] for tally in plain] == [100, 100]
    assert plain[0]["packets_delivered"] < plain[1]["packets_delivered"] < 100
    assert plain[0]["packets_delivered"] < coded[0]["packets_delivered"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--scheme", "icm:4,5,8,4"], "K (active subcarriers"),
        (["--snr", "nan"], "not a number"),
        (["--multipath", "0,0"], "not all 0"),
        (["--packet-bytes", 5000], "from 1 to 4095"),
        (["--fft-len", 100], "multiple of 32"),
        (["--modem", "stock", "--coding", "cc"], "no coding"),
        (["--modem", "stock", "--packet-bytes", 2000], "up to 860 bytes"),
        (["--scheme", "icm:32,24,64,8", "--detector", "exhaustive"], "too many"),
        (["--input", "no-such-file"], "no-such-file"),
        (["--impairments", "cheap", "--samp-rate", "100k"], "raise the sample rate"),
        (["--modem", "stock", "--measure", "papr", "--plot", "p.png"], "on the icm modem"),
        (["--antennas", "1x4"], "1x1, 1x2, 2x1 or 2x2"),
        (["--modem", "stock", "--antennas", "2x1"], "sends on one antenna"),
        (["--frobnicate"], "unrecognized"),
    ],
)
def test_a_bad_option_gets_one_line_and_status_2(arguments, complaint, capsys):
    assert complaint in refusal(main, capsys, *arguments)


def test_modes_take_turns_and_more_passes_deliver_more(tmp_path):
    options = ["--scheme", "icm:4,3,8,4@cc", "--scheme", "psk:2", "--packets", 60, "--snr", 6]
    once, plain = tallies(tmp_path, *options, "--iterations", 1)
    iterated, _ = tallies(tmp_path, *options)
    assert (once["mean_passes"], plain["mode"], plain["mean_passes"]) == (1, "psk:2", None)
    assert iterated["mean_passes"] > 1.5
    assert once["packets_delivered"] < 10 < 25 < iterated["packets_delivered"]


def test_strong_training_is_not_clipped_and_the_snr_is_the_stated_one(tmp_path, monkeypatch):
    senders = []

    class Kept(icm.ofdm_tx):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            senders.append(self)

    monkeypatch.setattr(link, "ofdm_tx", Kept)
    (tally,) = tallies(tmp_path, "--scheme", "psk:2@ldpc:1/4", "--packets", 30, "--snr", 10)
    assert (senders[-1].counts().packets, senders[-1].counts().clipped) == (30, 0)
    assert tally["antenna_snr_db"] == pytest.approx([10], abs=0.4)


def test_antennas_lose_the_packets_that_theory_says(tmp_path, capsys):
    """Without fading, half of these are lost at 9.5 dB."""
    options = ["--scheme", "psk:4", "--packet-bytes", 96, "--channel", "flat", "--snr", 11]
    options += [word for pair in ("1x2", "2x1", "2x2") for word in ("--antennas", pair)]
    rows = tallies(tmp_path, *options, "--packets", 400)
    for row, (senders, receivers) in zip(rows, [(1, 2), (2, 1), (2, 2)], strict=True):
        outage = special.gammainc(senders * receivers, senders * 10**-0.15)
        assert row["packet_loss"] == pytest.approx(outage, rel=0.2, abs=0.04)
        assert row["antenna_snr_db"] == pytest.approx([11] * receivers, abs=0.8)
    assert " ".join(capsys.readouterr().out.split()).count("SNR at the antennas") == 2
    assert tallies(tmp_path, "--load", tmp_path / "out.json") == rows


def test_the_stock_chain_gains_from_a_second_antenna(tmp_path):
    options = ["--modem", "stock", "--channel", "flat", "--snr", 22, "--packets", 200]
    one, two = tallies(tmp_path, *options, "--antennas", "1x1", "--antennas", "1x2")
    assert two["packet_loss"] < one["packet_loss"] / 3


def test_each_diversity_gets_a_run_where_two_antennas_send(tmp_path, capsys):
    options = ["--antennas", "1x2", "--antennas", "2x2", "--channel", "flat", "--snr", "30,40"]
    options += ["--diversity", "alamouti", "--diversity", "cdd", "--packets", 5]
    rows = [row for row in tallies(tmp_path, *options) if row["snr_db"] == 40]
    assert [(row["conditions"]["antennas"], row["packets_delivered"]) for row in rows] == [
        (name, 5) for name in ("1x2", "2x2 Alamouti", "2x2 cyclic delay")
    ]
    cdd = icm.ofdm_tx("tuned:3", antennas=2, diversity="cdd")
    assert rows[2]["samples"] == 5 * cdd.burst_samples(200) < rows[1]["samples"]
    out = capsys.readouterr().out
    assert (out.count("at antennas"), max(map(len, out.splitlines())) <= 80) == (3, True)


def test_a_sweep_is_drawn_and_extended(tmp_path, capsys):
    options = ["--scheme", "icm:4,3,8,4", "--packets", 20, "--detector", "ml", "--detector", "lcml"]
    rows = tallies(tmp_path, *options, "--snr", "-20:40:60", "--csv", "out.csv")
    assert [(r["conditions"]["detector"], r["snr_db"], r["packet_loss"]) for r in rows] == [
        (detector, *point) for detector in ("ml", "lcml") for point in ((-20, 1), (40, 0))
    ]
    assert (rows[0]["ber"], rows[0]["goodput"]) == (None, 0)
    assert rows[1]["goodput"] == 1600 / icm.ofdm_tx("icm:4,3,8,4").burst_samples(200)
    assert next(csv.DictReader(Path("out.csv").read_text().splitlines()))["ber"] == ""

    released = ROOT / "tests/released/1.0.0/loopback.json"
    more = ["--snr", 30, "--load", "out.json", "--load", released, "--plot", "all.svg"]
    more += ["--measure", "loss", "--measure", "papr", "--measure", "spectrum"]
    assert tallies(tmp_path, *options, *more)[:4] == rows
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80
    for words in ("icm:4,3,8,4, AWGN, lcml", "tuned:3", "PAPR", "MHz"):
        assert words in Path("all.svg").read_text()


def test_flat_fading_loses_the_packets_that_fall_below_the_threshold(tmp_path):
    """Without fading, half of these are lost at 9.5 dB."""
    options = ["--scheme", "psk:4", "--packet-bytes", 96, "--channel", "flat", "--snr", 16]
    (tally,) = tallies(tmp_path, *options)
    assert tally["packet_loss"] == pytest.approx(-math.expm1(-(10**-0.65)), rel=0.2)


@pytest.mark.parametrize(
    ("options", "losses"),
    [
        ("--impairments b210 --impairments cheap", (0, 0)),
        ("--impairments b210 --modem stock --scheme psk:4", (0, 0.05)),
        ("--impairments busy --samp-rate 20M", (0.01, 0.1)),
        ("--impairments car --samp-rate 20M", (0, 0.15)),
        ("--channel tdl-d --channel tdl-e --samp-rate 5M", (0, 0.05)),
    ],
)
def test_impairments_and_tdl_channels(options, losses, tmp_path, capsys):
    for tally in tallies(tmp_path, *options.split(), "--packets", 500):
        assert losses[0] <= tally["packet_loss"] <= losses[1]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "idle",
    [
        *("--iterations 3", "--freq 1G", "--samp-rate 2M", "--delay-spread 30n", "--measure loss"),
        *("--packets 1 --input /dev/null", "--detector lcml --coding cc", "--snr 20 --snr 30"),
        "--diversity cdd --antennas 1x2",
    ],
)
def test_an_option_without_effect_gets_one_line(idle, capsys):
    assert main([*idle.split(), "--packets", "1"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"icm_loopback.py: warning: {idle.split()[0]} ")


@pytest.mark.parametrize(
    ("name", "endless"),
    [("loopback", "--packets 1e9"), ("ber", "--min-errors 1e15 --max-bits 1e15 --workers 1")],
)
def test_a_long_run_shows_progress_on_a_terminal(name, endless, tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    streams = {"stdout": subprocess.DEVNULL, "stderr": theirs, "cwd": tmp_path}
    with started(app(name, *endless.split()), **streams):
        os.close(theirs)
        shown = b""
        while b"%|" not in shown and select.select([ours], [], [], PATIENCE)[0]:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"%|" in shown


def test_an_interrupted_sweep_keeps_its_finished_runs(tmp_path, monkeypatch):
    def channel_block(channel, *arguments):
        if channel.snr_db == 30:
            raise KeyboardInterrupt
        return ChannelBlock(channel, *arguments)

    monkeypatch.setattr(link, "ChannelBlock", channel_block)
    assert main(["--snr", "20,30", "--packets", "5", "--json", str(tmp_path / "out.json")]) == 130
    (row,) = json.loads((tmp_path / "out.json").read_text())["schemes"]
    assert (row["snr_db"], row["packets_delivered"]) == (20, 5)
