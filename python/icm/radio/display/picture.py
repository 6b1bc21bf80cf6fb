# SPDX-License-Identifier: GPL-3.0-or-later
"""The window's plots as PDF or SVG. Matplotlib draws them again: Qt's SVG module is optional."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from PyQt5 import QtCore

from ..._support.plots import save_figure

import pyqtgraph as pg  # isort: skip

VECTOR_SUFFIXES = (".pdf", ".svg")
_WIDTH_INCHES, _ROW_INCHES = 11.5, 3.6
_CAPTION_COLUMNS = 150


def save_plots(
    path: str, rows: Sequence[Sequence[Any]], names: Mapping[Any, str], caption: str
) -> None:
    """`rows` hold pyqtgraph's PlotItems. The curves that have `names` go in a legend."""
    # Importing it takes longer than most runs.
    import matplotlib
    from matplotlib.figure import Figure

    # Type 42 fonts, since publishers refuse Type 3.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure = Figure(figsize=(_WIDTH_INCHES, _ROW_INCHES * len(rows)), layout="constrained")
        figure.supxlabel(textwrap.fill(caption, _CAPTION_COLUMNS), fontsize=9, parse_math=False)
        for cell, plots in zip(figure.add_gridspec(len(rows), 1), rows, strict=False):
            for place, plot in zip(cell.subgridspec(1, len(plots)), plots, strict=False):
                _copy_plot(plot, names, figure.add_subplot(place))
        save_figure(figure, path)


def _copy_plot(plot: Any, names: Mapping[Any, str], axes: Any) -> None:
    axes.set_title(html.unescape(plot.titleLabel.text), fontsize=10, parse_math=False)
    axes.set(xlabel=plot.getAxis("bottom").labelText, ylabel=plot.getAxis("left").labelText)
    axes.grid(alpha=0.3)
    lines = {item: _copy_curve(item, axes) for item in plot.listDataItems()}
    if plot.getAxis("left").logMode:
        axes.set(ylim=[10.0**end for end in plot.viewRange()[1]], yscale="log")
    elif plot.getViewBox().state["aspectLocked"]:
        reach = min(abs(end) for ends in plot.viewRange() for end in ends)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    else:
        axes.set_ylim(plot.viewRange()[1])
    if named := [item for item in lines if item in names]:
        handles = [lines[item] for item in named]
        # Given straight to the legend, a name that starts with _ would be dropped.
        legend = axes.legend(
            handles, ["-"] * len(handles), fontsize=8, loc="upper left", bbox_to_anchor=(1, 1)
        )
        for text, item in zip(legend.get_texts(), named, strict=True):
            text.set(text=names[item], parse_math=False)


def _copy_curve(item: Any, axes: Any) -> Any:
    x, y = ((), ()) if item.xData is None else (item.xData, item.yData)
    if item.opts["symbol"]:
        colour = pg.mkBrush(item.opts["symbolBrush"]).color().name()
        return axes.plot(x, y, ".", color=colour, markersize=2)[0]
    pen = pg.mkPen(item.opts["pen"])
    style = "--" if pen.style() == QtCore.Qt.PenStyle.DashLine else "-"
    return axes.plot(x, y, style, color=pen.color().name(), linewidth=0.8 * pen.width())[0]
