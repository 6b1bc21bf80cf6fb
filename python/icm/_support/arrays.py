# SPDX-License-Identifier: GPL-3.0-or-later
"""The package's array types, and the checks that turn a caller's input into them."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits = NDArray[np.uint8]
Samples = NDArray[np.complex64]
Llrs = NDArray[np.float32]
Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
_Item = TypeVar("_Item", bound=np.generic)


def _converted(values: ArrayLike, name: str, kinds: str, item: type[_Item]) -> NDArray[_Item]:
    """Contiguous, in its own shape."""
    array = np.asarray(values)
    if array.dtype == item:
        return np.asarray(array, item, order="C")
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} cannot be of type {array.dtype}")
    with np.errstate(over="ignore", invalid="ignore"):
        return array.astype(item, order="C")


def as_bits(values: ArrayLike) -> Bits:
    array = np.asarray(values)
    bits = _converted(array, "bits", "buif", np.uint8)
    if bits.max(initial=0) > 1 or (array.dtype != np.uint8 and not np.array_equal(bits, array)):
        raise ValueError("bits must each be 0 or 1; np.unpackbits makes them from bytes")
    return bits


def as_samples(values: ArrayLike, name: str) -> Samples:
    return _converted(values, name, "uifc", np.complex64)


def as_llrs(values: ArrayLike, name: str) -> Llrs:
    return _converted(values, name, "uif", np.float32)


def spread(values: NDArray[_Item], shape: tuple[int, ...], need: str) -> NDArray[_Item]:
    """`values` broadcast to `shape`. `need` opens the complaint if they cannot be."""
    if values.shape == shape:
        return values
    try:
        return np.ascontiguousarray(np.broadcast_to(values, shape))
    except ValueError:
        raise ValueError(
            f"{need}: shape {shape}, or one that broadcasts to it, not {values.shape}"
        ) from None


def differing_bits(sent: bytes, received: bytes) -> int:
    return (int.from_bytes(sent, "big") ^ int.from_bytes(received, "big")).bit_count()
