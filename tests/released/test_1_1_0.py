# SPDX-License-Identifier: GPL-3.0-or-later
"""What release 1.1.0 (commit 565dcb3) wrote. The files never change, and no test may ask less."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import icm
from released.checks import (
    assert_keeps_its_fields,
    assert_resumes_and_grows,
    assert_sends_the_same_samples,
    columns,
    succeeds,
)
from support import processes
from support.apps import report, run

STORED = Path(__file__).with_name("1.1.0")
PRESETS = "--scheme coded:1 --scheme coded:1.5 --scheme coded:2 --scheme coded:3"
CODES = "--scheme tuned:3@cc:2/3 --scheme tuned:3@cc:3/4 --scheme tuned:3@cc:5/6 "
CODES += "--scheme qam:64@ldpc:5/6 --scheme qam:16@ldpc:3/8"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.mark.parametrize("recording", ["plain.sigmf-meta", "coded.sigmf"])
def test_a_recorded_file_comes_back(recording):
    run(f"rx --input {recording} --output copy --json new.json")
    assert Path("copy").read_bytes() == Path("message.txt").read_bytes()
    assert_keeps_its_fields("reception", "new")


@pytest.mark.parametrize(
    ("options", "packets"),
    [
        *(("presets.sc16", 4), ("codes", 5), ("own", 2)),
        *((f"{name} --channels {n}", 2) for name in ("alamouti", "cdd") for n in ("1", "0,1")),
    ],
)
def test_a_recorded_test_pattern_has_no_errors(options, packets):
    for codebook in Path().glob("codebook*"):
        codebook.unlink()
    run(f"rx --input {options} --json new.json")
    rows = report("new")["schemes"]
    assert report("new")["good"] == packets
    assert sum(row["bits"] for row in rows) == 800 * packets
    assert sum(row["bit_errors"] for row in rows) == 0


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        ("plain.sigmf-data", "--input message.txt"),
        ("coded.sigmf-data", "--input message.txt --scheme coded:3"),
        ("presets.sc16", f"--packets 4 {PRESETS}"),
        ("codes.sigmf-data", f"--packets 5 {CODES}"),
        ("alamouti.sigmf-data", "--packets 2 --channels 0,1"),
        ("cdd.sigmf-data", "--packets 2 --channels 0,1 --diversity cdd"),
    ],
)
def test_the_same_samples_go_on_the_air(stored, options):
    assert_sends_the_same_samples(stored, options)


def test_the_frame_log_and_the_responses_keep_their_fields():
    run("rx --input plain --output copy --frames new.jsonl --responses new.npz")
    old, new = (
        [json.loads(line) for line in Path(name).read_text().splitlines()]
        for name in ("frames.jsonl", "new.jsonl")
    )
    assert new[0]["format"] == old[0]["format"]
    for before, now in zip(old[1:], new[1:], strict=True):
        assert before.keys() <= now.keys()
        exact = {key: value for key, value in before.items() if type(value) is not float}
        assert {key: now[key] for key in exact} == exact
    old, new = (np.load(name) for name in ("responses.npz", "new.npz"))
    assert set(old) <= set(new)
    assert abs(new["gains"]) == pytest.approx(abs(old["gains"]), abs=1e-3)


def test_the_probes_report_keeps_its_fields():
    device = "--freq 915M --args type=icm_virtual,cable=cable,realtime=0,loss=10"
    run(f"probe {device} --dwell 0.05 --max-rx-gain 0 --max-rate 1M --json new.json")
    assert_keeps_its_fields("probe", "new")


def test_the_codebooks_are_the_same_modes():
    for codebook, results in [("codebook.json", "ber"), ("codebook-coded.json", "ber-coded")]:
        mode, point = icm.mode(codebook), report(results)["points"][-1]
        assert (mode.scheme.fingerprint, mode.code) == (point["fingerprint"], point["coding"])
    succeeds("design", "--scheme codebook.json --scheme codebook-coded.json --json new.json")
    assert_keeps_its_fields("explanation", "new")
    for old, new in zip(report("explanation")["schemes"], report("new")["schemes"], strict=True):
        for key, value in old.items():
            if type(value) is not dict:
                assert new[key] == (
                    pytest.approx(value, abs=0.01) if type(value) is float else value
                )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ber", "--scheme tuned:3 --scheme codebook.json --snr 10,14"),
        (
            "ber-coded",
            "--scheme coded:1.5 --scheme codebook-coded.json --channel tdl-a --antennas 2x1 "
            "--snr 4 --frame-bits 200",
        ),
        ("ber-measured", "--scheme psk:4 --responses responses.npz --snr 5"),
    ],
    ids=["plain", "coded", "measured"],
)
def test_results_resume_and_grow(name, options):
    assert_resumes_and_grows(name, options)


@pytest.mark.parametrize("name", ["ber", "ber-coded", "ber-measured"])
def test_results_load_whole(name):
    icm.simulation.save("new.json", icm.simulation.load(f"{name}.json"))
    for old, new in zip(report(name)["points"], report("new")["points"], strict=True):
        assert {key: new[key] for key in old} == pytest.approx(old)


def test_loopback_results_load_whole():
    succeeds("loopback", "--load loopback.json --json new.json --csv new.csv")
    assert_keeps_its_fields("loopback", "new")
    for old, new in zip(report("loopback")["schemes"], report("new")["schemes"], strict=True):
        assert old.items() <= new.items()
    assert columns("loopback.csv") <= columns("new.csv")


def test_flowgraphs_compile_and_run():
    drawings = sorted(Path().glob("*.grc"))
    processes.run(["grcc", "-o", ".", *drawings])

    def output(name, *options):
        return processes.run([sys.executable, f"icm_{name}.py", *options]).stdout

    assert [path.with_suffix(".py").is_file() for path in drawings] == [True] * 10
    assert "20 of 20 packets arrived" in output("stock_ofdm")
    assert "errors in 134640 bits" in output("coded_link")
    assert "errors in 600000 bits" in output("detectors")
    assert "of 400 packets" in output("two_antennas")
    output("file_transfer", "--in-file", "message.txt", "--out-file", "copy")
    assert Path("copy").read_bytes() == Path("message.txt").read_bytes()
