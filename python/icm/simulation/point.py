# SPDX-License-Identifier: GPL-3.0-or-later
"""One point of a curve: what is simulated, and what has been counted."""

import math
from dataclasses import dataclass, field, replace

from scipy.special import betaincinv

from .. import _native
from ..analysis import bound
from ..modem import DEFAULT_ITERATIONS, MAX_ITERATIONS, is_coded
from ..schemes import Mode, Scheme, code_name

CHANNELS = (*bound.CHANNELS, "taps")
SNR_UNITS = {"esn0": "Es/N0", "ebn0": "Eb/N0"}
COUNTS = (
    *("batches", "blocks", "block_errors", "bit_errors"),
    *("squared_errors", "lcml_fallbacks", "passes"),
)


@dataclass(frozen=True)
class Link:
    channel: str = "rayleigh"
    k_factor: float = 3
    """For `rician`: steady power over scattered power."""
    taps: tuple[float, ...] = ()
    """For `taps`: powers of Rayleigh taps a sample apart, under 48 of 64 carriers."""
    h_error: float = 0
    """Variance of the error in the gains that the detector is told."""
    detector: str = "ml"
    coding: str = "none"
    frame_bits: int = 1000
    """Information bits of a coded frame."""
    snr_unit: str = "esn0"
    iterations: int = DEFAULT_ITERATIONS
    """The most passes between demapper and decoder."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "taps", tuple(self.taps))
        object.__setattr__(self, "coding", code_name(self.coding))
        checks = {
            f"iterations must be a whole number from 1 to {MAX_ITERATIONS}": self.iterations
            in range(1, MAX_ITERATIONS + 1),
            f"channel must be one of {', '.join(CHANNELS)}": self.channel in CHANNELS,
            "taps go with the channel 'taps', which needs them": bool(self.taps)
            == (self.channel == "taps"),
            "taps must be up to 64 powers, none below 0 and one above": not self.taps
            or (len(self.taps) <= 64 and min(self.taps) >= 0 and 1e-30 < sum(self.taps) < 1e30),
            "h_error must be from 0 to 1": 0 <= self.h_error <= 1,
            "frame_bits must be from 8 to 100000": 8 <= self.frame_bits <= 100_000,
            f"snr_unit must be {' or '.join(SNR_UNITS)}": self.snr_unit in SNR_UNITS,
            "a coded link decodes LLRs, so its detector must be ml": self.detector == "ml"
            or not is_coded(self.coding),
        }
        for complaint, holds in checks.items():
            if not holds:
                raise ValueError(complaint)

    def settings(self) -> _native.trial_settings:
        steady = 0 if self.taps else bound.line_of_sight(self.channel, self.k_factor)
        message_bits = self.frame_bits if is_coded(self.coding) else 0
        return _native.trial_settings(
            self.detector,
            steady,
            self.taps,
            self.h_error,
            message_bits,
            self.coding,
            int(self.iterations),
        )

    def describe_channel(self) -> str:
        names = {
            "rayleigh": "independent Rayleigh fading",
            "rician": f"independent Rician fading, K={self.k_factor:g}",
            "awgn": "AWGN",
            "taps": f"{len(self.taps)} Rayleigh taps",
        }
        error = f", h error {self.h_error:g}" if self.h_error else ""
        return names[self.channel] + error + (", coded" if is_coded(self.coding) else "")


@dataclass
class Point:
    """A "block" is a trial that shares nothing with any other: a block of the scheme, a coded
    frame, or with taps and no coding, one draw of the channel."""

    scheme: Scheme
    link: Link
    snr_db: float
    seed: int
    batches: int = 0
    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    squared_errors: int = 0
    lcml_fallbacks: int = 0
    passes: int = 0
    """Through the demapper, of all coded frames."""
    name: str = field(default="", compare=False)
    """The mode's, such as `tuned:3@cc`."""

    @classmethod
    def of(cls, mode: Mode, link: Link, snr_db: float, seed: int) -> "Point":
        """The mode's code takes the place of the link's."""
        return cls(mode.scheme, replace(link, coding=mode.code), snr_db, seed, name=mode.name)

    def __post_init__(self) -> None:
        if not -50 <= self.snr_db <= 100:
            raise ValueError(f"SNR must be from -50 to 100 dB, not {self.snr_db:g}")
        if self.seed < 0:
            raise ValueError(f"seed must be 0 or more, not {self.seed}")
        self.name = self.name or self.mode.name
        self.block_bits, self.block_subcarriers = _native.trial_size(
            self.scheme, self.link.settings()
        )

    @property
    def mode(self) -> Mode:
        return Mode(self.scheme, self.link.coding, self.name)

    @property
    def frame_loss(self) -> float:
        """The share of frames with any wrong bit. NaN if the blocks are not frames."""
        is_counted = self.blocks and is_coded(self.link.coding)
        return self.block_errors / self.blocks if is_counted else math.nan

    @property
    def mean_passes(self) -> float:
        """For each coded frame. NaN without a code."""
        return self.passes / self.blocks if self.passes else math.nan

    @property
    def noise_var(self) -> float:
        bits_per_subcarrier = self.block_bits / self.block_subcarriers
        per_bit = self.link.snr_unit == "ebn0"
        return 10 ** (-self.snr_db / 10) / (bits_per_subcarrier if per_bit else 1)

    @property
    def bits(self) -> int:
        return self.blocks * self.block_bits

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """95% limits on the BER: Clopper and Pearson's, with errors counted in bunches of the size
        that explains their variance from block to block."""
        if self.bit_errors == 0:
            # Nothing says how bad a failed block would be, so all its bits may be wrong.
            return 0, 1 - 0.025 ** (1 / max(1, self.blocks))
        spread = self.squared_errors / self.bit_errors - self.bit_errors / self.blocks
        bunch = max(1, spread / max(1 - self.ber, 1e-9))
        # A few failures say little about the largest ones.
        bunch += max(0, self.block_bits / 2 - bunch) / (1 + self.block_errors)
        wrong, right = self.bit_errors / bunch, (self.bits - self.bit_errors) / bunch
        high = betaincinv(wrong + 1, right, 0.975) if right else 1
        return float(betaincinv(wrong, right + 1, 0.025)), float(high)
