#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's two diagrams into docs/images, or another folder. Run it under tools/run."""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import icm
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

INDEX, COMPOSITION, PHASES, GREY = "#0072b2", "#d55e00", "#007a5a", "#666666"
SCHEME = "icm:4,3,8,4"
FIELDS = (
    ("index", "01", INDEX),
    ("composition", "1000", COMPOSITION),
    ("phases", "000111", PHASES),
)


def canvas(figure: Figure, place: tuple[float, ...], width: float, height: float) -> Any:
    axes = figure.add_axes(place, xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return axes


def write(axes: Any, x: float, y: float, text: str, colour: str = "black", **style: Any) -> None:
    axes.text(x, y, text, color=colour, **{"ha": "center", "va": "center", **style})


def box(axes: Any, x: float, y: float, size: tuple[float, float], fill: str, edge: str) -> None:
    corner = x - size[0] / 2, y - size[1] / 2
    style = "round,pad=0,rounding_size=0.05"
    axes.add_patch(FancyBboxPatch(corner, *size, boxstyle=style, fc=fill, ec=edge))


def arrow(axes: Any, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)


def draw_codeword(axes: Any, codeword: Any) -> None:
    """Every number is read from the mapper's output."""
    levels = np.rint(abs(codeword) ** 2 * 8 / 4).astype(int)
    write(axes, 0.1, 6.2, f"One codeword of {SCHEME}: 12 bits on 4 cells", ha="left", weight="bold")
    captions = (
        "which K = 3 of the\nN = 4 cells are on",
        "how they share I = 8\nunits of energy",
        "one of M = 4 for\neach cell that is on",
    )
    rows = (4.75, 3.35, 1.0)
    for (name, bits, colour), caption, y in zip(FIELDS, captions, rows, strict=True):
        write(axes, 0.1, y + 0.25, f"{name}: {bits}", colour, ha="left", weight="bold")
        write(axes, 0.1, y - 0.2, caption, ha="left", size=9)
    for cell, (point, level) in enumerate(zip(codeword, levels, strict=True)):
        x = 2.6 + cell
        write(axes, x, 5.45, f"cell {cell}", GREY)
        box(axes, x, rows[0], (0.8, 0.6), INDEX if level else "white", INDEX)
        write(axes, x, rows[0], "on" if level else "off", "white" if level else INDEX)
        for unit in range(level):
            box(axes, x, 3.0 + 0.26 * unit, (0.8, 0.2), COMPOSITION, COMPOSITION)
        write(axes, x, 2.3, str(level), weight="bold", size=13)
        axes.plot([x - 0.45, x + 0.45, np.nan, x, x], [1, 1, np.nan, 0.55, 1.45], "0.8", lw=0.8)
        tip = x + 0.32 * point.real, 1 + 0.32 * point.imag
        axes.plot([x, tip[0]], [1, tip[1]], PHASES, lw=2, marker="o", markevery=[1])
    box(axes, 4.1, 2.3, (3.9, 0.55), "none", "black")
    write(axes, 0.1, 2.42, "template", ha="left", weight="bold")
    write(axes, 0.1, 2.12, "each cell's level", ha="left", size=9)


def draw_interleaving(axes: Any) -> None:
    write(axes, 0.1, 6.2, "Coordinate interleaving: +ci", ha="left", weight="bold")
    write(axes, 0.1, 5.6, "Two codewords are turned, and\nswap their imaginary parts.", ha="left")
    colours = {"a": "#7b3294", "b": "#4d4d4d"}
    for x, name, other in ((1.15, "a", "b"), (3.35, "b", "a")):
        write(axes, x, 4.85, f"a cell of {name}", colours[name])
        for y, owners in ((4.35, (name, name)), (2.6, (name, other))):
            for shift, part, owner in zip((-0.4, 0.4), ("Re", "Im"), owners, strict=True):
                box(axes, x + shift, y, (0.76, 0.55), colours[owner], "white")
                write(axes, x + shift, y, f"{part} {owner}", "white")
        arrow(axes, (x - 0.4, 4.05), (x - 0.4, 2.9), colours[name])
        arrow(axes, (x + 0.4, 4.05), (4.9 - x, 2.9), colours[name])
        arrow(axes, (x, 2.3), (x, 1.55 if name == "a" else 0.85), GREY)
    band = np.linspace(0.2, 4.3, 200)
    axes.plot(band, 0.6 + 0.9 * abs(np.sin((band - 3.35) * 0.72)), "black")
    write(axes, 2.25, 1.85, "two subcarriers,\nhalf the band apart", size=9)
    write(axes, 0.2, 0.95, "channel gain", GREY, ha="left", size=9)
    write(axes, 2.25, 0.25, "A fade takes half of each, and all of neither.", size=9)


def concepts() -> Figure:
    figure = Figure((11, 6.5))
    bits = [int(bit) for _, field, _ in FIELDS for bit in field]
    draw_codeword(canvas(figure, (0, 0, 6.4 / 11, 1), 6.4, 6.5), icm.scheme(SCHEME).modulate(bits))
    draw_interleaving(canvas(figure, (6.5 / 11, 0, 4.5 / 11, 1), 4.5, 6.5))
    return figure


def stock_chain() -> Figure:
    figure = Figure((9, 2.7))
    axes = canvas(figure, (0, 0, 1, 1), 9, 2.7)
    sending = (
        "CRC,\nRepack Bits",
        "ICM\nMapper",
        "ICM\nInterleaver",
        "Carrier\nAllocator",
        "IFFT,\nPrefixer",
    )
    hearing = (
        "Repack Bits,\nCRC",
        "ICM\nDemapper",
        "ICM\nDeinterleaver",
        "ICM Payload\nEqualizer",
        "Sync, Demux,\nFFT",
    )
    places = 0.75 + 1.7 * np.arange(5)
    for y, names in ((2.2, sending), (0.5, hearing)):
        for x, name in zip(places, names, strict=True):
            is_ours = name.startswith("ICM")
            box(
                axes,
                x,
                y,
                (1.25, 0.7),
                INDEX if is_ours else "#eeeeee",
                "none" if is_ours else GREY,
            )
            write(axes, x, y, name, "white" if is_ours else "black")
    for step, (left, right) in enumerate(itertools.pairwise(places)):
        arrow(axes, (left + 0.63, 2.2), (right - 0.63, 2.2), "black")
        for shift, name in ((0.12, "y"), (-0.12, "h")) if step in (1, 2) else ((0, ""),):
            arrow(axes, (right - 0.63, 0.5 + shift), (left + 0.63, 0.5 + shift), "black")
            write(axes, (left + right) / 2, 0.5 + 2.2 * shift, name, style="italic")
    arrow(axes, (places[4], 1.85), (places[4], 0.85), "black")
    write(axes, places[4] + 0.1, 1.35, "radio or\nchannel", ha="left")
    write(axes, 0.15, 1.35, "Blue is gr-icm.\nGrey is GNU Radio's own.", GREY, ha="left", size=9)
    box(axes, places[3], 1.35, (1.6, 0.4), INDEX, "none")
    write(axes, places[3], 1.35, "ICM Packet Header", "white")
    arrow(axes, (places[3], 1.55), (places[3], 1.85), GREY)
    arrow(axes, (places[3] + 0.8, 1.25), (places[4] - 0.35, 0.85), GREY)
    return figure


def main() -> None:
    folder = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "docs/images")
    concepts().savefig(folder / "concepts.png", dpi=100)
    stock_chain().savefig(folder / "stock-chain.png", dpi=100)


if __name__ == "__main__":
    main()
