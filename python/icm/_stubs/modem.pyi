# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence

from .blocks import _counting_block, ofdm_layout
from .mode import mode

max_packet_bytes: int

def training_power(sent: mode, is_alamouti: bool, /) -> float: ...

class transmitter_settings:
    def __init__(
        self,
        coded: bool,
        amplitude: float,
        rolloff: int,
        pad_before: int,
        pad_after: int,
        antennas: int,
        diversity: str,
        /,
    ) -> None: ...

class transmitter_counts:
    packets: int
    refused: int
    samples: int
    clipped: int

class ofdm_tx(_counting_block):
    def __init__(
        self,
        modes: Sequence[mode],
        layout: ofdm_layout,
        settings: transmitter_settings,
        len_tag_key: str,
        /,
    ) -> None: ...
    def counts(self) -> transmitter_counts: ...
    def set_second_length_key(self, key: str) -> None: ...
    def _set_modes(self, modes: Sequence[mode], coding: str, /) -> None: ...
    def _read_modes_in_python(self) -> None: ...
    def set_amplitude(self, amplitude: float) -> None: ...
    def burst_samples(self, bytes: int, scheme_index: int = 0) -> int: ...

class receiver_settings:
    def __init__(
        self,
        detector: str,
        iterations: int,
        antennas: int,
        threads: int,
        realtime: bool,
        skip_remedies: Sequence[str],
        /,
    ) -> None: ...

class remedy_counts:
    tries: int
    wins: int

class receiver_counts:
    packets: int
    crc_failures: int
    unknown_scheme: int
    unknown_version: int
    header_failures: int
    effort_limited: int
    remedies: dict[str, remedy_counts]
    samples: int
    clipped: int
    energy: float
    antenna_delay: int | None
    antenna_offset: float | None

class ofdm_rx(_counting_block):
    def __init__(
        self,
        modes: Sequence[mode],
        layout: ofdm_layout,
        settings: receiver_settings,
        len_tag_key: str,
        num_tag_key: str,
        /,
    ) -> None: ...
    def counts(self) -> receiver_counts: ...
    def _set_modes(self, modes: Sequence[mode], /) -> None: ...
    def set_detector(self, detector: str) -> None: ...
