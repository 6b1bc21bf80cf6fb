# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ under ASan with UBSan, and under TSan: its own tests, and Python's that reach it."""

import os
import sys
from pathlib import Path

import pytest
from support import processes
from support.project import BUILD, ROOT

# GCC 14 misaligns AVX-512 values in the frames that ASan would keep on the heap.
REAL_STACK = "detect_stack_use_after_return=0"
CPP_OPTIONS = {"asan": REAL_STACK, "tsan": f"suppressions='{ROOT}/tests/support/tsan.supp'"}
PYTHON_OPTIONS = {
    # Python does not free all that it holds when it ends.
    "asan": f"{REAL_STACK} detect_leaks=0",
    "tsan": f"suppressions='{ROOT}/tests/support/tsan_flowgraphs.supp'",
}


def run_under(sanitizer, options, *command):
    """Reports go to files, since a test that reads standard error would swallow them."""
    options += f" log_path='{Path.cwd()}/report'"
    # Where the kernel randomises addresses over 32 bits, GCC's sanitizers often fail to start.
    command = ["setarch", "--addr-no-randomize", "env", *command]
    environment = os.environ | {f"{sanitizer.upper()}_OPTIONS": options}
    with processes.started(command, cwd=ROOT / "tests", env=environment, text=True) as process:
        result = process.finish(seconds=5 * processes.PATIENCE)
    reports = "".join(path.read_text() for path in Path().glob("report.*"))
    assert not reports, reports
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-6000:]
    return result.stdout


@pytest.mark.parametrize("sanitizer", CPP_OPTIONS)
def test_the_cpp_tests(sanitizer):
    program = BUILD / f"tests/icm-{sanitizer}-tests"
    assert "Status: SUCCESS" in run_under(sanitizer, CPP_OPTIONS[sanitizer], program)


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
        ("tsan", "radio/measure/test_causes.py::test_a_few_failures_need_no_cause"),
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
    run_under(sanitizer, PYTHON_OPTIONS[sanitizer], f"LD_PRELOAD={preloads}", *pytest_run)
