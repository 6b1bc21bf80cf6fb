# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes: how they are written, built and stored."""

from .codebook import Codebook
from .runtime import DETECTORS, Scheme
from .text import SchemeLike, scheme

__all__ = ["DETECTORS", "Codebook", "Scheme", "SchemeLike", "scheme"]
