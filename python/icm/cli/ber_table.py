# SPDX-License-Identifier: GPL-3.0-or-later
"""The table that icm_ber.py prints, within 80 columns."""

from collections.abc import Iterator, Sequence

from ..simulation.counts import Counts
from ..simulation.curves import curve_captions, curves_of
from ..simulation.link import SNR_UNITS
from . import measure_table
from .running import wrapped


def table(points: Sequence[Counts]) -> Iterator[str]:
    curves = curves_of(points)
    title, labels = curve_captions(curves)
    yield from wrapped(title)
    for curve, label in zip(curves, labels, strict=True):
        link = curve[0].link
        yield ""
        yield from wrapped(label)
        if link.is_radio:
            yield from measure_table.rows(curve)
            continue
        counts = f"{'bit errors':>11} {'block errors':>12} {'bits':>14}"
        if link.is_framed:
            counts = f"{'loss':>9} {'lost':>9} {'frames':>11}" + " passes" * link.is_coded
        yield f"{SNR_UNITS[link.snr_unit]} dB      BER  {'95% limits':20}{counts}"
        yield from map(_row, curve)
    yield from measure_table.key([point for point in points if point.link.is_radio])


def _row(point: Counts) -> str:
    low, high = point.interval
    counts = f"{point.bit_errors:11} {point.block_errors:12} {point.bits:14}"
    if point.link.is_framed:
        counts = f"{point.frame_loss:9.2e} {point.block_errors:9} {point.blocks:11}"
        counts += f" {point.mean_passes:6.2f}" * point.link.is_coded
    return f"{point.snr_db:8g} {point.ber:8.2e}  {low:.2e} to {high:.2e}{counts}"
