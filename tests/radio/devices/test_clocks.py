# SPDX-License-Identifier: GPL-3.0-or-later
"""What the host's clock is taken to prove, against a driver's queue that is simulated here."""

import os
from contextlib import ExitStack

import pytest
from gnuradio.icm.radio.devices.clocks import AirClock, Shortfalls
from gnuradio.icm.radio.devices.console import SoapyMarks
from hypothesis import given
from hypothesis import strategies as st
from support.signals import rngs

RATE, TICK = 1e6, 0.05


@given(rngs, st.sampled_from([(16384, 4096), (19 << 17, 1 << 17)]), st.floats(-50e-6, 50e-6))
def test_no_sample_is_called_aired_before_it_is(rng, sizes, crystal):
    held, buffer = sizes
    clock, taken, aired, now = AirClock(RATE, held, buffer), 0, 0.0, 100.0
    for offered in rng.choice([0, 20_000, 10**7], 300):
        now += TICK
        taken = int(min(taken + offered, aired + held + RATE * TICK * (1 + crystal)))
        aired = min(taken // buffer * buffer, aired + RATE * TICK * (1 + crystal))
        clock.note(taken, now)
        assert clock.aired(now) <= aired
    assert clock.aired(now + 10) >= taken - buffer


@pytest.mark.parametrize("crystal", [-50e-6, 50e-6])
def test_only_a_real_lapse_is_a_shortfall(crystal):
    shortfalls = Shortfalls(RATE, 0.2, 0.5)
    for second in range(1, 20_000):
        shortfalls.note(round(second * RATE * (1 + crystal)), second)
    assert shortfalls.count == 0
    shortfalls.note(round(20_000 * RATE * (1 + crystal)), 20_001)
    assert shortfalls.count == 1


def test_marks_are_taken_out_of_a_drivers_words(monkeypatch):
    with open(os.devnull, "w") as stream, ExitStack() as stack:
        monkeypatch.setattr("sys.stderr", stream)
        marks = SoapyMarks(stack)
        os.write(stream.fileno(), b"OsOOsO[ERROR] gone\nUSB is slow\nOOpening\nsOO")
        assert marks.take_text() == "[ERROR] gone\nUSB is slow\nOpening\n"
        assert marks.count(b"O") == 3
        # A bladeRF's mark can be read before gr-soapy's follows it.
        for piece, words in ((b"0sO0sO0", ""), (b"sO0 found\n0.5 dB\n", "0 found\n0.5 dB\n")):
            os.write(stream.fileno(), piece)
            assert marks.take_text() == words
        assert marks.count(b"O") == 6
