# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo bit error rates, on the same mapper and detectors as the blocks."""

from .point import Link, Point
from .sweep import simulate

__all__ = ["Link", "Point", "simulate"]
