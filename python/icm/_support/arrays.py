# SPDX-License-Identifier: GPL-3.0-or-later
"""The package's array types, and the checks that turn a caller's input into them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Samples = NDArray[np.complex64]
Llrs = NDArray[np.float32]
Reals = NDArray[np.float64]
Integers = NDArray[np.int64]


def _flat(values: ArrayLike, name: str, kinds: str) -> NDArray[np.generic]:
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat array, not one of shape {array.shape}")
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} cannot be of type {array.dtype}")
    return array


def as_bits(values: ArrayLike) -> Bits:
    array = _flat(values, "bits", "buif")
    with np.errstate(invalid="ignore"):
        bits = np.ascontiguousarray(array, np.uint8)
    if bits.max(initial=0) > 1 or (array.dtype != np.uint8 and not np.array_equal(bits, array)):
        raise ValueError("bits must each be 0 or 1; np.unpackbits makes them from bytes")
    return bits


def as_samples(values: ArrayLike, name: str) -> Samples:
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(_flat(values, name, "uifc"), np.complex64)


def as_llrs(values: ArrayLike, name: str) -> Llrs:
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(_flat(values, name, "uif"), np.float32)


def differing_bits(sent: bytes, received: bytes) -> int:
    return (int.from_bytes(sent, "big") ^ int.from_bytes(received, "big")).bit_count()
