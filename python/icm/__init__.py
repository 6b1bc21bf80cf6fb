# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM with Index and Composition Modulation."""

import importlib
from types import ModuleType

from . import _loading, _moved  # noqa: F401 (first, to explain a failure to load)
from ._native import set_simd_target, simd_target, simd_targets
from ._native import version as __version__
from .blocks import (
    coded_mapper_bc,
    combiner_cc,
    deinterleaver_cc,
    demapper_cb,
    interleaver_cc,
    iterative_demapper_cb,
    mapper_bc,
    packet_header,
    payload_equalizer_vcc,
    scheme_or_mode,
    soft_demapper_cf,
)
from .modem import MAX_PACKET_BYTES, ofdm_rx, ofdm_tx
from .schemes import Codebook, Mode, Scheme, mode, scheme

__all__ = [
    "MAX_PACKET_BYTES",
    "Codebook",
    "Mode",
    "Scheme",
    "__version__",
    "coded_mapper_bc",
    "combiner_cc",
    "deinterleaver_cc",
    "demapper_cb",
    "interleaver_cc",
    "iterative_demapper_cb",
    "mapper_bc",
    "mode",
    "ofdm_rx",
    "ofdm_tx",
    "packet_header",
    "payload_equalizer_vcc",
    "scheme",
    "scheme_or_mode",
    "set_simd_target",
    "simd_target",
    "simd_targets",
    "soft_demapper_cf",
]


def __getattr__(name: str) -> ModuleType:
    # These load SciPy, which a flowgraph should not have to wait for.
    if name in ("analysis", "simulation", *_moved.MOVED):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
