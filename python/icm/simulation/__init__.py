# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates, on the same mapper, detectors and codes as the blocks."""

from .curves import plot
from .link import Link
from .point import Point
from .results import load, save
from .sweep import simulate

__all__ = ["Link", "Point", "load", "plot", "save", "simulate"]
