# SPDX-License-Identifier: GPL-3.0-or-later
"""The two apps through gr-uhd's and gr-soapy's own blocks, on the virtual radio."""

import signal
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.io import savemat
from support.apps import (
    after,
    device_log,
    ended,
    first_status,
    profile,
    radio,
    random_file,
    report,
    run,
    run_pair,
    started,
)
from support.processes import PATIENCE

BODY = 1000 - 26
# Less the pages of files and of GNU Radio's buffers, which have a fixed size: each is mapped twice,
# and how much of the second mapping is touched depends on how far its reader lags.
PEAK_MEMORY = """
import atexit, re, pathlib
from gnuradio import gr

kept, start = [], gr.top_block.start
gr.top_block.start = lambda top: (kept.append(top), start(top))

@atexit.register
def write_peak():
    kb = dict(re.findall(r"(\\w+):\\s+(\\d+) kB", pathlib.Path("/proc/self/status").read_text()))
    peak = int(kb["VmHWM"]) - int(kb["RssShmem"]) - int(kb["RssFile"])
    pathlib.Path("{}").write_text(str(peak))
"""


def measured(name):
    return after(PEAK_MEMORY.format(name))


def test_thirty_megabytes_arrive_intact_in_no_more_memory_than_one(rng):
    both, peaks = f"{radio('noise=-45,offset=-4000')} --scheme psk:8", []
    for size in (10**6, 3 * 10**7):
        sent = random_file(rng, size)
        with started(f"rx {both} --output got", measured("rx.kb")) as rx:
            run(f"tx {both} --input sent --packet-bytes 4095", through=measured("tx.kb"))
            ended(rx)
        assert Path("got").read_bytes() == sent
        peaks.append(np.array([int(Path(name).read_text()) for name in ("tx.kb", "rx.kb")]))
    assert max(peaks[1] - peaks[0]) < 10_000


def test_overflows_lose_only_the_frames_they_hit(rng):
    sent = random_file(rng, 100 * BODY)
    rx = run_pair(
        f"{radio('log=tx.log')} --input sent --pad-before 0 --pad-after 0 --scheme psk:4",
        f"{radio('log=rx.log,overflow_every=100003')} --output got --scheme psk:4 --record heard",
        rx_status=1,
    )
    starts = [value for event, value in device_log("tx.log") if event == "burst_start"]
    log = device_log("rx.log")
    drops = [value for event, value in log if event == "dropped_from"]
    lengths = [value for event, value in log if event == "overflow"]
    hit = sorted(set(np.searchsorted(starts, drops, "right") - 1))
    assert len(hit) == 7
    received = report("rx")
    assert received["file"]["missing"] == [[i * BODY, (i + 1) * BODY] for i in hit]
    assert (received["overflows"], received["lost_samples"]) == (7, sum(lengths))
    assert (received["good"], received["failed"] + received["lost"]) == (100 - 7 + 1, 7)
    assert all(f"{i * BODY}-{(i + 1) * BODY - 1}" in rx.stderr for i in hit)
    expected = bytearray(sent)
    for i in hit:
        expected[i * BODY : (i + 1) * BODY] = bytes(BODY)
    assert Path("got").read_bytes() == expected

    recording = sigmf.fromfile("heard.sigmf-meta")
    recording.validate()
    last = recording.get_captures()[-1]
    assert last["core:global_index"] - last["core:sample_start"] == sum(lengths)
    run("rx --input heard --output again --json again.json", status=1)
    assert Path("again").read_bytes() == expected
    assert report("again")["overflows"] == 7


def test_repeats_fill_the_holes_and_the_receiver_stops_itself(rng):
    sent = random_file(rng, 50_000)
    with (
        started(f"rx {radio('overflow_every=70001')} --output - --json rx.json") as rx,
        started(f"tx {radio()} --input sent --repeat") as tx,
    ):
        assert ended(rx).stdout == sent
        tx.terminate()
        assert b"Sent" in ended(tx).stdout
    assert report("rx")["overflows"] > 0


def test_an_empty_file_arrives():
    Path("sent").touch()
    Path("got").write_text("older")
    run_pair(f"{radio()} --input sent", f"{radio()} --output got")
    assert Path("got").read_bytes() == b""


@pytest.mark.parametrize("kind", ["type", "driver"], ids=["uhd", "soapy"])
def test_every_option_reaches_the_device(rng, kind):
    sent = random_file(rng, 20_000)
    options = "--samp-rate 3M --bandwidth 15M --subdev B:0 --clock-source external --antenna TX/RX"
    rx = run_pair(
        f"{radio('log=tx.log', kind)} {options} --gain 12 --lo-offset 4M --input sent",
        f"{radio('log=rx.log,offset=2500', kind)} {options} --gain 7 --lo-offset -3M --output got",
    )
    assert Path("got").read_bytes() == sent
    for side, gain, oscillator in (("tx", 12, 2454e6), ("rx", 7, 2447e6)):
        wanted = {"bandwidth": 15e6, "subdev": "B:0", "antenna": "TX/RX", "gain": gain}
        wanted |= {"lo_freq": oscillator, "rate": pytest.approx(100e6 / 33)}
        seen = dict(device_log(f"{side}.log"))
        assert {key: seen[f"{side}_{key}"] for key in wanted} == wanted
        assert seen["clock_source"] == "external"
        assert report(side)["sample_rate"] == pytest.approx(100e6 / 33)
        assert report(side)["frequency"] == 2.45e9
    assert b"3.030303 MS/s (not the 3 MS/s asked for) at 2.45 GHz" in rx.stdout
    assert report("rx")["offset_hz"] == pytest.approx(2500, abs=30)


def test_soapy_overflows_are_counted(rng):
    random_file(rng, 30_000)
    # From a file: a live SoapySDR transmitter that is held up sends zeros, which are no loss.
    run("tx --output air.sc16 --input sent --pad-after 0 --scheme psk:4")
    device = radio("file=air.sc16,log=rx.log,overflow_every=90000", "driver")
    rx = run(f"rx {device} --output got --scheme psk:4 --json rx.json", status=1)
    logged = sum(event == "overflow" for event, _ in device_log("rx.log"))
    assert report("rx")["overflows"] == logged >= 2
    assert len(rx.stderr.splitlines()) == 1


def assert_whole_bursts(log, count):
    flags = [event for event, _ in log if event.startswith("burst")]
    assert flags == ["burst_start", "burst_end"] * count


def test_bursts_have_their_flags_padding_and_level():
    shape = "--pad-before 70 --pad-after 300 --amplitude 0.1 --interval 0.01 --scheme psk:4"
    run(f"tx {radio('file=air,log=tx.log')} {shape} --packets 6 --packet-bytes 596")
    log = device_log("tx.log")
    assert_whole_bursts(log, 6)
    # 600 bytes with the CRC fill 50 symbols of 48 carriers, after 4 of preamble and header.
    assert {value for event, value in log if event == "burst_end"} == {70 + 54 * 80 + 300}
    bursts = (np.fromfile("air", "<i2") / 32767).view(complex).reshape(6, -1)
    assert not bursts[:, :70].any()
    assert not bursts[:, -300:].any()
    assert np.sqrt(np.mean(abs(bursts[:, 70 + 320 : -300]) ** 2)) == pytest.approx(0.1, rel=0.03)


def test_underruns_and_clipping_are_counted():
    device = radio("file=air,log=tx.log,underrun_every=25000")
    run(f"tx {device} --packets 20 --amplitude 0.9 --scheme psk:4 --json tx.json")
    logged = sum(event == "underrun" for event, _ in device_log("tx.log"))
    assert report("tx")["underruns"] == logged >= 6
    at_full_scale = np.count_nonzero(abs(np.fromfile("air", "<i2")) == 32767)
    assert report("tx")["clipped"] == pytest.approx(at_full_scale, rel=0.01)
    assert at_full_scale > 1000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_burst_and_keeps_what_came(rng, number):
    sent = random_file(rng, 3000)
    with (
        started(f"rx {radio()} --output got --status json --json rx.json") as rx,
        started(f"tx {radio('log=tx.log')} --input - --json tx.json") as tx,
    ):
        tx.stdin.write(sent)
        tx.stdin.flush()
        first_status(rx, lambda status: status["file"]["received"] == 3000)
        rx.send_signal(number)
        heard = ended(rx, 130)
        tx.send_signal(number)
        # Its input stays open, or the end of that could end the run first.
        tx.wait(PATIENCE)
        assert b"Sent" in ended(tx, 130).stdout
    assert b"Heard" in heard.stdout
    assert "missing the end" in heard.stderr
    assert Path("got").read_bytes() == sent
    assert report("rx")["interrupted"]
    log = device_log("tx.log")
    lengths = [value for event, value in log if event == "burst_end"]
    assert_whole_bursts(log, len(lengths))
    assert (sum(lengths), report("tx")["bursts"]) == (report("tx")["samples"], 4 + 5)


@pytest.mark.realtime
def test_a_receiver_that_starts_late_catches_a_transmitter_in_real_time(rng):
    sent = random_file(rng, 10_000)
    device = "--freq 915M --samp-rate 200k --args type=icm_virtual,cable=cable"
    with started(f"tx {device} --input sent --repeat --status json") as tx:
        first_status(tx, lambda status: status["packets"] > 20)
        run(f"rx {device} --output got")
    assert Path("got").read_bytes() == sent


def test_too_much_gain_is_named_as_clipping():
    run("tx --output air.sc16 --packets 10 --scheme psk:8")
    listen = f"rx {radio('file=air.sc16,loss=10')} --duration 0.06 --scheme psk:8 --json rx.json"
    assert "clipping" in run(f"{listen} --gain 35").stdout.decode()
    assert report("rx")["clipped"] > 10_000
    assert report("rx")["trouble"] == "clipping"


def test_a_receiver_gives_up_on_a_transmitter_that_went_silent(rng):
    sent = random_file(rng, 10 * BODY)
    run("tx --input sent --output air.sc16 --scheme psk:4 --pad-after 1000")
    # Four whole bursts, and most of the fifth.
    Path("air.sc16").write_bytes(Path("air.sc16").read_bytes()[: 4 * 36_000])
    device = radio("file=air.sc16").replace("cable=cable,", "")
    run(f"rx {device} --scheme psk:4 --output got --idle 0.5 --json rx.json", status=1)
    assert report("rx")["file"]["missing"] == [[4 * BODY, 10 * BODY]]
    assert Path("got").read_bytes()[: 4 * BODY] == sent[: 4 * BODY]
    assert report("rx")["samples"] > 500_000


def test_a_matrix_from_matlab_and_every_family_cross_the_radio(rng):
    savemat("x.mat", {"X": np.exp(2j * np.pi * rng.random((4096, 4)))})
    modes = ["x.mat", "x.mat@ldpc:1/2", "im:4,2,16+qam", "im:4,2,4+balanced", "gim:8,2,1,3,5@cc"]
    modes += ["ciim:4,2,4@ldpc:1/2", "dm:4,2,4", "mm:4,4@cc", "spm:4,2,2", "qmm:4,4,2@ldpc:2/3"]
    link, sent = " ".join(f"--scheme {one}" for one in modes), random_file(rng, 20 * BODY)
    run_pair(f"{radio()} {link} --input sent", f"{radio()} {link} --output got --record heard")
    assert Path("got").read_bytes() == sent
    assert [row["good"] >= 2 for row in report("rx")["schemes"]] == [True] * len(modes)
    Path("x.mat").unlink()
    run("rx --input heard --output again")
    assert Path("again").read_bytes() == sent


def test_a_slow_radio_ends_at_its_duration():
    Path("air").touch()
    slow = f"{profile('b210', 'file=air')} --samp-rate 62.5k --duration 0.1"
    assert "no signal" in run(f"rx {slow}", status=1).stderr


def test_a_joined_burst_is_short_and_takes_all_that_a_pipe_has_ready():
    def bursts(options, feed=None):
        run(f"tx {radio('file=air,log=log')} {options}", feed=feed)
        lengths = [value for event, value in device_log("log") if event == "burst_end"]
        Path("log").unlink()
        return lengths

    # Alone, a frame of coded:1 takes 55 ms.
    assert max(bursts("--scheme coded:1 --scheme qam:64 --packet-bytes 4095 --packets 12")) < 63_000
    # The data, and then the packets that end the transfer.
    assert len(bursts("--input - --packet-bytes 96", bytes(700))) == 2
