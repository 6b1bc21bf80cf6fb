# SPDX-License-Identifier: GPL-3.0-or-later
"""Clusters of the tests' own, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster
from gnuradio import icm
from gnuradio.icm.simulation import Link, Point, cluster, simulate
from gnuradio.icm.simulation.sweep import Stop, run_curves
from support.project import app

ENDLESS = ["--scheme", "psk:2", "--snr", 20, "--min-errors", "1e12", "--max-bits", "1e15"]


@pytest.fixture
def start_cluster(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "threads_per_worker": 1}
    return lambda workers: LocalCluster(n_workers=workers, **options)


@contextmanager
def running(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(address, first="pass"):
    """`first` is a line of Python that makes it differ from this checkout."""
    program = f"{first}; from distributed.cli.dask_worker import main; main()"
    options = ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
    options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", "."]
    return running([sys.executable, "-c", program, address, *options], stderr=subprocess.DEVNULL)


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
    # The app saves at once, so that the file shows when a batch has come back.
    program = "import sys; from gnuradio.icm.simulation import checkpoint; "
    program += (
        "checkpoint._SAVE_SECONDS = 0; from gnuradio.icm.cli.ber import main; sys.exit(main())"
    )
    saved = tmp_path / "run.json"
    with start_cluster(0) as local:
        address = local.scheduler_address
        options = map(str, [*ENDLESS, "--scheduler", address, "--json", saved])
        with running([sys.executable, "-c", program, *options]) as ber:
            assert f"{address} has no workers" in ber.stderr.readline()
            with worker(address):
                while not (saved.exists() and json.loads(saved.read_text())["points"]):
                    with pytest.raises(subprocess.TimeoutExpired):
                        ber.wait(0.1)
                local.close()
                complaints = ber.communicate(timeout=100)[1]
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
        client.wait_for_workers(1, timeout=100)
        (name,) = client.nthreads()
        with running(app("ber", *ENDLESS, "--scheduler", local.scheduler_address)) as ber:
            (line,) = ber.communicate(timeout=100)[1].splitlines()
    assert ber.returncode == 1
    assert f"the worker {name} {complaint}" in line


def test_an_address_with_no_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="no Dask scheduler answers"):
            simulate("psk:2", 0, scheduler=f"127.0.0.1:{ours.getsockname()[1]}")
