# SPDX-License-Identifier: GPL-3.0-or-later
import os
import signal

from distributed import Client, LocalCluster
from gnuradio import icm
from gnuradio.icm.simulation import Link, Point, simulate
from gnuradio.icm.simulation.sweep import Stop, run_curves


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(2, 1, **options) as cluster, Client(cluster) as client:
        victims = [next(iter(client.run(os.getpid).values()))]
        curve = [Point(icm.scheme("tuned:3"), Link(), snr, 1) for snr in (20.0, 26.0)]

        def kill_one_midway():
            if victims and curve[1].batches > 4:
                os.kill(victims.pop(), signal.SIGKILL)

        run_curves(
            [curve], Stop(600), scheduler=cluster.scheduler_address, progress=kill_one_midway
        )
    assert not victims
    assert curve == simulate("tuned:3", [20, 26], min_errors=600, workers=1)
