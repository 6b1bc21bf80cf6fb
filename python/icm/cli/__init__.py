# SPDX-License-Identifier: GPL-3.0-or-later
"""The apps' command lines. Each module has `parser()` and `main()`."""
