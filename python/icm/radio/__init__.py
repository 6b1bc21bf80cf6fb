# SPDX-License-Identifier: GPL-3.0-or-later
"""What icm_tx.py and icm_rx.py are made of: radios, recordings, payloads and measurements."""
