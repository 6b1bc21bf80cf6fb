# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures measured outside this project: independent Rayleigh fading, ML, SNR = 1/N0."""

from collections import namedtuple

Figures = namedtuple("Figures", "ber bound_30_db")

RAYLEIGH = {
    "psk:2": Figures({10: 2.33e-2, 20: 2.51e-3}, 2.706e-4),
    "im:4,2,4": Figures({10: 2.61e-2, 20: 1.80e-3}, 2.751e-4),
    "cm:4,5,2": Figures({10: 8.55e-2, 20: 7.94e-3}, 3.321e-4),
    "icm:4,3,4,2": Figures({10: 5.22e-2, 20: 2.57e-3}, 1.404e-4),
    "icm:4,2,5,2": Figures({10: 8.51e-2, 20: 7.93e-3}, 2.321e-4),
    "icm:4,3,8": Figures({10: 3.46e-2, 20: 6.39e-4}, 8.670e-6),
    "psk:8": Figures({10: 8.78e-2, 20: 1.23e-2}, 2.550e-3),
    "cm:4,7,4": Figures({10: 1.39e-1, 20: 2.33e-2}, 1.446e-3),
    "icm:4,3,8,4": Figures({10: 1.59e-1, 20: 2.89e-2}, 1.679e-3),
}
