# SPDX-License-Identifier: GPL-3.0-or-later
"""What release 1.0.0 (commit c967cbf) wrote and offered. Neither it nor these tests may change."""

import importlib
import json
import shutil
import subprocess
import sys
import tarfile
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from gnuradio import icm
from released import surface
from support.apps import report, run
from support.project import BUILD, ROOT, run_app

STORED = Path(__file__).with_name("1.0.0")
OFFERED = json.loads((STORED / "surface.json").read_text())
BRIEF = "--packet-bytes 100 --pad-before 20 --pad-after 20"
PRESETS = "--scheme tuned:1.5 --scheme tuned:2 --scheme tuned:3"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def succeeds(app, line):
    result = run_app(app, *line.split())
    assert result.returncode == 0, result.stderr
    return result


def keys(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys(item, path)}
    fields = document.items() if isinstance(document, dict) else ()
    return {path} | {key for name, value in fields for key in keys(value, f"{path}/{name}")}


def assert_keeps_its_fields(old, new):
    assert report(new)["format"] == report(old)["format"]
    assert keys(report(old)) - keys(report(new)) == set()


@pytest.mark.parametrize("module", OFFERED["python"])
def test_python_names_and_keywords(module):
    loaded = importlib.import_module(module)
    for name, old in OFFERED["python"][module].items():
        thing = reduce(getattr, name.split("."), loaded)
        if old is None:
            continue
        new = surface.parameters(thing)
        old_places, new_places = ([p for p in ps if p[0] not in ".*"] for ps in (old, new))
        for before, now in zip(old_places, new_places[: len(old_places)], strict=True):
            assert now in (before, before + "="), name
        assert {p for p in old if p[0] in ".*"} <= set(new), name
        assert all(p in old or p.endswith("=") or p[0] == "*" for p in new), name


@pytest.mark.parametrize("app", OFFERED["flags"])
def test_flags(app):
    assert set(OFFERED["flags"][app]) - set(surface.flags(app)) == set()


def test_grc_ids_and_headers():
    blocks = surface.grc_blocks(ROOT)
    for name, block in OFFERED["grc"].items():
        for kind, ids in block.items():
            assert set(ids) - set(blocks[name][kind]) == set(), name
    assert set(OFFERED["headers"]) - set(surface.headers(ROOT)) == set()


def test_a_cpp_program_builds_and_gives_the_same():
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "gnuradio-digital", "spdlog"], text=True
    )
    library = [f"-L{BUILD}/lib", f"-Wl,-rpath,{BUILD}/lib", "-lgnuradio-icm"]
    command = ["c++", "-std=c++17", f"-I{ROOT}/include", "program.cc", *library, *flags.split()]
    subprocess.run(command, check=True)
    assert subprocess.check_output(["./a.out"], text=True) == "11 1300 0 2 72 0\n"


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
    with tarfile.open("coded.sigmf") as archive:
        Path("coded.sigmf-data").write_bytes(archive.extractfile("coded/coded.sigmf-data").read())
    run(f"tx {options} {BRIEF} --output new.sc16 --json new.json")
    old, new = (np.fromfile(name, "<i2").astype(int) for name in (stored, "new.sc16"))
    assert old.shape == new.shape
    assert abs(old - new).max() <= 1
    assert_keeps_its_fields("transmission", "new")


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
    shutil.copy(f"{name}.json", "new.json")
    succeeds("ber", f"{options} --min-errors 400 --resume --json new.json --csv new.csv")
    assert_keeps_its_fields(name, "new")
    for old, new in zip(report(name)["points"], report("new")["points"], strict=True):
        assert new["block_errors"] >= 400 > old["block_errors"]
        assert old["ber_low"] < new["ber"] < old["ber_high"]
    old, new = (Path(f"{stem}.csv").read_text().split()[0].split(",") for stem in ("ber", "new"))
    assert set(old) <= set(new)


def test_loopback_results_keep_their_fields():
    succeeds("loopback", "--packets 20 --json new.json")
    assert_keeps_its_fields("loopback", "new")


def test_flowgraphs_compile_and_run():
    subprocess.run(["grcc", "-o", ".", *Path().glob("*.grc")], check=True, timeout=300)

    def output(name):
        return subprocess.check_output([sys.executable, name], text=True, timeout=300)

    assert Path("icm_loopback.py").is_file()
    assert "20 of 20 packets arrived" in output("icm_stock_ofdm.py")
    assert "errors in 134640 bits" in output("icm_coded_link.py")
