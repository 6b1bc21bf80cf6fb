# SPDX-License-Identifier: GPL-3.0-or-later
"""What was received, what was lost, and why."""
