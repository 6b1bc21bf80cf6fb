# SPDX-License-Identifier: GPL-3.0-or-later
# ruff: noqa: E402
from support import home

home.move_in()

import fcntl

import numpy as np
import pytest
from gnuradio import icm
from hypothesis import HealthCheck, settings
from support.project import BUILD

pytest.register_assert_rewrite("released.checks")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=8)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests in real time go first, with no long test to wait for. The longest must not go last."""
    home.settle()
    items.sort(key=lambda item: item.path.name != "test_sanitizers.py")
    items.sort(key=lambda item: item.get_closest_marker("realtime") is None)


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_protocol(item):
    """Among xdist's workers, a test in real time runs alone."""
    with open(BUILD / "tests.queue", "w") as queue, open(BUILD / "tests.lock", "w") as running:
        if hasattr(item.config, "workerinput"):
            is_alone = item.get_closest_marker("realtime") is not None
            fcntl.flock(queue, fcntl.LOCK_EX)
            fcntl.flock(running, fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH)
            fcntl.flock(queue, fcntl.LOCK_UN)
        yield
        # A process that the test forked may still have the file open.
        fcntl.flock(running, fcntl.LOCK_UN)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(params=icm.simd_targets())
def simd_target(request):
    icm.set_simd_target(request.param)
    assert icm.simd_target() == request.param
    yield
    icm.set_simd_target()
