# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts points into curves, and reads and draws those."""

import copy
import itertools
import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._support.captions import captions
from .._support.plots import Rate, curve_style, draw_rates, draw_values, panels
from .._support.slow_steps import with_progress
from ..analysis import bound
from .counts import COUNTS, Counts
from .link import SNR_UNITS, USUAL_CONDITIONS
from .own import name_of
from .point import Point
from .results import merged

Curves = Sequence[Sequence[Counts]]
MEASURES = {
    "ber": "bit error rate",
    "loss": "frame loss",
    "goodput": "goodput (bits per subcarrier)",
    "passes": "mean passes",
}
_VALUES = {"ber": "ber", "loss": "frame_loss", "goodput": "goodput", "passes": "mean_passes"}


def curve_name(point: Counts) -> str:
    return point.name + ("" if point.link.detector == "ml" else f" {name_of(point.link.detector)}")


def curves_of(points: Iterable[Counts]) -> list[list[Counts]]:
    """The points that were run, by mode and link, and by SNR. Counts of several seeds are added."""
    curves: dict[Hashable, dict[float, Counts]] = {}
    for point in merged(point for point in points if point.blocks):
        curve = curves.setdefault((point.fingerprint, point.link.key), {})
        total = copy.copy(point)
        if earlier := curve.get(point.snr_db):
            vars(total).update({n: getattr(point, n) + getattr(earlier, n) for n in COUNTS})
        curve[point.snr_db] = total
    return [[curve[snr] for snr in sorted(curve)] for curve in curves.values()]


def curve_captions(curves: Curves) -> tuple[str, list[str]]:
    """A title, and a label for each curve, numbered where two would be alike."""
    named = [(curve[0].name, curve[0].link.conditions()) for curve in curves]
    title, labels = captions(named, USUAL_CONDITIONS)
    alike, numbers = Counter(labels), itertools.count(1)
    return title, [f"{label} ({next(numbers)})" if alike[label] > 1 else label for label in labels]


def snr_at(curve: Sequence[Counts], ber: float, measure: str = "ber") -> float:
    """Where the BER, or with `loss` the frame loss, first falls through the given value, between
    points on a log scale; else NaN."""
    steps = [(point.snr_db, getattr(point, _VALUES[measure])) for point in curve]
    for (first, before), (second, after) in itertools.pairwise(steps):
        if before >= ber >= after > 0 and before > after:
            return float(
                first + math.log(before / ber) / math.log(before / after) * (second - first)
            )
    return math.nan


def snr_label(points: Iterable[Counts]) -> str:
    units = {SNR_UNITS[point.link.snr_unit] for point in points} or {SNR_UNITS["esn0"]}
    if len(units) > 1:
        raise ValueError("curves in Es/N0 and in Eb/N0 cannot share a plot")
    return f"{units.pop()} (dB)"


def plot(
    path: str | Path,
    points: Iterable[Counts],
    measure: str | Sequence[str] = "ber",
    bound: bool = False,
) -> None:
    """Draws points as PNG, PDF or SVG, with a panel for each of `ber`, `loss`, `goodput` and
    `passes` that is asked for. `bound` adds the union bound to the BER."""
    draw(path, curves_of(points), bound, [measure] if isinstance(measure, str) else measure)


def draw(
    path: str | Path, curves: Curves, with_bounds: bool = False, measures: Sequence[str] = ("ber",)
) -> None:
    if not measures or set(measures) - set(MEASURES):
        raise ValueError(f"a measure must be one of {', '.join(MEASURES)}")
    if with_bounds and "ber" not in measures:
        warnings.warn("the union bound is drawn only with the measure ber", stacklevel=3)
    x_label = snr_label(point for curve in curves for point in curve)
    title, labels = curve_captions(curves)
    styles = [curve_style(index, label) for index, label in enumerate(labels)]
    with panels(path, title, len(measures)) as every:
        for axes, measure in zip(every, measures, strict=True):
            _draw_measure(axes, measure, curves, styles)
            if measure == "ber" and with_bounds:
                _draw_bounds(axes, curves, styles)
            axes.set(xlabel=x_label, ylabel=MEASURES[measure])


def _draw_measure(axes: Any, measure: str, curves: Curves, styles: list[dict[str, Any]]) -> None:
    measured = []
    for curve, style in zip(curves, styles, strict=True):
        rates = [
            Rate(p.snr_db, value, *(p.interval if measure == "ber" else p.loss_interval))
            for p in curve
            if not math.isnan(value := getattr(p, _VALUES[measure]))
        ]
        if rates:
            measured.append((style, rates))
        elif measure != "passes" or not any(other[0].link.is_coded for other in curves):
            warnings.warn(f"{measure} was not measured for {style['label']}", stacklevel=4)
    (draw_rates if measure in ("ber", "loss") else draw_values)(axes, measured)


def _draw_bounds(axes: Any, curves: Curves, styles: list[dict[str, Any]]) -> None:
    drawn = set()
    # The bound is for ML, so it takes that curve's colour where there is one.
    pairs = sorted(zip(curves, styles, strict=True), key=lambda c: c[0][0].link.detector != "ml")
    for curve, style in pairs:
        conditions = {**curve[0].link.conditions(), "detector": "ml"}
        key = (curve[0].name, curve[0].fingerprint, *conditions.values())
        if key in drawn:
            continue
        drawn.add(key)
        points = [p for p in curve if p.bit_errors] or [p for p in curve if p.blocks]
        try:
            values = _union_bounds(points)
        except ValueError as error:
            warnings.warn(f"{style['label']} gets no union bound: {error}", stacklevel=4)
            continue
        label = style["label"].replace(f", {name_of(curve[0].link.detector)}", "")
        line = {"color": style["color"], "marker": "_" if len(points) == 1 else ""}
        snrs = [point.snr_db for point in points]
        axes.plot(snrs, values, linestyle=":", label=f"{label}, ML union bound", **line)


def _union_bounds(curve: Sequence[Counts]) -> Any:
    points = [point for point in curve if isinstance(point, Point)]
    if not points or len(points) < len(curve):
        raise ValueError("its codebook or channel is not at hand")
    link, channel = points[0].link, name_of(points[0].link.channel)
    if link.is_coded or link.h_error or link.has_cyclic_delay or channel not in bound.CHANNELS:
        raise ValueError(
            f"that is for {', '.join(bound.CHANNELS)}, without a code, an h error or cyclic delay"
        )
    snrs = -10 * np.log10([point.noise_var for point in points])
    k_factor = link.k_factor if link.uses("k_factor") else bound.DEFAULT_K_FACTOR
    values = np.array(
        [
            bound.union_bound(points[0].scheme, snr, channel, k_factor, link.antennas)
            for snr in with_progress(snrs, "union bound")
        ]
    )
    return np.where(values > bound.LEAST_BOUND, values, np.nan)
