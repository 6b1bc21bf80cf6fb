# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes: how they are written, built and stored."""

from .codebook import Codebook
from .runtime import DETECTORS, Scheme
from .text import PRESETS, SchemeLike, scheme

__all__ = ["DETECTORS", "PRESETS", "Codebook", "Scheme", "SchemeLike", "scheme"]
