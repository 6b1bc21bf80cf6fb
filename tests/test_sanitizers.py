# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ under ASan with UBSan, and under TSan: its own tests, and Python's that reach it."""

import os
import sys
from pathlib import Path

import pytest
from support import processes
from support.project import BUILD, ROOT

OPTIONS = {
    # GCC 14 misaligns AVX-512 values in the frames that ASan would keep on the heap.
    "asan": "detect_stack_use_after_return=0",
    "tsan": f"suppressions='{ROOT}/tests/support/tsan.supp'",
}


def run_under(sanitizer, *command, options=""):
    """Reports go to files, since a test that reads standard error would swallow them."""
    options = f"{OPTIONS[sanitizer]} {options} log_path='{Path.cwd()}/report'"
    # Where the kernel randomises addresses over 32 bits, GCC's sanitizers often fail to start.
    command = ["setarch", "--addr-no-randomize", "env", *command]
    environment = os.environ | {f"{sanitizer.upper()}_OPTIONS": options}
    with processes.started(command, cwd=ROOT / "tests", env=environment, text=True) as process:
        result = process.finish(seconds=5 * processes.PATIENCE)
    reports = "".join(path.read_text() for path in Path().glob("report.*"))
    assert not reports, reports
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-6000:]
    return result.stdout


@pytest.mark.parametrize("sanitizer", OPTIONS)
def test_the_cpp_tests(sanitizer):
    assert "Status: SUCCESS" in run_under(sanitizer, BUILD / f"tests/icm-{sanitizer}-tests")


@pytest.mark.parametrize(
    ("sanitizer", "selection"),
    [
        ("asan", "detect"),
        ("asan", "schemes"),
        ("asan", "blocks"),
        ("asan", "coding simulation/test_simulation.py simulation/test_antennas.py"),
        ("asan", "modem"),
        ("tsan", "blocks/test_restarts.py blocks/test_modem_controls.py blocks/test_combiner.py"),
        ("tsan", "blocks/test_threads.py modem/test_threads.py"),
    ],
)
def test_python_tests_on_the_sanitized_library(sanitizer, selection):
    def runtime(name):
        return processes.run(["c++", f"-print-file-name={name}"]).stdout.strip()

    library = BUILD / f"lib/libicm-{sanitizer}.so"
    assert library.exists(), "tools/test builds it"
    # The C++ runtime must be there before ASan looks for its exception hooks.
    preloads = f"{runtime(f'lib{sanitizer}.so')}:{runtime('libstdc++.so')}:{library}"
    pytest_run = [sys.executable, "-m", "pytest", "-qxs", "-m", "not heavy"]
    pytest_run += ["--hypothesis-profile=brief", *selection.split()]
    # Python does not free all that it holds when it ends.
    run_under(sanitizer, f"LD_PRELOAD={preloads}", *pytest_run, options="detect_leaks=0")
