# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads carriers and pilots as GNU Radio's OFDM blocks take them."""

from collections.abc import Sequence

import numpy as np

from .. import _native

Carriers = Sequence[Sequence[int]] | Sequence[int]
PilotSymbols = Sequence[Sequence[complex]]


def carrier_set(carriers: Carriers, name: str) -> list[int]:
    """The one set in a list of sets, or a flat list."""
    try:
        sets = np.atleast_2d(np.array(carriers, dtype=np.int32))
    except (ValueError, TypeError, OverflowError):
        sets = None
    if sets is None or sets.ndim != 2 or (sets != sets[0]).any():
        raise ValueError(f"{name} must be one list of carriers, the same in every OFDM symbol")
    return [int(carrier) for carrier in sets[0]]


def ofdm_layout(
    fft_len: int,
    cp_len: int,
    occupied_carriers: Carriers | None,
    pilot_carriers: Carriers | None,
    pilot_symbols: PilotSymbols | None,
) -> _native.ofdm_layout:
    """The standard layout for `fft_len`, with whatever is given in place of its own."""
    layout = _native.standard_layout(fft_len, cp_len)
    if occupied_carriers is not None:
        layout.data_carriers = carrier_set(occupied_carriers, "occupied_carriers")
    if pilot_carriers is not None:
        layout.pilot_carriers = carrier_set(pilot_carriers, "pilot_carriers")
    if pilot_symbols is not None:
        layout.pilot_symbols = [list(row) for row in pilot_symbols]
    return layout
