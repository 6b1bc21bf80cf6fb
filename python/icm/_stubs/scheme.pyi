# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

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
    def mean_energy(self) -> float: ...
    @property
    def fingerprint(self) -> int: ...

class shared_detectors:
    def __init__(self, s: scheme, /) -> None: ...
    def detect(
        self, y: NDArray[np.complex64], h: NDArray[np.complex64] | None, detector: str, /
    ) -> tuple[NDArray[np.uint8], int]: ...
    def llr(
        self,
        y: NDArray[np.complex64],
        h: NDArray[np.complex64] | None,
        noise_var: float,
        prior: NDArray[np.float32] | None,
        exact: bool,
        /,
    ) -> NDArray[np.float32]: ...

def modulate(s: scheme, bits: NDArray[np.uint8], /) -> NDArray[np.complex64]: ...
def simd_targets() -> list[str]: ...
def simd_target() -> str: ...
def set_simd_target(name: str = "") -> None: ...
