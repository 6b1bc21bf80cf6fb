# SPDX-License-Identifier: GPL-3.0-or-later
"""Any other radio, through gr-soapy. It streams without a break: gr-soapy drops tagged bursts."""

import sys
from contextlib import ExitStack
from typing import Any

from .console import SoapyMarks
from .device import Radio, RadioSettings, check_choice, check_range, offer_plugins


class SoapyRadio(Radio):
    def __init__(self, asked: RadioSettings, transmits: bool, stack: ExitStack) -> None:
        super().__init__(asked, transmits)
        self._marks = SoapyMarks(stack)
        self.block = self._open()
        self.name = f"SoapySDR {asked.args.partition('driver=')[2].partition(',')[0]}"
        self._choose_paths()
        self._tune()

    def _open(self) -> Any:
        offer_plugins("SOAPY_SDR_PLUGIN_PATH", "soapy")
        try:
            from gnuradio import soapy
        except ImportError:
            raise RuntimeError("this GNU Radio was built without gr-soapy") from None
        args, offset = self.asked.args, self.asked.lo_offset
        make = soapy.sink if self.transmits else soapy.source
        try:
            block = make(args, "fc32", 1, "", "", [f"OFFSET={offset}" if offset else ""], [""])
        except (RuntimeError, ValueError) as error:
            if "OFFSET" in str(error):
                raise ValueError("this radio has no LO offset: leave out --lo-offset") from None
            if "no match" in str(error):
                advice = "see SoapySDRUtil --find, and install the driver's module"
                raise RuntimeError(f"no radio found for --args {args}: {advice}") from None
            raise RuntimeError(f"cannot open the radio: {error}") from None
        sys.stderr.write(self._marks.take_text())
        return block

    def _choose_paths(self) -> None:
        radio, asked = self.block, self.asked
        if asked.subdev:
            radio.set_frontend_mapping(asked.subdev)
        if source := asked.clock_source:
            radio.set_clock_source(check_choice("clock source", source, radio.list_clock_sources()))
        if asked.antenna:
            radio.set_antenna(0, check_choice("antenna", asked.antenna, radio.list_antennas(0)))
        self.antenna = radio.get_antenna(0)

    def _tune(self) -> None:
        radio, asked = self.block, self.asked
        radio.set_sample_rate(0, asked.rate)
        # Many drivers report back any frequency that they are given.
        bands = [(band.minimum(), band.maximum()) for band in radio.get_frequency_range(0)]
        if bands:
            check_range("--freq", asked.frequency, min(bands)[0], max(bands)[1])
        radio.set_frequency(0, asked.frequency)
        self.rate, self.frequency = radio.get_sample_rate(0), radio.get_frequency(0)
        self.check_tuning()
        if radio.has_gain_mode(0):
            # Automatic gain would move in the middle of a frame.
            radio.set_gain_mode(0, False)
        gains = radio.get_gain_range(0)
        radio.set_gain(0, self.chosen_gain(gains.minimum(), gains.maximum()))
        self.gain = radio.get_gain(0)
        if asked.bandwidth:
            widths = radio.get_bandwidth_range(0)
            low = min((width.minimum() for width in widths), default=asked.bandwidth)
            high = max((width.maximum() for width in widths), default=asked.bandwidth)
            radio.set_bandwidth(0, check_range("--bandwidth", asked.bandwidth, low, high))

    def faults(self) -> int:
        return self._marks.count(b"U" if self.transmits else b"O")
