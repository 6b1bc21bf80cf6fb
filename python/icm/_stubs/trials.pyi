# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .scheme import scheme

_Samples = NDArray[np.complex64]

class trial_settings:
    tap_delays: Sequence[float]
    direct_power: float
    symbol_carriers: int
    transmit_antennas: int
    receive_antennas: int
    cyclic_delay: bool
    def __init__(
        self,
        detector: str,
        steady_share: float,
        tap_powers: Sequence[float],
        gain_error_var: float,
        message_bits: int,
        code: str,
        iterations: int,
        /,
    ) -> None: ...
    def replay(self, gains: _Samples) -> None: ...
    def use_channel(self, channel: Callable[[_Samples], tuple[_Samples, _Samples]], /) -> None: ...
    def use_detector(
        self, detector: Callable[[_Samples, _Samples], NDArray[np.float32]], /
    ) -> None: ...

class trial_counts:
    bit_errors: int
    failed_trials: int
    squared_errors: int
    fallbacks: int
    passes: int
    errors_by_place: list[int]

def trial_size(s: scheme, settings: trial_settings, /) -> tuple[int, int]: ...
def run_trials(
    s: scheme, settings: trial_settings, noise_var: float, seed: Sequence[int], trials: int, /
) -> trial_counts: ...
