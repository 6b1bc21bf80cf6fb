# SPDX-License-Identifier: GPL-3.0-or-later
"""What icm_rx.py says at the end."""

from .._support.pdu_sink import Report
from ..radio.display.status_line import receiver_line
from ..radio.transfer.assembly import Outcome

_LISTED_HOLES = 12


def summary(status: Report, outcome: Outcome | None) -> str:
    heard = f"{status['seconds']:.3g} s" if status["seconds"] else f"{status['samples']:,} samples"
    totals: Report = {**status, "schemes": [], "file": None}
    lines = [f"Heard {heard}: {receiver_line(totals, {})}"]
    if status["good"] or status["failed"]:
        lines += _table(status["schemes"], shows_ber=outcome is None)
    if status["unknown_scheme"]:
        lines.append(f"Frames in a scheme that --scheme lacks: {status['unknown_scheme']}")
    if status["foreign"]:
        lines.append(
            f"Good packets that held something else, and were ignored: {status['foreign']}"
        )
    if outcome and outcome.complete:
        lines.append(f"Received {outcome.size:,} bytes, whole, in {outcome.path}")
    return "\n".join(lines)


def _table(rows: list[Report], shows_ber: bool) -> list[str]:
    cells = [["scheme", "bit/carrier", "good", "failed", "lost", "packet loss", "SNR dB"]]
    cells[0] += ["bit errors", "bits", "BER"] * shows_ber
    for row in rows:
        counts = [row["mode"], f"{row['spectral_efficiency']:.3g}"]
        counts += [_shown(row[key], "d") for key in ("good", "failed", "lost")]
        rates = [_shown(row["packet_loss"], ".2%"), _shown(row["snr_db"], ".1f")]
        errors = [str(row["bit_errors"]), str(row["bits"]), _shown(row["ber"], ".2e")]
        cells.append(counts + rates + errors * shows_ber)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for name, *rest in cells
    ]
    note = " BER includes failed packets." if shows_ber else ""
    return [*lines, f"SNR is burst power over noise in the full sample band.{note}"]


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def shortfall(outcome: Outcome) -> str:
    """For a file that is not whole. Ranges include both ends."""
    holes = [f"{start}-{end - 1}" for start, end in outcome.missing[:_LISTED_HOLES]]
    if (more := len(outcome.missing) - len(holes)) > 0:
        holes.append(f"{more} more ranges (--json lists all)")
    if outcome.size is None:
        holes.append("the end")
    kept = f"; what came is in {outcome.path}" if outcome.path else ""
    if not holes:
        return f"the file fails its checksum: did it change while it was being sent?{kept}"
    whole = "" if outcome.size is None else f" of {outcome.size:,}"
    return f"received {outcome.received:,}{whole} bytes; missing {', '.join(holes)}{kept}"
