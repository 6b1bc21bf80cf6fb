# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers for people to read."""


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def brief(count: int) -> str:
    """In five characters at most."""
    return str(count) if count < 100_000 else with_prefix(count, "").replace(" ", "")


def with_prefix(value: float, unit: str, digits: int = 3) -> str:
    value = float(f"{value:.{digits}g}")
    scales = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
    scale, prefix = next((pair for pair in scales if abs(value) >= pair[0]), (1, ""))
    return f"{value / scale:.{digits}g} {prefix}{unit}"
