# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through gr-uhd."""

import os
import time
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..._support.pdu_sink import PORT, MessageSink
from .device import LENGTH_KEY, Radio, RadioSettings, check_choice, check_range, offer_plugins

_LOCK_SECONDS = 2.0
_DRAIN_SECONDS = 1.0


def _load_uhd() -> Any:
    # UHD reads all of these as it is loaded.
    offer_plugins("UHD_MODULE_PATH", "uhd")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
    try:
        from gnuradio import uhd
    except ImportError:
        raise RuntimeError("this GNU Radio was built without gr-uhd") from None
    return uhd


def _await_lock(names: list[str], read: Callable[[str], Any], sensor: str, failure: str) -> None:
    deadline = time.monotonic() + _LOCK_SECONDS
    while sensor in names and not read(sensor).to_bool():
        if time.monotonic() > deadline:
            raise RuntimeError(failure)
        time.sleep(0.02)


class Usrp(Radio):
    sends_bursts = True

    def __init__(self, asked: RadioSettings, transmits: bool) -> None:
        super().__init__(asked, transmits)
        self._uhd = _load_uhd()
        self._underruns = self._ended_bursts = 0
        self._events = MessageSink(self._count_event)
        self.block = self._open()
        # The status line counts what the block would log.
        self.block.set_log_level("critical")
        self._choose_paths()
        self._tune()
        self.name = self.block.get_usrp_info().get("mboard_id", "USRP")
        # This only makes the streamer. A failure to make it in the block's thread would hang.
        self.block.start()

    def _open(self) -> Any:
        args, stream = self.asked.args, self._uhd.stream_args("fc32")
        try:
            if self.transmits:
                return self._uhd.usrp_sink(args, stream, LENGTH_KEY)
            return self._uhd.usrp_source(args, stream, False)
        except (RuntimeError, ValueError) as error:
            if "No devices found" not in str(error):
                raise RuntimeError(f"cannot open the USRP: {error}") from None
            advice = "see uhd_find_devices, or use --args type=icm_virtual"
            matching = f" for --args {args}" if args else ""
            raise RuntimeError(f"no USRP found{matching}: {advice}") from None

    def _choose_paths(self) -> None:
        usrp, asked = self.block, self.asked
        if asked.subdev:
            try:
                usrp.set_subdev_spec(asked.subdev, 0)
            except (RuntimeError, ValueError) as error:
                raise ValueError(f"this radio refuses --subdev {asked.subdev}: {error}") from None
        if source := asked.clock_source:
            usrp.set_clock_source(
                check_choice("clock source", source, usrp.get_clock_sources(0)), 0
            )
            if source != "internal":
                failure = f"the radio does not lock to the {source} clock: check the reference"
                sensors = usrp.get_mboard_sensor_names(0)
                _await_lock(sensors, usrp.get_mboard_sensor, "ref_locked", failure)
        if asked.antenna:
            usrp.set_antenna(check_choice("antenna", asked.antenna, usrp.get_antennas(0)), 0)
        self.antenna = usrp.get_antenna(0)

    def _tune(self) -> None:
        usrp, asked = self.block, self.asked
        usrp.set_samp_rate(asked.rate)
        # A request with an offset, even of 0, overrides the one that some boards choose themselves.
        offset = (asked.lo_offset,) if asked.lo_offset else ()
        usrp.set_center_freq(self._uhd.tune_request(asked.frequency, *offset), 0)
        self.rate, self.frequency = usrp.get_samp_rate(), usrp.get_center_freq(0)
        self.check_tuning()
        gains = usrp.get_gain_range(0)
        usrp.set_gain(self.chosen_gain(gains.start(), gains.stop()), 0)
        self.gain = usrp.get_gain(0)
        if asked.bandwidth:
            widths = usrp.get_bandwidth_range(0)
            check_range("--bandwidth", asked.bandwidth, widths.start(), widths.stop())
            usrp.set_bandwidth(asked.bandwidth, 0)
        failure = "the radio's oscillator does not lock at this frequency"
        _await_lock(usrp.get_sensor_names(0), usrp.get_sensor, "lo_locked", failure)

    def attach(self, top: gr.top_block) -> None:
        if self.transmits:
            top.msg_connect(self.block, "async_msgs", self._events, PORT)

    def begin(self) -> None:
        if not self.transmits:
            command = self._uhd.stream_cmd_t(self._uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
            command.stream_now = True
            self.block.issue_stream_cmd(command)

    def drain(self, bursts: int) -> None:
        deadline = time.monotonic() + _DRAIN_SECONDS
        while self._ended_bursts < bursts and time.monotonic() < deadline:
            time.sleep(0.01)
            self._events.finish()

    def faults(self) -> int:
        return self._underruns

    def _count_event(self, message: Any) -> None:
        events = pmt.write_string(
            pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        )
        self._underruns += "underflow" in events
        self._ended_bursts += "burst_ack" in events
