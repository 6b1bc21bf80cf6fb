# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole link in one flowgraph: transmitter, simulated channel and receiver."""
