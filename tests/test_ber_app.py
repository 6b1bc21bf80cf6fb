# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import shutil
import signal

import pytest
from gnuradio.icm.cli.ber import main
from gnuradio.icm.schemes.text import preset_path
from gnuradio.icm.simulation import checkpoint
from support.project import refusal, run_app


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_csv_and_plot_keep_a_users_name_as_text(tmp_path):
    name = "=_$\\bad$.json"
    shutil.copy(preset_path("tuned:2"), name)
    options = ["--scheme", name, "--scheme", "psk:4", "--snr", "-5:5:5", "--min-errors", 50]
    result = run_app("ber", *options, "--json", "-", "--csv", "b.csv", "--plot", "b.svg")
    points = json.loads(result.stdout)["points"]
    assert [(p["scheme"], p["snr_db"]) for p in points] == [
        (s, v) for s in (name, "psk:4") for v in (-5, 0, 5)
    ]
    for point in points:
        assert (
            point["ber_low"]
            < point["ber"]
            == point["bit_errors"] / point["bits"]
            < point["ber_high"]
        )
        assert point["block_errors"] >= 50
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))
    assert [int(row["bit_errors"]) for row in rows] == [p["bit_errors"] for p in points]
    assert rows[0]["scheme"] == "'" + name
    assert name in (tmp_path / "b.svg").read_text()
    assert {path.name for path in tmp_path.iterdir()} == {name, "b.csv", "b.svg"}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("named", [["--json", "run.json"], []])
def test_an_interrupted_run_resumes_to_the_same_counts(stop, named, tmp_path, monkeypatch, capsys):
    options = ["--scheme", "psk:2", "--snr", "0,30", "--min-errors", "2000"]
    assert main([*options, "--csv", "whole.csv"]) == 0

    def interrupt_midway(run, _bar):
        if run.points[0].block_errors >= 2000 and run.points[1].batches > 3:
            signal.raise_signal(stop)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint.ResumableRun, "_tick", interrupt_midway)
        assert main([*options, *named]) == 130
    (kept,) = tmp_path.glob("*.json")
    first, second = json.loads(kept.read_text())["points"]
    assert first["block_errors"] >= 2000 > second["block_errors"] > 0
    capsys.readouterr()
    if named:
        assert "same options" in refusal(main, capsys, *options, *named, "--seed", 2)

    assert main([*options, *named, "--csv", "resumed.csv"]) == 0
    assert "Resuming" in capsys.readouterr().err
    assert (tmp_path / "resumed.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert kept.exists() == bool(named)


def test_the_paper_in_brief(tmp_path):
    result = run_app("ber", "--paper", "--min-errors", 3)
    assert "70.14%, 77.60%, 82.20%" in result.stdout
    assert len(list(tmp_path.glob("icm-paper/fig[1-4]*.png"))) == 4
    points = json.loads((tmp_path / "icm-paper/results.json").read_text())["points"]
    ends = {(point["scheme"], point["detector"]): point for point in points}
    assert len(ends) == 16
    assert all(point["ber"] <= 1e-5 and point["block_errors"] >= 3 for point in ends.values())


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--snr", "5:0:1"], "FIRST:LAST:STEP"),
        (["--snr", "0:40:1e-9"], "more than 1000"),
        (["--taps", "1", "--channel", "awgn"], "taps go with"),
        (["--scheme", "icm:32,24,64,8", "--coding", "cc"], "too many for soft output"),
        (["--json", "no/such/folder.json"], "cannot write"),
        (["--plot", "curves.txt"], ".png"),
        (["--scheduler", "foo://x"], "unknown address scheme"),
        (["--paper", "--scheme", "psk:2"], "sets its own"),
    ],
)
def test_bad_options(arguments, complaint, capsys):
    assert complaint in refusal(main, capsys, *arguments)
