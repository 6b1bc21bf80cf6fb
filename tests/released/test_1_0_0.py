# SPDX-License-Identifier: GPL-3.0-or-later
"""What release 1.0.0 (commit c967cbf) wrote. The files never change, and no test may ask less."""

import shutil
import sys
from pathlib import Path

import pytest
from gnuradio import icm
from released.checks import (
    assert_keeps_its_fields,
    assert_resumes_and_grows,
    assert_sends_the_same_samples,
    succeeds,
)
from support import processes
from support.apps import report, run

STORED = Path(__file__).with_name("1.0.0")
PRESETS = "--scheme tuned:1.5 --scheme tuned:2 --scheme tuned:3"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.mark.parametrize("recording", ["plain.sigmf-meta", "coded.sigmf"])
def test_a_recorded_file_comes_back(recording):
    run(f"rx --input {recording} --output copy --json new.json")
    assert Path("copy").read_bytes() == Path("message.txt").read_bytes()
    assert_keeps_its_fields("reception", "new")


@pytest.mark.parametrize(("options", "packets"), [(f"pattern.sc16 {PRESETS}", 6), ("own", 2)])
def test_a_recorded_test_pattern_has_no_errors(options, packets):
    run(f"rx --input {options} --json new.json")
    rows = report("new")["schemes"]
    assert sum(row["bits"] for row in rows) == 800 * packets
    assert sum(row["bit_errors"] for row in rows) == 0


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        ("plain.sigmf-data", "--input message.txt"),
        ("coded.sigmf-data", "--input message.txt --coding cc"),
        ("pattern.sc16", f"--packets 6 {PRESETS}"),
    ],
)
def test_the_same_samples_go_on_the_air(stored, options):
    assert_sends_the_same_samples(stored, options)


def test_the_codebook_is_the_same_scheme():
    assert icm.scheme("codebook.json").fingerprint == report("ber")["points"][-1]["fingerprint"]
    succeeds("design", "--scheme codebook.json --json new.json")
    assert_keeps_its_fields("explanation", "new")
    [old], [new] = (report(name)["schemes"] for name in ("explanation", "new"))
    for key, value in old.items():
        assert new[key] == (pytest.approx(value, abs=0.01) if type(value) is float else value)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ber", "--scheme tuned:3 --scheme codebook.json --snr 10,14"),
        ("ber-coded", "--scheme tuned:3 --coding cc --snr 9"),
    ],
)
def test_results_resume_and_grow(name, options):
    assert_resumes_and_grows(name, options)


def test_loopback_results_keep_their_fields():
    succeeds("loopback", "--packets 20 --json new.json")
    assert_keeps_its_fields("loopback", "new")


def test_flowgraphs_compile_and_run():
    processes.run(["grcc", "-o", ".", *Path().glob("*.grc")])

    def output(name):
        return processes.run([sys.executable, name]).stdout

    assert Path("icm_loopback.py").is_file()
    assert "20 of 20 packets arrived" in output("icm_stock_ofdm.py")
    assert "errors in 134640 bits" in output("icm_coded_link.py")
