# SPDX-License-Identifier: GPL-3.0-or-later
import json
import math
import subprocess

import pytest
from gnuradio.icm.cli.loopback import main
from support.project import ROOT, refusal, run_app


def tallies(tmp_path, *arguments):
    assert main([*map(str, arguments), "--json", str(tmp_path / "out.json")]) == 0
    return json.loads((tmp_path / "out.json").read_text())["schemes"]


def test_the_main_job():
    command = [ROOT / "tools/run", ROOT / "apps/icm_loopback.py"]
    out = subprocess.check_output(command, text=True, timeout=200).splitlines()
    assert out[0].startswith("icm modem")
    assert out[1] == "tuned:3: 1000 of 1000 packets delivered, BER 0 (0 of 1600000 bits)"
    assert out[2].startswith("throughput")


@pytest.mark.parametrize("size", [0, 1, 12_345])
@pytest.mark.parametrize("modem", ["icm", "stock"])
def test_a_pipe_comes_through_byte_for_byte(size, modem, rng):
    data = rng.bytes(size)
    options = ["--modem", modem, "--multipath", "--carrier-offset", -2.3, "--snr", 40]
    result = run_app("loopback", "--input", "-", "--output", "-", *options, input=data, text=False)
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
        (["--frobnicate"], "unrecognized"),
    ],
)
def test_a_bad_option_gets_one_line_and_status_2(arguments, complaint, capsys):
    assert complaint in refusal(main, capsys, *arguments)
