# SPDX-License-Identifier: GPL-3.0-or-later
"""Explains schemes, and searches for better ones."""
