# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, streams and the test pattern, as packets."""
