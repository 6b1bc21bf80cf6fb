# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence

from gnuradio import digital, gr

from .mode import mode
from .scheme import scheme

class drop_counts:
    packets: int
    cut_short: int
    items: int
    messages: int

class _counting_block(gr.block):
    def dropped(self) -> drop_counts: ...

class mapper_bc(_counting_block):
    def __init__(self, s: scheme, len_tag_key: str, /) -> None: ...

class demapper_cb(_counting_block):
    def __init__(self, s: scheme, detector: str, len_tag_key: str, /) -> None: ...
    def set_detector(self, detector: str) -> None: ...
    def fallbacks(self) -> int: ...

class soft_demapper_cf(_counting_block):
    def __init__(self, s: scheme, noise_var: float, len_tag_key: str, /) -> None: ...
    def noise_var(self) -> float: ...
    def set_noise_var(self, noise_var: float) -> None: ...

class coded_mapper_bc(_counting_block):
    def __init__(self, coded: mode, frame_bits: int, len_tag_key: str, /) -> None: ...

class iterative_demapper_cb(_counting_block):
    def __init__(
        self, coded: mode, noise_var: float, iterations: int, frame_bits: int, len_tag_key: str, /
    ) -> None: ...
    def noise_var(self) -> float: ...
    def set_noise_var(self, noise_var: float) -> None: ...
    def frames(self) -> int: ...
    def passes(self) -> int: ...

class combiner_cc(_counting_block):
    def __init__(
        self, noise_vars: Sequence[float], len_tag_key: str, num_tag_key: str, /
    ) -> None: ...
    def noise_vars(self) -> list[float]: ...
    def set_noise_vars(self, noise_vars: Sequence[float]) -> None: ...

class interleaver_cc(_counting_block):
    def __init__(self, s: scheme, carriers: int, len_tag_key: str, /) -> None: ...

class deinterleaver_cc(_counting_block):
    def __init__(self, s: scheme, carriers: int, len_tag_key: str, /) -> None: ...

class ofdm_layout:
    fft_len: int
    cp_len: int
    data_carriers: list[int]
    pilot_carriers: list[int]
    pilot_symbols: list[list[complex]]

def standard_layout(fft_len: int = 64, cp_len: int = 16) -> ofdm_layout: ...

class payload_equalizer_vcc(_counting_block):
    def __init__(
        self, layout: ofdm_layout, symbols_skipped: int, frame_len_key: str, len_key: str, /
    ) -> None: ...

class packet_header(digital.packet_header_ofdm):
    def __init__(
        self,
        payload: mode,
        data_carriers: Sequence[int],
        n_syms: int,
        len_tag_key: str,
        frame_len_tag_key: str,
        num_tag_key: str,
        bits_per_header_sym: int,
        scramble_header: bool,
        /,
    ) -> None: ...
