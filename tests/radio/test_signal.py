# SPDX-License-Identifier: GPL-3.0-or-later
"""What icm_tx.py sends when left to itself: its level, and the zeros between its frames."""

from pathlib import Path

import numpy as np
import pytest
from causes import listen
from gnuradio.icm.radio.ledger import Ledger
from link import gaussian, transmit
from support.apps import (
    device_log,
    ended,
    first_status,
    profile,
    radio,
    report,
    run,
    started,
)

# 96 bytes and the CRC fill 9 symbols of QPSK, after 4 of preamble and header.
SHORT, FRAME = "--packet-bytes 96 --scheme psk:4", 13 * 80


def rms(samples):
    return np.sqrt(np.mean(abs(samples) ** 2))


def silences(samples):
    """The lengths of the runs of zeros, less those that chance puts in a frame."""
    edges = np.flatnonzero(np.diff(np.r_[False, samples == 0, False]))
    return [length for length in np.diff(edges)[::2] if length > 2]


def test_modes_that_take_turns_share_a_level_at_which_none_clips():
    modes = "--scheme psk:4 --scheme psk:2@ldpc:1/2 --packets 60 --packet-bytes 96"
    result = run(f"tx {modes} --output r.cf32 --json tx.json")
    assert (report("tx")["amplitude"], report("tx")["clipped"]) == (0.125, 0)
    assert b"amplitude 0.125" in result.stdout
    samples = np.fromfile("r.cf32", np.complex64)
    for start in (100, 100 + FRAME + 120):
        assert rms(samples[start + 320 : start + FRAME]) == pytest.approx(0.125, rel=0.03)
    run(f"tx {modes} --output r.cf32 --json tx.json --amplitude 0.25")
    assert report("tx")["amplitude"] == 0.25
    assert report("tx")["clipped"] > 10


@pytest.mark.parametrize("channels", [1, 2])
def test_a_usrp_gets_frames_joined_between_one_lead_in_and_one_tail(channels):
    ports = "--channels 0,1 --diversity cdd" * (channels - 1)
    run(f"tx {radio('file=air,log=log')} {SHORT} --packets 150 {ports} --json tx.json")
    log = device_log("log")
    bursts = [value for event, value in log if event == "burst_end"]
    counts = [(length - 100 - 1000 + 120) / (FRAME + 120) for length in bursts]
    assert sum(counts) == report("tx")["packets"] == report("tx")["bursts"] == 150
    assert len(bursts) < 5
    assert not {"burst_without_start", "unaligned"} & {*dict(log)}
    samples = np.fromfile("air", "<i4")[::channels]
    assert samples.size == report("tx")["samples"]
    between = [length for count in counts for length in [*[120] * (int(count) - 1), 1100]]
    assert silences(samples) == [100, *between[:-1], 1000]


def test_a_lone_packet_ends_its_burst_without_waiting_for_another():
    with started(f"tx {radio('file=air,log=log')} {SHORT} --input - --status json") as tx:
        tx.stdin.write(bytes(96 - 26))
        tx.stdin.flush()
        assert first_status(tx, lambda status: status["packets"])["samples"] == 100 + FRAME + 1000
        assert dict(device_log("log"))["burst_end"] == 100 + FRAME + 1000
        ended(tx)


def test_a_stream_has_the_lead_in_once():
    run(f"tx {profile('lime', 'file=air')} {SHORT} --packets 3 --json tx.json")
    assert report("tx")["samples"] == 100 + 3 * (FRAME + 120)
    assert silences(np.fromfile("air", "<i4"))[0] == 100


@pytest.mark.parametrize(
    ("option", "after"),
    [("--pad-before 100", 1000), ("--pad-after 50", 50), ("--interval 1m", 2000)],
)
def test_either_padding_or_an_interval_pads_every_frame(option, after):
    samples = np.frombuffer(run(f"tx {SHORT} --packets 2 {option} --output -").stdout, np.complex64)
    assert silences(samples) == [100, after + 100, after]


def test_the_gap_lets_the_receiver_count_losses_and_name_their_cause(rng):
    run(f"tx {SHORT} --packets 300 --output r.cf32")
    samples = np.fromfile("r.cf32", np.complex64)
    assert silences(samples) == [100, *[120] * 300]
    samples[100:].reshape(300, -1)[5:295:10] = 0
    receiver = listen("psk:4", samples + gaussian(rng, samples.size, 0.25**2 / 10))
    status = receiver.status()
    assert (status["good"] + status["failed"], status["lost"]) == (300 - 29, 29)
    assert receiver.damage(status)[0] == "low_snr"


def test_one_acknowledgement_stands_for_all_of_a_joined_burst():
    ledger = Ledger()
    for count in (3, 1, 4):
        ledger.queue([1] * count, [10] * count, 0, True, are_joined=True)
    assert ledger.acknowledgements_due == 3
    for samples, acknowledged, sent in [(0, 0, 0), (0, 1, 3), (0, 2, 4), (65, 2, 6), (65, 3, 8)]:
        ledger.count_sent(samples, acknowledged)
        assert ledger.sent.packets == sent


def test_rolloff_reaches_the_modem():
    Path("sent").write_bytes(bytes(70))
    run(f"tx {SHORT} --input sent --rolloff 8 --output r.cf32 --json tx.json")
    preamble = transmit("psk:4", [b"x"], rolloff=8)[0][:160]
    assert np.fromfile("r.cf32", np.complex64)[100:260] == pytest.approx(preamble, abs=1e-5)
    assert report("tx")["rolloff"] == 8
    assert "half of --cp-len: 8" in run("tx --rolloff 9 --output r.cf32", status=2).stderr
