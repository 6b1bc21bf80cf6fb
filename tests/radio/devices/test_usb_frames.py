# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radios get deeper buffers, and how deep."""

from types import SimpleNamespace

import pytest
from gnuradio.icm.radio.devices.device import RadioSettings
from gnuradio.icm.radio.devices.usb_frames import with_deep_buffers


def uhd_that_finds(kind):
    found = [SimpleNamespace(to_string=lambda: f"type={kind},serial=31AB2C")]
    return SimpleNamespace(device_addr_t=str, find=lambda _: found if kind else [])


@pytest.mark.parametrize(
    ("args", "found", "rate", "opened"),
    [
        ("", "b200", 1e6, "num_recv_frames=512,num_send_frames=50"),
        ("serial=31AB2C", "b200", 1e5, "serial=31AB2C,num_recv_frames=512,num_send_frames=16"),
        ("type=b200,num_recv_frames=9", "", 2e7, "type=b200,num_recv_frames=9,num_send_frames=256"),
        ("serial=31AB2C", "x300", 1e6, "serial=31AB2C"),
        ("type=usrp2", "b200", 1e6, "type=usrp2"),
        ("", "", 1e6, ""),
    ],
)
def test_only_a_b200_gets_frames_and_the_users_own_win(args, found, rate, opened):
    assert with_deep_buffers(uhd_that_finds(found), RadioSettings(args, 1e9, rate)) == opened
