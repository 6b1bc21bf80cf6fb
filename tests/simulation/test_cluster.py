# SPDX-License-Identifier: GPL-3.0-or-later
"""Clusters of the tests' own, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster
from gnuradio import icm
from gnuradio.icm.simulation import Link, Point, cluster, simulate
from gnuradio.icm.simulation.sweep import Stop, run_curves
from gnuradio.icm.simulation.workers import executor
from support.processes import PATIENCE, run, started
from support.project import app

ENDLESS = ["--scheme", "psk:2", "--snr", 20, "--min-errors", "1e12", "--max-bits", "1e15"]
# The app saves at once, so that the file shows when a batch has come back. The late log stands for
# one from Dask's thread, which on a busy machine can outlast the client.
EAGER_APP = """
import atexit, logging, sys
from gnuradio.icm.cli.ber import main
from gnuradio.icm.simulation import checkpoint

checkpoint._SAVE_SECONDS = 0
atexit.register(logging.getLogger("asyncio").error, "Future exception was never retrieved")
sys.exit(main())
"""


@pytest.fixture
def start_cluster(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "threads_per_worker": 1}
    return lambda workers: LocalCluster(n_workers=workers, **options)


def worker(address, first="pass"):
    """`first` is a line of Python that makes it differ from this checkout."""
    program = f"{first}; from distributed.cli.dask_worker import main; main()"
    options = ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
    options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", "."]
    return started([sys.executable, "-c", program, address, *options], stderr=subprocess.DEVNULL)


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(start_cluster):
    with start_cluster(2) as local, Client(local) as client:
        victims = [next(iter(client.run(os.getpid).values()))]
        curve = [Point(icm.scheme("tuned:3"), Link(), snr, 1) for snr in (20.0, 26.0)]

        def kill_one_midway():
            if victims and curve[1].batches > 4:
                os.kill(victims.pop(), signal.SIGKILL)

        run_curves([curve], Stop(600), scheduler=local.scheduler_address, progress=kill_one_midway)
        own = {"detector": lambda scheme, y, h, noise_var: scheme.detect(y, h)}
        (there,) = simulate("tuned:3", 10, scheduler=local.scheduler_address, **own)
    assert not victims
    assert curve == simulate("tuned:3", [20, 26], min_errors=600, workers=1)
    assert there.bit_errors == simulate("tuned:3", 10)[0].bit_errors


def test_no_workers_are_told_of_and_a_lost_scheduler_keeps_the_work(start_cluster, tmp_path):
    saved = tmp_path / "run.json"
    with start_cluster(0) as local:
        address = local.scheduler_address
        options = map(str, [*ENDLESS, "--scheduler", address, "--json", saved])
        with started([sys.executable, "-c", EAGER_APP, *options], text=True) as ber:
            assert f"{address} has no workers" in ber.line("stderr")
            with worker(address):
                ber.wait_until(lambda: saved.exists() and json.loads(saved.read_text())["points"])
                local.close()
                complaints = ber.finish().stderr
    assert ber.returncode == 1
    assert complaints.splitlines()[-1] == f"icm_ber.py: lost the scheduler at {address}"
    assert all(line.startswith("icm_ber.py: ") for line in complaints.splitlines()), complaints
    assert json.loads(saved.read_text())["complete"] is False


@pytest.mark.parametrize(
    ("first", "complaint"),
    [
        ("import sys; sys.modules['gnuradio.icm'] = None", "has no gr-icm"),
        ("from gnuradio.icm import _native; _native.version = '0.9'", "has gr-icm 0.9"),
    ],
    ids=["none", "another"],
)
def test_an_unfit_worker_is_named_in_one_line(first, complaint, start_cluster):
    with start_cluster(0) as local, worker(local.scheduler_address, first), Client(local) as client:
        client.wait_for_workers(1, timeout=PATIENCE)
        (name,) = client.nthreads()
        said = run(app("ber", *ENDLESS, "--scheduler", local.scheduler_address), status=1).stderr
    assert said.count("\n") == 1, said
    assert f"the worker {name} {complaint}" in said


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            simulate("psk:2", 0, scheduler=f"127.0.0.1:{ours.getsockname()[1]}")


def test_ctrl_c_waits_for_a_batch_that_the_pool_is_ending_with():
    def batch():
        while not pool._shutdown:
            time.sleep(0.01)
        time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.2)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), executor(1, None) as (pool, _):
        last = pool.submit(batch)
    signal.signal(signal.SIGINT, earlier)
    assert last.done()


CANCELLING = """
from gnuradio import icm
from gnuradio.icm.simulation import Link, Point
from gnuradio.icm.simulation.workers import executor

point = Point(icm.scheme("psk:2"), Link(detector=lambda *_: None), 0, 1)
for _ in range(10):
    with executor(2, None, [point]) as (pool, _):
        pool.submit(id, point).result()
        pool.submit(id, point).cancel()
print("ended")
"""


def test_forked_workers_end_after_a_batch_was_cancelled():
    assert run([sys.executable, "-c", CANCELLING]).stdout.split() == ["ended"]
