# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ under ASan with UBSan, and under TSan: its own tests, and Python's that reach it."""

import os
import sys

import pytest
from support import processes
from support.project import BUILD, ROOT

SETTINGS = {
    # GCC 14 misaligns AVX-512 values in the frames that ASan would keep on the heap.
    "asan": {"ASAN_OPTIONS": "detect_stack_use_after_return=0"},
    "tsan": {"TSAN_OPTIONS": f"halt_on_error=1 suppressions='{ROOT}/tests/support/tsan.supp'"},
}
# Where the kernel randomises addresses over 32 bits, GCC's sanitizers now and then fail to start.
FIXED_ADDRESSES = ["setarch", "--addr-no-randomize"]


@pytest.mark.parametrize("sanitizer", SETTINGS)
def test_the_cpp_tests(sanitizer):
    command = [*FIXED_ADDRESSES, BUILD / f"tests/icm-{sanitizer}-tests"]
    assert "Status: SUCCESS" in processes.run(command, env=os.environ | SETTINGS[sanitizer]).stdout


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
    # Python does not free all that it holds when it ends.
    settings = os.environ | SETTINGS[sanitizer] | {"LSAN_OPTIONS": "detect_leaks=0"}
    command = [*FIXED_ADDRESSES, "env", f"LD_PRELOAD={preloads}", sys.executable, "-m", "pytest"]
    command += ["-qxs", "-m", "not heavy", "--hypothesis-profile=brief", *selection.split()]
    processes.run(command, cwd=ROOT / "tests", env=settings)
