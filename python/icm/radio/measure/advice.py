# SPDX-License-Identifier: GPL-3.0-or-later
"""Which preset suits an SNR."""

# The SNR in dB at which a tenth of 1,000-byte packets are lost in white noise, by
# benchmarks/link. The first two carry the same, and the uncoded one takes less CPU.
_TENTH_LOST_DB = {"tuned:3": 16, "coded:3": 8.8, "coded:2": 4.7, "coded:1.5": 2.5, "coded:1": -0.1}
STURDIEST = [*_TENTH_LOST_DB][-1]


def modes_for(snr_db: float, margin_db: float) -> list[str]:
    """Those that have the margin, the best first."""
    return [name for name, least in _TENTH_LOST_DB.items() if snr_db >= least + margin_db]
