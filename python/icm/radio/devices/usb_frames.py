# SPDX-License-Identifier: GPL-3.0-or-later
"""Deeper buffers for the B200 family, whose own last for under 2 ms at 20 MS/s."""

import math
from typing import Any

from .device import RadioSettings
from .quirks import VIRTUAL, device_arguments

_FRAME_SAMPLES, _UHD_FRAMES = 2040, 16
# 6.3 MB in all. Linux lets USB transfers have 16 MB, which two radios may have to share.
_RECEIVE_FRAMES, _MOST_SEND_FRAMES = 512, 256
# What waits to be sent delays an interruption.
_SEND_SECONDS = 0.1


def _is_b200(uhd: Any, args: str) -> bool:
    given = device_arguments(args)
    if given.get("type") == VIRTUAL:
        return given.get("profile") in ("b200", "b210")
    if "type" in given:
        return given["type"] == "b200"
    # Where gr-uhd cannot search, a radio without an address is most likely on USB.
    if not hasattr(uhd, "find"):
        return not any(key.startswith(("addr", "resource")) for key in given)
    found = uhd.find(uhd.device_addr_t(args))
    return bool(found) and device_arguments(found[0].to_string()).get("type") == "b200"


def with_deep_buffers(uhd: Any, asked: RadioSettings) -> str:
    """The device arguments. Both directions get theirs, since the first to open sets both."""
    if not _is_b200(uhd, asked.args):
        return asked.args
    frames = math.ceil(_SEND_SECONDS * asked.rate * len(asked.channels) / _FRAME_SAMPLES)
    depths = {
        "num_recv_frames": _RECEIVE_FRAMES,
        "num_send_frames": min(max(frames, _UHD_FRAMES), _MOST_SEND_FRAMES),
    }
    given = device_arguments(asked.args)
    added = (f"{key}={count}" for key, count in depths.items() if key not in given)
    return ",".join(filter(None, (asked.args, *added)))
