# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates that follow from a point's counts, and how sure they are."""

import math

from scipy.special import betaincinv

from .link import Link

COUNTS = (
    *("batches", "blocks", "block_errors", "bit_errors"),
    *("squared_errors", "lcml_fallbacks", "passes"),
)


def binomial_limits(wrong: float, right: float) -> tuple[float, float]:
    """Clopper and Pearson's 95% limits on the share that is wrong."""
    low = betaincinv(wrong, right + 1, 0.025) if wrong else 0
    high = betaincinv(wrong + 1, right, 0.975) if right else 1
    return float(low), float(high)


class Counts:
    """A "block" is a trial that shares nothing with any other: a frame, or else a block of the
    scheme, or where the places of carriers matter, one draw of the channel. A rate that was not
    measured is NaN."""

    name: str
    scheme_name: str
    fingerprint: int
    link: Link
    snr_db: float
    seed: int
    block_bits: int
    block_subcarriers: int
    """0 if not known."""
    batches: int
    blocks: int
    block_errors: int
    bit_errors: int
    squared_errors: int
    lcml_fallbacks: int
    passes: int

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
            return 0, binomial_limits(0, self.blocks)[1]
        spread = self.squared_errors / self.bit_errors - self.bit_errors / self.blocks
        bunch = max(1, spread / max(1 - self.ber, 1e-9))
        # A few failures say little about the largest ones.
        bunch += max(0, self.block_bits / 2 - bunch) / (1 + self.block_errors)
        return binomial_limits(self.bit_errors / bunch, (self.bits - self.bit_errors) / bunch)

    @property
    def frame_loss(self) -> float:
        """The share of frames with any wrong bit."""
        return self.block_errors / self.blocks if self.blocks and self.link.is_framed else math.nan

    @property
    def loss_interval(self) -> tuple[float, float]:
        if math.isnan(self.frame_loss):
            return math.nan, math.nan
        return binomial_limits(self.block_errors, self.blocks - self.block_errors)

    @property
    def goodput(self) -> float:
        """Information bits in frames without error, for each subcarrier sent."""
        return (1 - self.frame_loss) * self.block_bits / (self.block_subcarriers or math.nan)

    @property
    def mean_passes(self) -> float:
        """Through the demapper, for each coded frame."""
        return self.passes / self.blocks if self.passes else math.nan
