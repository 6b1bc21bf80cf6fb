# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme's NumPy interface."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._support.arrays import Bits, Llrs, Samples, as_bits, as_llrs, as_samples
from .codebook import Codebook

DETECTORS = ("ml", "lcml", "exhaustive")


class Scheme(_native.scheme):
    """A mapper and its detectors. Get one from `icm.scheme`.

    Arrays are flat and hold whole blocks. `y` is the received subcarrier, not equalised, and `h`
    its channel gain, 1 if not given. The work is done without the GIL.
    """

    def __init__(self, codebook: Codebook) -> None:
        super().__init__(codebook.to_native())
        self.codebook = codebook

    def modulate(self, bits: ArrayLike) -> Samples:
        """Map bits, one per item, to subcarriers of unit mean energy."""
        return _native.modulate(self, as_bits(bits))

    def detect(self, y: ArrayLike, h: ArrayLike | None = None, detector: str = "ml") -> Bits:
        """Decide the bits, with the detector `ml`, `lcml` or `exhaustive`."""
        return _native.detect(self, *_received(y, h), detector)[0]

    def lcml_fallbacks(self, y: ArrayLike, h: ArrayLike | None = None) -> int:
        """Count the blocks where `lcml` ends outside the codebook, so that `ml` decides."""
        return _native.detect(self, *_received(y, h), "lcml")[1]

    def llr(
        self,
        y: ArrayLike,
        h: ArrayLike | None = None,
        noise_var: float = 1.0,
        prior: ArrayLike | None = None,
        *,
        exact: bool = False,
    ) -> Llrs:
        """LLRs, max-log or with `exact` sum-product; positive means 1.

        `noise_var` is N0, per complex subcarrier. Given `prior`, an LLR for each bit, the result
        is extrinsic: each bit's LLR uses every prior but its own.
        """
        priors = None if prior is None else as_llrs(prior, "prior")
        return _native.llr(self, *_received(y, h), float(noise_var), priors, exact)

    def codewords(self) -> Samples:
        """Every codeword in label order, a row each, before any pairing by the layout."""
        bits = self.bits_per_codeword
        if bits > 20:
            raise ValueError(f"{self.name} has 2^{bits} codewords, too many to list (at most 2^20)")
        labels = np.arange(1 << bits, dtype=">u4").view(np.uint8).reshape(-1, 4)
        single = Scheme(replace(self.codebook, layout="plain"))
        points = single.modulate(np.unpackbits(labels, axis=1)[:, -bits:].ravel())
        return points.reshape(1 << bits, -1)

    def __repr__(self) -> str:
        return f"icm.scheme({self.name!r})"

    def __str__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Scheme) and replace(other.codebook, name=self.name) == self.codebook
        )

    def __hash__(self) -> int:
        return self.fingerprint

    def __reduce__(self) -> tuple[type["Scheme"], tuple[Codebook]]:
        return Scheme, (self.codebook,)


def _received(y: ArrayLike, h: ArrayLike | None) -> tuple[Samples, Samples | None]:
    samples = as_samples(y, "y")
    if h is None:
        return samples, None
    return samples, as_samples(np.full(samples.size, h) if np.ndim(h) == 0 else h, "h")
