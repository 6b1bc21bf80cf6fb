# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the driver for a radio."""

from contextlib import ExitStack

from .device import Radio, RadioSettings
from .quirks import device_arguments
from .soapy import SoapyRadio
from .usrp import Usrp


def open_device(asked: RadioSettings, transmits: bool, stack: ExitStack) -> Radio:
    is_soapy = "driver" in device_arguments(asked.args)
    if is_soapy and asked.channels != (0,):
        raise ValueError("--channels needs a USRP: through SoapySDR only channel 0 is used")
    return SoapyRadio(asked, transmits, stack) if is_soapy else Usrp(asked, transmits)
