# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .blocks import ofdm_layout
from .mode import mode
from .modem import ofdm_rx, receiver_settings

frame_row: np.dtype[Any]

class frame_table:
    def make_writer(
        self, modes: Sequence[mode], layout: ofdm_layout, settings: receiver_settings, /
    ) -> ofdm_rx: ...
    def settled(self) -> int: ...
    def keep_reports(self) -> None: ...
    def take(
        self, seconds: float, /
    ) -> tuple[
        NDArray[Any], list[str], NDArray[np.uint8], NDArray[np.int64], list[dict[str, Any]]
    ]: ...
    def waiting_bytes(self) -> int: ...

def tag_packets(source: Any, offset: int, key: str, lengths: Sequence[int], /) -> None: ...
def floats_of_int16(
    values: NDArray[np.int16], full_scale: float, out: NDArray[np.float32], /
) -> None: ...
def floats_of_int8(
    values: NDArray[np.int8], full_scale: float, out: NDArray[np.float32], /
) -> None: ...
def int16_of_floats(
    values: NDArray[np.float32], full_scale: float, out: NDArray[np.int16], /
) -> None: ...
