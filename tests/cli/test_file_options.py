# SPDX-License-Identifier: GPL-3.0-or-later
"""No run writes over a file that it reads or writes, and standard output has many names."""

import importlib
import json
import os
import re
import shutil
from pathlib import Path

import pytest
from gnuradio.icm.cli.file_options import FileType
from gnuradio.icm.schemes.parser import preset_path
from support import apps, processes
from support.processes import OFFLINE
from support.project import ROOT, app, refusal

APPS = ("ber", "design", "loopback", "measure", "probe", "rx", "tx")
SEARCH = "design --rate 1 --max-cells 2 --effort 0 --level-sums 1"


def module(name):
    return importlib.import_module(f"gnuradio.icm.cli.{name}")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def in_shell(line, redirection, status=0):
    shell = ["sh", "-c", f'"$@" {redirection}', "sh"]
    return processes.run([*OFFLINE, *shell, *app(*line.split())], status)


@pytest.mark.parametrize("name", APPS)
def test_the_check_knows_every_option_that_names_a_file(name):
    actions = module(name).parser()._actions
    named = [one for one in actions if re.search("FILE|RECORDING|FOLDER", str(one.metavar))]
    assert named
    # A recording's files are known once it is open, and are checked then.
    later = ["input"] if name == "rx" else []
    assert [one.dest for one in named if not isinstance(one.type, FileType)] == later


@pytest.mark.parametrize("alias", ["mine.json", "folder/../mine.json", "soft", "hard", "via/soft"])
@pytest.mark.parametrize(
    "line",
    [
        "loopback --input mine.json --output",
        "loopback --input mine.json --csv",
        "loopback --scheme mine.json@cc --json",
        "loopback --load mine.json --csv",
        "design --scheme mine.json --json",
        "ber --scheme psk:2 --scheme mine.json --json",
        "ber --responses mine.json --json",
        "ber --json mine.json --csv",
        "tx --scheme mine.json --output o.sigmf --json",
        "tx --input mine.json --output o.sigmf --json",
        "rx --input o.sigmf --scheme mine.json --output",
        "rx --input o.sigmf --frames mine.json --responses",
        f"{SEARCH} --output mine.json --json",
    ],
)
def test_a_clash_is_refused_through_any_link(line, alias, capsys):
    shutil.copy(preset_path("tuned:2"), "mine.json")
    os.mkdir("folder")
    os.symlink("mine.json", "soft")
    os.symlink(".", "via")
    os.link("mine.json", "hard")
    before, (name, *options) = contents(), line.split()
    complaint = refusal(module(name).main, capsys, *options, alias)
    assert "is named twice" in complaint
    assert alias in complaint
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        f"{SEARCH} --output new.json --json dangling",
        "tx --output new --json new.sigmf-meta",
        "rx --input absent --record new.sigmf-meta --output new.sigmf-data",
        "rx --input absent --output - --json /dev/stdout",
        "ber --plot new.svg --json ./new.svg",
    ],
)
def test_two_outputs_clash_before_either_exists(line, capsys):
    os.symlink("new.json", "dangling")
    name, *options = line.split()
    assert "named twice" in refusal(module(name).main, capsys, *options)
    assert contents() == {}


def test_files_that_no_option_names(capsys):
    shutil.copy(preset_path("tuned:2"), "mine.json")
    ber = module("ber").main
    assert ber(["--scheme", "mine.json", "--snr", "0", "--json", "ber.json"]) == 0
    apps.run("tx --packets 2 --output r")
    before = contents()
    capsys.readouterr()
    assert "named twice" in refusal(ber, capsys, "--load", "ber.json", "--csv", "mine.json")
    for line, redirection in [
        ("rx --input r --json r.sigmf-meta", ""),
        ("tx --input - --output r", "<r.sigmf-data"),
        ("loopback --input mine.json --output -", ">>mine.json"),
        ("rx --input r", ">>r.sigmf-data"),
    ]:
        assert "named twice" in in_shell(line, redirection, 2).stderr
    assert contents() == before


def test_everything_may_go_to_the_null_device():
    line = "--snr 0 --json /dev/null --csv /dev/null"
    assert module("ber").main(line.split()) == 0
    assert Path("/dev/null").is_char_device()


@pytest.mark.parametrize(
    ("line", "is_warned_of"),
    [
        ("loopback --packets 2 --json - --csv /dev/stderr", False),
        ("loopback --packets 2 --json - --csv -", True),
        ("ber --snr 0 --plot new.svg --plot ./new.svg", True),
    ],
)
def test_what_destroys_nothing_still_runs(line, is_warned_of):
    assert ("named twice" in in_shell(line, "2>&1").stdout) == is_warned_of


def test_standard_output_by_any_name_is_added_to_and_carries_only_data(rng):
    sent = apps.random_file(rng, 3000)
    os.symlink("/dev/fd/1", "link")
    for name in ("log", "got"):
        Path(name).write_text("older\n")
    in_shell("tx --input sent --output /dev/stdout", ">r.cf32 2>>log")
    in_shell("rx --input r.cf32 --output link --json /dev/fd/3", ">>got 2>>log 3>rx.json")
    in_shell("loopback --input sent --output /proc/self/fd/1", ">>got 2>>log")
    assert Path("got").read_bytes() == b"older\n" + 2 * sent
    assert re.match("older\nWriting standard output", Path("log").read_text())
    assert json.loads(Path("rx.json").read_text())["format"] == "gr-icm reception"


def test_a_name_that_the_terminal_cannot_show_costs_no_results():
    shutil.copy(preset_path("tuned:2"), "größe.json")
    line = app("ber", "--scheme", "größe.json", "--snr", 0, "--json", "ber.json")
    run = processes.run(line, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert r"gr\xf6\xdfe.json" in run.stdout
    assert json.loads(Path("ber.json").read_text())["points"][0]["scheme"] == "größe.json"


def test_only_the_one_writer_opens_a_file_to_write():
    writes = re.compile(
        r"""\bopen\([^\n]*["'][wax]b?\+?["']|O_CREAT|O_TRUNC|\.write_(text|bytes)\(|\.tofile\(|"""
        r"shutil\.(copy|copy2|copyfile|move)\(|os\.(replace|rename)\(|\.savefig\("
    )
    package = ROOT / "python/icm"
    found = {path.name for path in package.rglob("*.py") if writes.search(path.read_text())}
    # The others write to a descriptor, or into what the writer gave them.
    assert found == {"drafts.py", "console.py", "archive.py", "plots.py"}
