# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws and reads curves of BER."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._support.plots import drawing
from ..analysis import union_bound
from .point import SNR_UNITS, Point
from .sweep import Curve


def curve_name(point: Point) -> str:
    return point.name + ("" if point.link.detector == "ml" else f" {point.link.detector}")


def snr_at(curve: Curve, ber: float) -> float:
    """Where the curve first falls through `ber`, between points on a log scale; else NaN."""
    for before, after in itertools.pairwise(curve):
        if before.ber >= ber >= after.ber > 0 and before.ber > after.ber:
            share = math.log(before.ber / ber) / math.log(before.ber / after.ber)
            return before.snr_db + share * (after.snr_db - before.snr_db)
    return math.nan


def draw(path: str | Path, curves: Sequence[Curve], with_bounds: bool = False) -> None:
    """Bars are 95% limits. A point without errors is a triangle at its upper limit."""
    link = curves[0][0].link
    with drawing(path, link.describe_channel()) as axes:
        for curve, marker in zip(curves, itertools.cycle("os^DPX*"), strict=False):
            seen = [point for point in curve if point.bit_errors]
            snrs = [point.snr_db for point in seen]
            style = {"marker": marker, "markersize": 4, "label": curve_name(curve[0])}
            colour = axes.plot(snrs, [point.ber for point in seen], **style)[0].get_color()
            axes.vlines(snrs, *np.reshape([point.interval for point in seen], (-1, 2)).T, colour)
            for point in curve:
                if point.blocks and not point.bit_errors:
                    axes.plot(point.snr_db, point.interval[1], "v", color=colour, fillstyle="none")
            if with_bounds and curve[0].link.detector == "ml":
                bounds = [union_bound(curve[0].scheme, snr) for snr in snrs]
                axes.plot(snrs, bounds, ":", color=colour, label=f"{curve[0].scheme} union bound")
        axes.set(yscale="log", xlabel=f"{SNR_UNITS[link.snr_unit]} (dB)", ylabel="bit error rate")
        axes.set_ylim(top=min(1, axes.get_ylim()[1]))
