# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in files, and what is known of them."""
