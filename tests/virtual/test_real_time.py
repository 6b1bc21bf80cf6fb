# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio against the wall clock. A busy machine only makes what is checked more so."""

import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import processes
from support.apps import device_log, first_status, run, started
from support.processes import OFFLINE

pytestmark = pytest.mark.realtime

USRPS = """
import time
import numpy as np, pmt
from gnuradio import blocks, gr, uhd

def usrp(make, args, rate, *more):
    block = make(f"type=icm_virtual,{args}", uhd.stream_args("fc32"), *more)
    block.set_samp_rate(rate)
    return block

def send(sink, count, **tags):
    tags = {"length": pmt.from_long(count), **tags}
    made = [gr.python_to_tag((0, pmt.intern(key), one, pmt.PMT_F)) for key, one in tags.items()]
    top = gr.top_block()
    top.connect(blocks.vector_source_c([0.5] * count, tags=made), sink)
    top.run()
"""

ONE_BURST = """
args = "profile=n210,cable=cable"
sink, source = usrp(uhd.usrp_sink, args, 200e3, "length"), usrp(uhd.usrp_source, args, 200e3)
top, heard = gr.top_block(), blocks.vector_sink_c()
top.connect(source, heard)
top.start()
while not heard.nitems_read(0):
    time.sleep(0.01)
begun = time.monotonic()
send(sink, 50_000)
while np.count_nonzero(np.abs(heard.data()) > 0.25) < 49_990:
    time.sleep(0.02)
print(time.monotonic() - begun)
top.stop()
top.wait()
"""

LATE_BURST = """
sink = usrp(uhd.usrp_sink, "profile=b200,file=air,log=log,num_send_frames=512", 62.5e3, "length")
sink.set_time_now(uhd.time_spec(10.16))
send(sink, 1_000_000, tx_time=pmt.make_tuple(pmt.from_uint64(10), pmt.from_double(0)))
"""

LATE_START = """
source = uhd.usrp_source("type=icm_virtual,cable=cable", uhd.stream_args("fc32"), False)
source.set_recv_timeout(120)
top = gr.top_block()
top.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
top.start()
time.sleep(0.2)
begun = time.monotonic()
source.issue_stream_cmd(uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS))
while not source.nitems_written(0):
    time.sleep(0.02)
print(time.monotonic() - begun, flush=True)
import os; os._exit(0)
"""


def printed(script):
    return processes.run([*OFFLINE, sys.executable, "-c", USRPS + script]).stdout


def test_a_burst_takes_its_air_time():
    assert float(printed(ONE_BURST).split()[-1]) >= 49_990 / 200e3


def test_a_late_burst_loses_only_its_late_packets():
    printed(LATE_BURST)
    late = [event for event, _ in device_log("log")].count("late")
    dropped = 1_000_000 - Path("air").stat().st_size // 4
    assert 0.16 * 62.5e3 <= dropped <= 1000 * late < 1_000_000


@pytest.mark.parametrize(("frames", "overflows"), [("", False), (",num_recv_frames=16", True)])
def test_the_app_gives_a_b200_room_for_a_stall_unless_told_otherwise(frames, overflows):
    # At this rate UHD's own 16 frames last 0.5 s, and the app's 17 s.
    device = f"type=icm_virtual,profile=b200,cable=cable{frames} --samp-rate 62.5k"
    with started(f"rx --freq 1G --args {device} --status json") as rx:
        before = first_status(rx, lambda status: status["samples"])
        rx.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        rx.send_signal(signal.SIGCONT)
        # If the signal was late, lines from before it are still to be read.
        later = first_status(
            rx,
            lambda now: now["overflows"] if overflows else now["seconds"] > before["seconds"] + 1.5,
        )
    assert bool(later["overflows"]) == overflows


def test_a_start_wakes_a_read_that_is_waiting():
    assert float(printed(LATE_START).split()[-1]) < 60


def test_a_pluto_loses_what_its_usb_cannot_carry():
    np.full(1 << 21, 8000, "<i2").tofile("air.sc16")
    device = "--freq 1G --samp-rate 8M --args driver=icm_virtual,profile=plutosdr"
    heard = run(f"rx {device},file=air.sc16 --duration 0.14 --record got.cf32", status=1)
    assert "above about 4 MS/s" in heard.stderr
    assert np.count_nonzero(abs(np.fromfile("got.cf32", np.complex64)) > 0.2) < 0.51 * (1 << 20)
    run(f"tx {device},file=sent.sc16,log=log --packets 100")
    underruns = [event for event, _ in device_log("log")].count("underrun")
    assert underruns >= Path("sent.sc16").stat().st_size // 4 // (1 << 17) - 1 > 0
