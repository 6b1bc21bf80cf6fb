# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Sequence

from .scheme import scheme

class trial_settings:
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

class trial_counts:
    bit_errors: int
    failed_trials: int
    squared_errors: int
    fallbacks: int
    passes: int

def trial_size(s: scheme, settings: trial_settings, /) -> tuple[int, int]: ...
def run_trials(
    s: scheme, settings: trial_settings, noise_var: float, seed: Sequence[int], trials: int, /
) -> trial_counts: ...
