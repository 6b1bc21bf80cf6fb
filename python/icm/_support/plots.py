# SPDX-License-Identifier: GPL-3.0-or-later
"""Matplotlib without a display, and with users' text kept as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


@contextmanager
def drawing(path: str | Path, title: str, size: tuple[float, float] = (7, 5)) -> Iterator[Any]:
    """Gives axes, and saves them with a legend of whatever was labelled."""
    # Importing it takes longer than most runs.
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, parse_math=False, fontsize=10, wrap=False)
    axes.grid(alpha=0.3)
    yield axes
    lines = [line for line in axes.lines if not line.get_label().startswith("_child")]
    if lines:
        # Given straight to the legend, a name such as _a$b$.json would be dropped or typeset.
        legend = axes.legend(lines, ["-"] * len(lines), fontsize=8)
        for text, line in zip(legend.get_texts(), lines, strict=True):
            text.set(text=line.get_label(), parse_math=False)
    figure.savefig(path, dpi=100)
