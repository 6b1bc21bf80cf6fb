# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ under AddressSanitizer and UBSan: its own tests, and the Python ones that reach it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.project import BUILD, ROOT

# GCC 14 misaligns AVX-512 values in the frames that ASan would keep on the heap.
REAL_STACK = "detect_stack_use_after_return=0"


def test_the_receivers_stages():
    result = subprocess.run(
        [BUILD / "tests/icm-stage-tests"],
        env=os.environ | {"ASAN_OPTIONS": REAL_STACK},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Status: SUCCESS" in result.stdout


@pytest.mark.parametrize(
    "selection",
    [
        ["detect", "schemes"],
        ["blocks"],
        ["coding", "simulation/test_simulation.py", "simulation/test_antennas.py"],
        ["modem"],
    ],
    ids=lambda files: files[0],
)
def test_python_tests_on_the_sanitized_library(selection):
    def runtime(name):
        return subprocess.check_output(["c++", f"-print-file-name={name}"], text=True).strip()

    # The C++ runtime must be there before ASan looks for its exception hooks.
    preloads = [runtime("libasan.so"), runtime("libstdc++.so"), BUILD / "lib/libicm-sanitized.so"]
    assert Path(preloads[-1]).exists(), "tools/test builds it"
    settings = {
        "LD_PRELOAD": ":".join(map(str, preloads)),
        "ASAN_OPTIONS": f"detect_leaks=0:{REAL_STACK}",
    }
    result = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-qxs",
            "-m",
            "not heavy",
            "--hypothesis-profile=brief",
            *selection,
        ],
        cwd=ROOT / "tests",
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-6000:]
