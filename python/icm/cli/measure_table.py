# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of a curve that a radio measured, within 80 columns."""

import math
import statistics
from collections.abc import Iterator, Sequence

from .._support.units import brief, counted
from ..simulation.counts import Counts
from ..simulation.measured import MARKS
from ..simulation.replay import LEAST_ERRORS, compared_rate, gap_db, sound_gaps
from .rx_summary import wrapped

_COLUMNS = {
    "gain": 6,
    "Es/N0": 7,
    "BER": 9,
    "95% limits": 15,
    "loss": 9,
    "95% limits ": 15,
    "sent": 6,
    "lost": 6,
    "gap": 7,
}
_KEY = (
    "Gain is the transmitter's, and Es/N0 is measured; both are in dB. Loss is the fraction of "
    "packets that failed or were lost. A lost packet was never heard, so the BER leaves it out."
)
_GAP_KEY = " Gap is the Es/N0 that the radio needed over the simulation, in dB."


def rows(curve: Sequence[Counts], replayed: Sequence[Counts] = ()) -> Iterator[str]:
    columns = len(_COLUMNS) - (not replayed)
    yield _line([title.strip() for title in _COLUMNS][:columns])
    for point in curve:
        gain = point.radio["tx_gain"]
        cells = ["-" if gain is None else f"{gain:.4g}", _shown(point.snr_db, ".2f")]
        for rate, limits in (point.ber, point.interval), (point.frame_loss, point.loss_interval):
            span = "..".join(_shown(limit, ".1e") for limit in limits)
            cells += [_shown(rate, ".2e"), "-" if math.isnan(rate) else span]
        cells += [brief(point.blocks), brief(point.lost_frames)]
        yield _line([*cells, _shown(gap_db(point, replayed), "+.2f")][:columns])
        if point.marks:
            yield f"{'':8}marked: {', '.join(point.marks)}"


def _line(cells: Sequence[str]) -> str:
    return "".join(f" {x:>{n - 1}}" for x, n in zip(cells, _COLUMNS.values(), strict=False))


def _shown(value: float, form: str) -> str:
    if form.endswith("e") and value in (0, 1):
        return f"{value:.0f}"
    return (
        "-" if math.isnan(value) else format(value, form).replace("e-0", "e-").removesuffix("e+00")
    )


def key(points: Sequence[Counts], has_gaps: bool = False) -> Iterator[str]:
    if points:
        yield ""
        yield from wrapped(_KEY + _GAP_KEY * has_gaps)
    for mark, meaning in MARKS.items():
        if any(mark in point.marks for point in points):
            yield from wrapped(f"Marked {mark}: {meaning}.")


def loss_line(curve: Sequence[Counts], replayed: Sequence[Counts]) -> str:
    name, gaps = curve[0].name, sound_gaps(curve, replayed)
    if not gaps:
        need = f"an unmarked point on the curve's slope, with {LEAST_ERRORS} failed packets"
        return f"{name}: not measured, since that needs {need}"
    rate = {"ber": "BER", "loss": "packet loss"}[compared_rate(curve[0])]
    spread = f", from {min(gaps):.2f} to {max(gaps):.2f}" * (len(gaps) > 1)
    method = f"by {rate} at {counted(len(gaps), 'point')}{spread}"
    return f"{name}: {statistics.fmean(gaps):.2f} dB ({method})"
