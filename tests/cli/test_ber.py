# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
import shutil
import signal
from pathlib import Path

import pytest
from gnuradio.icm.cli.ber import main
from gnuradio.icm.modem import DEFAULT_ITERATIONS
from gnuradio.icm.schemes.text import preset_path
from gnuradio.icm.simulation import checkpoint, simulate
from support.project import ROOT, refusal, run_app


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
        assert "with --seed 1, unlike" in refusal(main, capsys, *options, *named, "--seed", 2)

    assert main([*options, *named, "--csv", "resumed.csv"]) == 0
    assert "Resuming" in capsys.readouterr().err
    assert (tmp_path / "resumed.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert kept.exists() == bool(named)


def test_the_paper_in_brief(tmp_path):
    result = run_app("ber", "--paper", "--min-errors", 3)
    assert "70.14%, 77.60%, 82.20%" in result.stdout
    for suffix in ("png", "pdf", "svg"):
        assert len(list(tmp_path.glob(f"icm-paper/fig[1-4]*.{suffix}"))) == 4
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
        (["--plot", "curves.bmp"], ".png"),
        (["--scheduler", "foo://x"], "unknown address scheme"),
        (["--antennas", "3x1"], "transmit (1 or 2)"),
        (["--channel", "tdl-a", "--delay-spread", "0.1"], "in seconds"),
        (["--channel", "measured"], "responses go with"),
        (["--responses", __file__], "not a file of icm_rx.py"),
        (["--coding", "cc", "--detector", "lcml"], "must be ml"),
        (["--paper", "--scheme", "psk:2"], "sets its own"),
    ],
)
def test_bad_options(arguments, complaint, capsys):
    assert complaint in refusal(main, capsys, *arguments)


def saved_points(*arguments, file="out.json"):
    assert main([*map(str, arguments), "--json", file]) == 0
    return json.loads(Path(file).read_text())["points"]


@pytest.mark.parametrize(
    ("text", "snrs", "warning"),
    [
        ("0:10:5", [0, 5, 10], ""),
        ("5:5:1", [5], ""),
        ("0:5:15", [0, 5, 10, 15], "MATLAB's order"),
        ("6:2:10", [6, 8, 10], "MATLAB's order"),
        ("-10:5:10", [-10, 0], "write -10:10:5"),
    ],
)
def test_ranges_of_snr(text, snrs, warning, capsys):
    assert [point["snr_db"] for point in saved_points("--snr", text)] == snrs
    complaint = capsys.readouterr().err
    assert (warning in complaint, complaint.count("\n")) == (True, bool(warning))


@pytest.mark.parametrize(
    "idle",
    [
        *("--k-factor 3", "--frame-bits 100", "--iterations 3", "--delay-spread 30n"),
        *("--samp-rate 20M", "--diversity cdd", "--bound", "--measure loss", "--resume"),
        *("--seed 1 --seed 2", "--coding cc --scheme psk:2@none"),
        "--detector lcml --detector ml --coding cc",
    ],
)
def test_an_option_without_effect_gets_one_line(idle, capsys):
    assert main([*idle.split(), "--snr", "0", "--min-errors", "1"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"icm_ber.py: warning: {idle.split()[0]} ")


def test_options_repeat_and_each_curve_is_the_run_of_its_own(capsys):
    options = "--snr 4 --max-bits 9000 --detector ml --detector lcml --coding none --coding cc "
    options += "--channel awgn --channel tdl-c --delay-spread 1u --antennas 1x1 --antennas 2x2"
    points = saved_points(*options.split())
    assert [(p["mode"], p["channel"], p["antennas"], p["detector"]) for p in points] == [
        (mode, channel, antennas, detector)
        for mode, detectors in (("tuned:3", ("ml", "lcml")), ("tuned:3@cc", ("ml",)))
        for channel in ("awgn", "tdl-c")
        for antennas in ("1x1", "2x2")
        for detector in detectors
    ]
    link = {"channel": "tdl-c", "delay_spread": 1e-6, "antennas": "2x2", "detector": "lcml"}
    assert points[7]["bit_errors"] == simulate("tuned:3", 4, max_bits=9000, **link)[0].bit_errors
    assert [points[0][key] for key in ("iterations", "frame_loss", "mean_passes")] == [None] * 3
    assert 1 <= points[-1]["mean_passes"] <= points[-1]["iterations"] == DEFAULT_ITERATIONS
    table, complaints = capsys.readouterr()
    assert "tuned:3, TDL-C of 1000 ns at 1 MS/s, 2x2 Alamouti, lcml" in table
    assert (max(map(len, table.splitlines())) <= 80, complaints) == (True, "")


def test_a_detector_that_cannot_serve_one_scheme_still_serves_the_others(capsys):
    options = "--scheme wcm:4,3,1 --scheme tuned:3 --detector ml --detector lcml --snr 0"
    assert [p["detector"] for p in saved_points(*options.split())] == ["ml", "ml", "lcml"]
    assert "wcm:4,3,1 gets no curve for lcml" in capsys.readouterr().err


def test_a_released_file_goes_on_with_one_pass(capsys):
    shutil.copy(ROOT / "tests/released/1.0.0/ber-coded.json", "out.json")
    options = ["--scheme", "tuned:3@cc", "--snr", "8,9", "--min-errors", 60, "--resume"]
    assert "with --iterations 1, unlike" in refusal(
        main, capsys, *options, "--json", "out.json", "--iterations", 5
    )
    points = saved_points(*options)
    assert [(p["iterations"], p["mean_passes"]) for p in points] == [(1, 1)] * 2
    assert points == saved_points(*options[:-1], "--iterations", 1, file="fresh.json")


@pytest.mark.parametrize("curve", [[], ["--scheme", "psk:4", "--channel", "awgn"]])
def test_resume_adds_new_snrs_to_the_curves_in_the_file(curve, capsys):
    options = ["--scheme", "psk:4", "--channel", "awgn"]
    saved_points(*options, "--snr", "0,4")
    grown = saved_points(*curve, "--snr", "2,6", "--resume")
    assert grown == saved_points(*options, "--snr", "0:6:2", file="fresh.json")
    assert "warning" not in capsys.readouterr().err


def interrupted(monkeypatch, *arguments):
    """Once the first point is done."""

    def interrupt(run, _bar):
        if run.points[0].block_errors >= 200:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint.ResumableRun, "_tick", interrupt)
        assert main([*map(str, arguments), "--workers", "1", "--json", "out.json"]) == 130


def test_the_default_run_resumes_with_the_snrs_that_it_had_not_begun(monkeypatch):
    interrupted(monkeypatch, "--resume", "--max-bits", "1e5")
    assert len(saved_points("--resume", "--max-bits", "1e5")) == 9


def test_another_run_leaves_an_interrupted_one_to_be_taken_up(monkeypatch, capsys):
    first, second = (["--scheme", f"psk:{m}", "--snr", "0,25,30"] for m in (2, 4))
    interrupted(monkeypatch, *first)
    capsys.readouterr()
    assert "unfinished work on psk:2 at 0 dB" in refusal(
        main, capsys, *second, "--json", "out.json"
    )
    assert "repeat the command" in refusal(main, capsys, "--resume", "--json", "out.json")
    saved_points(*second, "--resume")
    assert "with a new curve for psk:4" in capsys.readouterr().err
    assert len(saved_points(*first)) == 6
    assert json.loads(Path("out.json").read_text())["complete"]
    assert os.listdir() == ["out.json"]


def test_finished_results_stay_until_their_successor_is_finished(monkeypatch, capsys):
    options = ["--scheme", "psk:2", "--snr", "0,25,30"]
    points, before = saved_points(*options), Path("out.json").read_text()
    interrupted(monkeypatch, *options)
    assert Path("out.json").read_text() == before
    assert saved_points(*options) == points
    assert "Resuming from icm_ber-" in capsys.readouterr().err
    assert os.listdir() == ["out.json"]


def test_a_bare_resume_runs_the_files_own_snrs_further_and_can_be_interrupted(monkeypatch):
    saved_points("--snr", "0,2", "--max-bits", 1000)
    further = ["--resume", "--min-errors", 20_000]
    interrupted(monkeypatch, *further)
    points = saved_points(*further)
    assert [(p["snr_db"], p["block_errors"] >= 20_000) for p in points] == [(0, True), (2, True)]


def test_resume_takes_up_work_that_was_to_replace_the_file(monkeypatch):
    options = ["--scheme", "psk:2", "--snr", "0,30"]
    saved_points("--scheme", "psk:4", "--snr", 0)
    interrupted(monkeypatch, *options)
    assert saved_points(*options, "--resume", "--max-bits", 1)[1]["block_errors"] >= 200
    assert os.listdir() == ["out.json"]


def test_resume_with_load_only_merges():
    few = saved_points("--scheme", "psk:2", "--snr", 30, "--min-errors", 5, file="few.json")
    shutil.copy("few.json", "out.json")
    assert saved_points("--load", "few.json", "--resume") == few


def test_resume_names_the_option_that_was_forgotten(capsys):
    before = saved_points("--scheme", "psk:4", "--channel", "awgn", "--snr", 0)
    capsys.readouterr()
    again = ["--scheme", "psk:4", "--snr", 2, "--resume", "--json", "out.json"]
    assert "with --channel awgn, unlike this run" in refusal(main, capsys, *again)
    assert json.loads(Path("out.json").read_text())["points"] == before
    saved_points("--scheme", "psk:4", "--taps", "1,0.5", "--frames", "--snr", 0)
    capsys.readouterr()
    assert "--channel taps and --taps 1,0.5 and --frames," in refusal(main, capsys, *again)


def test_saved_results_are_extended_merged_and_drawn_again(capsys):
    shutil.copy(preset_path("tuned:2"), "own.json")
    (own,) = saved_points("--scheme", "own.json", "--snr", 5, file="a.json")
    for seed in (1, 2):
        saved_points("--scheme", "psk:4", "--snr", 5, "--seed", seed, file=f"{seed}.json")
    longer = saved_points("--load", "1.json", "--snr", 10, "--min-errors", 2000, file="b.json")
    assert longer == saved_points("--scheme", "psk:4", "--snr", "5,10", "--min-errors", 2000)

    Path("own.json").unlink()
    capsys.readouterr()
    files = [word for name in "ab12" for word in ("--load", f"{name}.json")]
    *kept, other_seed = saved_points(*files, "--plot", "all.svg", "--plot", "all.pdf")
    assert (kept, other_seed["seed"]) == ([own, *longer], 2)
    table = capsys.readouterr().out
    assert f" {longer[0]['bit_errors'] + other_seed['bit_errors']} " in table
    assert "nothing new was run" in table
    assert "own.json" in Path("all.svg").read_text()
    assert Path("all.pdf").exists()
    assert len(saved_points("--load", "out.json", "--scheme", "psk:2", "--snr", 0)) == 5


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"blocks": "many"}, "points[0].blocks must be a whole number"),
        ({"blocks": 0}, "contradict"),
        ({"snr_db": None}, "snr_db is missing"),
        ({"snr_db": 500}, "points[0] has a bad setting: SNR"),
        ({"bits": 10**400}, "points[0].bits must be a whole number"),
        ({"channel": "martian"}, "channel must be"),
        ({"taps": 3}, "bad setting"),
    ],
)
def test_a_damaged_file_is_refused(change, complaint, capsys):
    document = json.loads((ROOT / "tests/released/1.0.0/ber.json").read_text())
    document["points"][0] |= change
    Path("bad.json").write_text(json.dumps(document))
    assert complaint in refusal(main, capsys, "--load", "bad.json")


def test_files_are_written_though_nobody_reads_the_table():
    reader, writer = os.pipe()
    os.close(reader)
    run_app("ber", "--snr", 0, "--json", "out.json", stdout=writer)
    os.close(writer)
    assert json.loads(Path("out.json").read_text())["complete"]
