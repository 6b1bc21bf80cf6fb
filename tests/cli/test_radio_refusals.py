# SPDX-License-Identifier: GPL-3.0-or-later
"""Each failure gets one line, and costs the user nothing."""

from pathlib import Path

import pytest
import sigmf
from support.apps import profile, radio, random_file, run

KEEPS = "--output old --record old.cf32"


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("tx --input old", 2, "give --freq"),
        ("tx --input absent --output old.cf32", 1, "absent: No such file"),
        ("tx --input old.cf32 --output ./old.cf32", 2, "named twice"),
        ("tx --input old --output old.cf32 --repeat", 2, "fill the disk"),
        (f"tx {radio()} --freq 7G", 2, "cannot tune to 7 GHz"),
        (f"tx {radio()} --gain 61", 2, "from 0 to 60 dB"),
        (f"rx --freq 1G {KEEPS}", 1, "no USRP found"),
        (f"rx --freq 1G --args driver=absent {KEEPS}", 1, "no radio found"),
        (f"rx {radio()} --antenna RX9 {KEEPS}", 2, "no antenna RX9: it has RX2, TX/RX"),
        (f"rx {radio('locks=0')} --clock-source external {KEEPS}", 1, "does not lock"),
        (f"rx {profile('rtlsdr', 'in_use=1')} {KEEPS}", 1, "another program has the radio"),
        (f"rx {profile('hackrf')} --samp-rate 2.5M {KEEPS}", 2, "2 MS/s and so on to 20 MS/s"),
        (f"tx {profile('rtlsdr')}", 1, "cannot transmit"),
        (f"tx {profile('b200')} --freq 6001M --samp-rate 20M --bandwidth 1M", 2, "cannot tune"),
        ("rx --input old --output old.cf32", 2, "give --format"),
        ("rx --input old.cf32 --output old --gui", 1, "cannot open a window"),
    ],
)
def test_one_line_and_nothing_lost(line, status, words):
    for name in ("old", "old.cf32"):
        Path(name).write_text("older")
    (said,) = run(line, status).stderr.splitlines()
    assert words in said
    files = {path.name: path.read_text() for path in Path().iterdir() if path.is_file()}
    assert files == {"old": "older", "old.cf32": "older"}


def files_limited_to(size):
    """With a new home, as GNU Radio rewrites its FFTW wisdom there and would cut that short."""
    home = Path(f"home{size}").absolute()
    home.mkdir()
    return ["env", f"HOME={home}", f"XDG_CACHE_HOME={home}", "prlimit", f"--fsize={size}"]


def test_a_full_disk(rng):
    sent = random_file(rng, 50_000)
    run("tx --input sent --output r")
    for line in ("tx --output", "rx --input r --output"):
        (said,) = run(f"{line} /dev/full", status=1).stderr.splitlines()
        assert said.endswith("/dev/full: No space left on device")

    rx = run("rx --input r --output got", status=1, through=files_limited_to(20_000))
    assert rx.stderr == "icm_rx.py: got: File too large\n"
    assert Path("got").read_bytes() == sent[:20_000]

    run("rx --input r --record cut.sigmf", status=1, through=files_limited_to(200_000))
    kept = sigmf.fromfile("cut.sigmf").read_samples()
    assert kept.size > 20_000
    assert Path("r.sigmf-data").read_bytes().startswith(kept.tobytes())
