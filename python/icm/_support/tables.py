# SPDX-License-Identifier: GPL-3.0-or-later
"""A figure's numbers as a plain table, which pgfplots, MATLAB and NumPy read as it is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

TABLE_SUFFIXES = (".dat", ".txt")
UNLABELLED = ("_child", "_container", "_nolegend_")
"""How Matplotlib's own labels begin."""
# MATLAB's limit on a name is 63.
_LONGEST_NAME = 58
Column = tuple[str, list[float]]


def table_text(every: Sequence[Any]) -> str:
    """Of Matplotlib axes: a column of x, and one for each labelled curve, with `nan` where it has
    no point. Panels side by side share that first column if their x is the same quantity."""
    columns: list[Column] = []
    every = [axes for axes in every if axes.lines]
    for x_label, panels in groupby(every, key=lambda axes: axes.get_xlabel()):
        curves = [curve for axes in panels for curve in _curves(axes, len(every) > 1)]
        rows = sorted({row for _, values in curves for row in values})
        columns.append((x_label, [x for x, _ in rows]))
        columns += [(name, [values.get(row, np.nan) for row in rows]) for name, values in curves]
    numbers = zip_longest(*(values for _, values in columns), fillvalue=np.nan)
    lines = [_headings([name for name, _ in columns]), *([f"{v:.7g}" for v in r] for r in numbers)]
    return "".join(" ".join(line) + "\n" for line in lines)


def _curves(axes: Any, is_one_of_several: bool) -> Iterator[tuple[str, dict[Any, float]]]:
    """Values by x and by how often that x came before, since a curve may be steep or closed."""
    panel = f"{axes.get_title()} {axes.get_ylabel()} " if is_one_of_several else ""
    # What errorbar draws has its label on a container, and not on the line.
    held = {container[0]: container.get_label() for container in axes.containers if container}
    for line in axes.lines:
        label = held.get(line, line.get_label())
        is_curve = line.get_gid() != "note" and line.get_transform() == axes.transData
        if is_curve and not label.startswith(UNLABELLED):
            seen: Counter[float] = Counter()
            values = {}
            for x, y in line.get_xydata().tolist():
                values[x, seen[x]] = y
                seen[x] += 1
            yield panel + label, values


def _headings(labels: Sequence[str]) -> list[str]:
    names: list[str] = []
    for label in labels:
        plain = "".join(
            c for c in unicodedata.normalize("NFD", label) if not unicodedata.combining(c)
        )
        name = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")
        name = name if name[:1].isalpha() else f"x{name}"
        if len(name) > _LONGEST_NAME:  # both ends tell curves apart
            name = f"{name[: _LONGEST_NAME // 2 - 1]}_{name[-_LONGEST_NAME // 2 :]}"
        choices = (name, *(f"{name}_{number}" for number in range(2, len(labels) + 1)))
        names.append(next(choice for choice in choices if choice not in names))
    return names
