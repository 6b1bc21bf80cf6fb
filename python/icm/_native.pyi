# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence

import numpy as np
from gnuradio import digital, gr
from numpy.typing import NDArray

version: str

class block_layout:
    plain: block_layout
    ci: block_layout
    iq: block_layout

class codebook:
    name: str
    cells: int
    active: int
    level_sum: int
    alphabets: Sequence[Sequence[complex]]
    templates: Sequence[Sequence[int]]
    layout: block_layout

def paper_codebook(cells: int, active: int, level_sum: int, order: int | None, /) -> codebook: ...

class scheme:
    def __init__(self, book: codebook, /) -> None: ...
    @property
    def name(self) -> str: ...
    @property
    def block_size(self) -> int: ...
    @property
    def bits_per_block(self) -> int: ...
    @property
    def bits_per_codeword(self) -> int: ...
    @property
    def template_bits(self) -> int: ...
    @property
    def spectral_efficiency(self) -> float: ...
    @property
    def fingerprint(self) -> int: ...

def modulate(s: scheme, bits: NDArray[np.uint8], /) -> NDArray[np.complex64]: ...
def detect(
    s: scheme, y: NDArray[np.complex64], h: NDArray[np.complex64] | None, detector: str, /
) -> tuple[NDArray[np.uint8], int]: ...
def llr(
    s: scheme, y: NDArray[np.complex64], h: NDArray[np.complex64] | None, noise_var: float, /
) -> NDArray[np.float32]: ...
def simd_targets() -> list[str]: ...
def simd_target() -> str: ...
def set_simd_target(name: str = "") -> None: ...

class mapper_bc(gr.block):
    def __init__(self, s: scheme, len_tag_key: str, /) -> None: ...

class demapper_cb(gr.block):
    def __init__(self, s: scheme, detector: str, len_tag_key: str, /) -> None: ...
    def fallbacks(self) -> int: ...

class soft_demapper_cf(gr.block):
    def __init__(self, s: scheme, noise_var: float, len_tag_key: str, /) -> None: ...
    def noise_var(self) -> float: ...
    def set_noise_var(self, noise_var: float) -> None: ...

class interleaver_cc(gr.block):
    def __init__(self, s: scheme, carriers: int, len_tag_key: str, /) -> None: ...

class deinterleaver_cc(gr.block):
    def __init__(self, s: scheme, carriers: int, len_tag_key: str, /) -> None: ...

class ofdm_layout:
    fft_len: int
    cp_len: int
    data_carriers: list[int]
    pilot_carriers: list[int]
    pilot_symbols: list[list[complex]]

def standard_layout(fft_len: int = 64, cp_len: int = 16) -> ofdm_layout: ...

class payload_equalizer_vcc(gr.block):
    def __init__(
        self, layout: ofdm_layout, symbols_skipped: int, frame_len_key: str, len_key: str, /
    ) -> None: ...

class packet_header(digital.packet_header_ofdm):
    def __init__(
        self,
        s: scheme,
        data_carriers: Sequence[int],
        n_syms: int,
        len_tag_key: str,
        frame_len_tag_key: str,
        num_tag_key: str,
        bits_per_header_sym: int,
        scramble_header: bool,
        /,
    ) -> None: ...

max_packet_bytes: int

class transmitter_settings:
    def __init__(
        self, coded: bool, amplitude: float, rolloff: int, pad_before: int, pad_after: int, /
    ) -> None: ...

class transmitter_counts:
    packets: int
    refused: int
    samples: int
    clipped: int

class ofdm_tx(gr.block):
    def __init__(
        self,
        schemes: Sequence[scheme],
        layout: ofdm_layout,
        settings: transmitter_settings,
        len_tag_key: str,
        /,
    ) -> None: ...
    def counts(self) -> transmitter_counts: ...
    def burst_samples(self, bytes: int, scheme_index: int = 0) -> int: ...

class receiver_counts:
    packets: int
    crc_failures: int
    unknown_scheme: int
    unknown_version: int
    header_failures: int
    samples: int
    clipped: int
    energy: float

class ofdm_rx(gr.block):
    def __init__(
        self,
        schemes: Sequence[scheme],
        layout: ofdm_layout,
        detector: str,
        len_tag_key: str,
        num_tag_key: str,
        /,
    ) -> None: ...
    def counts(self) -> receiver_counts: ...

class trial_settings:
    def __init__(
        self,
        detector: str,
        steady_share: float,
        tap_powers: Sequence[float],
        gain_error_var: float,
        message_bits: int,
        /,
    ) -> None: ...

class trial_counts:
    bit_errors: int
    failed_trials: int
    squared_errors: int
    fallbacks: int

def trial_size(s: scheme, settings: trial_settings, /) -> tuple[int, int]: ...
def run_trials(
    s: scheme, settings: trial_settings, noise_var: float, seed: Sequence[int], trials: int, /
) -> trial_counts: ...
