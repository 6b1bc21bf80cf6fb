#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Es/N0 in dB for a BER of 1e-4, scheme by scheme at equal net rate, with the modem's PAPR.

PSK and QAM get coordinate interleaving at whichever whole degree gives them the lowest bound.
"""

import numpy as np
from gnuradio import icm
from gnuradio.icm import analysis
from gnuradio.icm.simulation import Link, Point
from gnuradio.icm.simulation.curves import snr_at
from gnuradio.icm.simulation.sweep import Stop, run_curves
from measure import print_table
from stock_link import transmitted

BER = 1e-4
SEED = 1000  # the presets' search had seed 1, and drew no channels
UNCODED = [
    *(
        "psk:8",
        "qam:8",
        "psk:8+ci",
        "qam:8+ci",
        "icm:4,3,8,4",
        "icm:4,3,8,4+stagger+ci=22.5",
        "tuned:3",
    ),
    *("psk:4", "psk:4+ci", "icm:4,2,2,2+iq", "tuned:2"),
    *("im:4,2,4", "icm:4,3,8", "tuned:1.5"),
]
CODED = [
    *("qam:64", "qam:16"),
    *("psk:8", "qam:8", "psk:8+ci", "icm:4,3,8,4", "tuned:3"),
    *("psk:4", "psk:4+ci", "tuned:2"),
]


def best_turned(text: str) -> str:
    if not text.endswith("+ci"):
        return text
    return min((f"{text}={angle}" for angle in range(1, 46)), key=analysis.snr_for_bound)


def snr_needed(text: str, channel: str, coding: str) -> str:
    curve = [
        Point(icm.scheme(text), Link(channel, coding=coding), step / 2, SEED) for step in range(100)
    ]
    run_curves([curve], Stop(3000 if coding == "none" else 200, last_ber=BER))
    return f"{snr_at(curve, BER):.1f}"


def papr_db(text: str, coding: str) -> str:
    """The peak over the mean power that one payload symbol in a thousand passes."""
    rng = np.random.default_rng(SEED)
    bursts = transmitted(icm.ofdm_tx(text, coding=coding), [rng.bytes(4000) for _ in range(200)])
    powers = abs(bursts[:, 320:-80].reshape(-1, 80)) ** 2
    return f"{10 * np.log10(np.quantile(powers.max(axis=1), 0.999) / powers.mean()):.1f}"


def row(text: str, coding: str) -> list[str]:
    net_rate = icm.scheme(text).spectral_efficiency / (2 if coding == "cc" else 1)
    snrs = [snr_needed(text, channel, coding) for channel in ("rayleigh", "awgn")]
    return [
        f"{net_rate:g}",
        f"`{text}`",
        "1/2" if coding == "cc" else "",
        *snrs,
        papr_db(text, coding),
    ]


def main() -> None:
    rows = [row(best_turned(text), "none") for text in UNCODED]
    rows += [row(best_turned(text), "cc") for text in CODED]
    rows.sort(key=lambda cells: -float(cells[0]))
    print_table(("net bits", "scheme", "code", "Rayleigh", "AWGN", "PAPR"), rows)


if __name__ == "__main__":
    main()
