# SPDX-License-Identifier: GPL-3.0-or-later
"""A host that is held up at the worst moment, on a simulated clock."""

import threading
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio.icm.radio import transmitter
from gnuradio.icm.radio.collector import Collector
from gnuradio.icm.radio.devices import usrp
from gnuradio.icm.radio.devices.clocks import AirClock
from gnuradio.icm.radio.ledger import Ledger
from gnuradio.icm.radio.measure.frames import ROW
from gnuradio.icm.radio.receiver import Listening, Receiver
from support.processes import PATIENCE

RATE, STALL = 1e6, 5.0


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    for module in (usrp, transmitter):
        monkeypatch.setattr(module, "time", clock)
    return clock


def without_a_device(kind, **attributes):
    made = kind.__new__(kind)
    vars(made).update(attributes)
    return made


@pytest.mark.parametrize("locks_after", [1, 99])
def test_a_lock_is_missed_only_if_a_reading_shows_it(clock, locks_after):
    locks_at = clock.now + locks_after

    def read(_):
        is_locked = clock.now >= locks_at
        clock.sleep(STALL)
        return SimpleNamespace(to_bool=lambda: is_locked)

    assert usrp._await_lock(["ref_locked"], read, "ref_locked", 2) == (locks_after < 2)


@pytest.mark.parametrize("acknowledged", [3, 2])
def test_a_usrps_last_reports_are_awaited_but_not_for_ever(clock, acknowledged):
    air_clock, reports = AirClock(RATE, 1 << 23, 0), iter([0] * 20 + [acknowledged] * 200)
    air_clock.note(10_000, clock.now)
    counts = Counter()
    events = SimpleNamespace(finish=lambda: counts.update(ack=next(reports) - counts["ack"]))
    state = {"_events": events, "_reports": {0: counts}, "channels": (0,)}
    radio = without_a_device(usrp.Usrp, air_clock=air_clock, **state)
    clock.sleep(STALL)
    radio.drain(3)
    assert radio.acknowledged_bursts() == acknowledged


@pytest.mark.parametrize(
    ("channels", "acknowledging", "sent"),
    [((0, 1), [0, 1, 0], 1), ((0, 1), [1, 1], 0), ((1,), [1, 1], 2), ((1,), [0, 0], 2)],
)
def test_a_burst_has_left_once_every_channel_says_so(channels, acknowledging, sent):
    radio = without_a_device(usrp.Usrp, channels=channels, _reports=defaultdict(Counter))
    for channel in acknowledging:
        about = pmt.to_pmt({"event_code": ["burst_ack"]})
        about = pmt.dict_add(about, pmt.intern("channel"), pmt.from_uint64(channel))
        radio._count_event(pmt.cons(pmt.intern("uhd_async_msg"), about))
    assert radio.acknowledged_bursts() == sent


def test_timed_bursts_follow_closely_and_start_afresh_after_a_stall(clock):
    radio = without_a_device(usrp.Usrp, rate=RATE, _free_at=0.0, _now=clock.monotonic)
    starts = radio.schedule([0.01, 0.02]) + radio.schedule([0.01])
    assert starts == pytest.approx([100.15, 100.160016, 100.180032], abs=1e-7)
    clock.sleep(STALL)
    assert radio.schedule([0.01]) == pytest.approx([105.15], abs=1e-7)


def sending(samples):
    """A transmitter with 20 s of bursts for a deep driver, which has taken `samples()`."""
    radio = SimpleNamespace(air_clock=AirClock(RATE, 1 << 24, 4096), keeps_time=True)
    vars(radio).update(samples=samples, watch=lambda: None, acknowledged_bursts=lambda: 0)
    ledger = Ledger()
    ledger.queue([1] * 2000, [10_000] * 2000, 0, True)
    state = {"_feeder": None, "awake_seconds": 0, "_moved_at": 0}
    return without_a_device(transmitter.Transmitter, radio=radio, _ledger=ledger, **state), ledger


def test_samples_taken_during_a_stall_are_not_dated_before_it(clock):
    def late():
        clock.sleep(STALL)
        return 3_000_000

    sender, _ = sending(late)
    sender.watch()
    assert sender.radio.air_clock.aired(clock.now + 1) <= RATE


def test_a_radio_unplugged_before_a_stall_is_not_credited_with_its_queue(clock):
    sender, ledger = sending(iter([3_000_000, 3_010_000, 3_020_000, 3_030_000]).__next__)
    # It takes its last samples just after the third look, at 2 s.
    for seconds in (1, 1, STALL, 0):
        sender.watch()
        clock.sleep(seconds)
    assert 0 < ledger.sent.samples <= 2 * RATE


def test_samples_are_settled_only_once_their_frames_are_handled():
    is_handling, may_go_on, seen = threading.Event(), threading.Event(), []
    batches = iter([1])

    def take(_):
        seen.append(collector.settled)
        return np.zeros(next(batches, 0), ROW), [], None, None

    def handle(_):
        is_handling.set()
        may_go_on.wait(PATIENCE)

    table = SimpleNamespace(take=take, settled=lambda: 5000)
    collector = Collector(table, handle, 0)
    collector.start()
    assert is_handling.wait(PATIENCE)
    meanwhile = collector.settled
    may_go_on.set()
    collector.finish()
    assert (seen[0], meanwhile, collector.settled) == (0, 0, 5000)


@pytest.mark.parametrize(
    ("idle", "size", "frames", "ends_after"),
    [
        (0.5, None, 1, 0.5),
        (20, 99, 1, 20),
        (None, 99, 1, 10),
        (None, None, 1, None),
        (1, 99, 0, None),
    ],
)
def test_a_receiver_ends_after_its_idle_time_of_settled_samples(idle, size, frames, ends_after):
    collector = SimpleNamespace(settled=0)
    receiver = without_a_device(
        Receiver,
        radio=SimpleNamespace(rate=RATE),
        intake=SimpleNamespace(samples=10**9),
        awake_seconds=0,
        _errors_wanted=None,
        _fed=(0, 0),
        _is_behind=bool,
        _lock=threading.Lock(),
        _how=Listening(RATE, idle=idle),
        _assembly=SimpleNamespace(is_over=False, size=size),
        _scores=SimpleNamespace(frames=frames, last_position=3 * RATE),
        _collector=collector,
    )

    def has_ended(quiet_seconds):
        collector.settled = (3 + quiet_seconds) * RATE
        return receiver.should_end()

    if ends_after is None:
        assert not has_ended(900)
    else:
        assert (has_ended(0.99 * ends_after), has_ended(1.01 * ends_after)) == (False, True)


def test_a_run_of_late_packets_is_one_underrun():
    radio = without_a_device(usrp.Usrp, _reports=defaultdict(Counter), channels=(0, 1))
    for event in [*["time_error"] * 300, "burst_ack", "burst_ack", *["time_error"] * 5]:
        for channel in (0, 1):
            fields = pmt.to_pmt({"event_code": event})
            fields = pmt.dict_add(fields, pmt.intern("channel"), pmt.from_uint64(channel))
            radio._count_event(pmt.cons(pmt.intern("uhd_async_msg"), fields))
    assert (radio.faults(), radio.acknowledged_bursts()) == (2, 2)
