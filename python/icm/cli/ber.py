# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_ber.py"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

from ..simulation import Link, Point, paper, results
from ..simulation.checkpoint import ResumableRun
from ..simulation.curves import curve_name, draw
from ..simulation.point import CHANNELS, SNR_UNITS
from ..simulation.sweep import Curve, Stop
from . import options as shared
from .running import INTERRUPTED, report_stream, run

_MAX_SNRS = 1000


def snr_list(text: str) -> list[float]:
    values: list[float] = []
    for part in text.split(","):
        numbers = [shared.number(-50, 100)(field) for field in part.split(":")]
        if len(numbers) == 1:
            values += numbers
            continue
        if len(numbers) != 3 or numbers[2] <= 0 or numbers[1] < numbers[0]:
            raise argparse.ArgumentTypeError(
                f"{part!r} is not FIRST:LAST:STEP, rising, such as 0:40:5"
            )
        first, last, step = numbers
        count = int(min((last - first) / step + 1e-9, _MAX_SNRS)) + 1
        values += [round(first + index * step, 9) for index in range(count)]
    if len(values) > _MAX_SNRS:
        raise argparse.ArgumentTypeError(f"more than {_MAX_SNRS} values")
    return sorted(set(values))


def tap_powers(text: str) -> tuple[float, ...]:
    return tuple(shared.number(0)(field) for field in text.split(","))


def parser() -> shared.Parser:
    parser = shared.Parser("icm_ber.py", "Simulate bit error rates, subcarrier by subcarrier.")
    shared.add_modes(parser, "each gets a curve")
    shared.add_detector(parser)
    shared.add_coding(parser)
    shared.add_iterations(parser)
    add = parser.add_argument
    add(
        "--frame-bits",
        type=shared.whole(8, 100_000),
        default=Link.frame_bits,
        help="of a coded frame (default %(default)s)",
    )
    add(
        "--snr",
        type=snr_list,
        help="in dB: a value, FIRST:LAST:STEP, or several with commas (default 0:40:5)",
    )
    add(
        "--snr-unit",
        choices=SNR_UNITS,
        default="esn0",
        help="per subcarrier (default) or per information bit",
    )
    add("--channel", choices=CHANNELS, help="default rayleigh, independent on each subcarrier")
    shared.add_k_factor(parser)
    add(
        "--taps",
        type=tap_powers,
        default=(),
        help="powers of Rayleigh taps a sample apart, such as 1,0,0.25",
    )
    add(
        "--h-error",
        type=shared.number(0, 1),
        default=0,
        help="variance of the error in the detector's h",
    )
    add(
        "--min-errors",
        type=shared.whole(1),
        default=Stop.min_errors,
        help="block errors that end a point (default %(default)s)",
    )
    add(
        "--max-bits",
        type=shared.whole(1),
        help=f"bits that end a point (default {Stop.max_bits:.0e})",
    )
    shared.add_seed(parser)
    add("--workers", type=shared.whole(1, 4096), help="default one for each core")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have gr-icm")
    shared.add_json(parser)
    add("--csv", type=shared.output_path, metavar="FILE", help="write the results as CSV")
    add("--plot", type=shared.plot_path, metavar="FILE", help="draw the curves")
    add(
        "--resume",
        action="store_true",
        help="add to the --json file; an interrupted run resumes without this",
    )
    add(
        "--paper",
        nargs="?",
        const="icm-paper",
        metavar="FOLDER",
        help="draw the paper's four figures (default folder %(const)s)",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run(parser(), _job, arguments)


def _link(options: argparse.Namespace) -> Link:
    given = {field.name: getattr(options, field.name) for field in fields(Link)}
    given["channel"] = options.channel or ("taps" if options.taps else "rayleigh")
    saved = options.json
    is_resumed = (
        saved and Path(saved).is_file() and (options.resume or results.is_unfinished(saved))
    )
    if is_resumed and not shared.was_given(options, "iterations"):
        bounds = (fields.get("iterations") for fields in results.read_records(saved))
        given["iterations"] = next(filter(None, bounds), options.iterations)
    return Link(**given)


def _plan(options: argparse.Namespace) -> tuple[list[Curve], Stop]:
    link = _link(options)
    if options.paper is None:
        snrs, modes = options.snr or snr_list("0:40:5"), shared.chosen_modes(options)
        curves = [[Point.of(one, link, snr, options.seed) for snr in snrs] for one in modes]
        return curves, Stop(options.min_errors, options.max_bits or Stop.max_bits)
    if options.scheme or options.snr or options.plot or link != Link():
        raise ValueError("--paper sets its own schemes, SNRs, channel, detectors and plots")
    Path(options.paper).mkdir(parents=True, exist_ok=True)
    options.json = options.json or str(Path(options.paper, "results.json"))
    options.csv = options.csv or str(Path(options.paper, "results.csv"))
    stop = Stop(options.min_errors, options.max_bits or paper.MAX_BITS, paper.LAST_BER)
    return paper.paper_curves(options.seed), stop


def _job(options: argparse.Namespace) -> int:
    curves, stop = _plan(options)
    job = ResumableRun(curves, stop, None if options.json == "-" else options.json)
    if job.resume(options.resume):
        print(f"Resuming from {job.path}", file=sys.stderr)
    complete = job.run(options.workers, options.scheduler)

    # The table comes first, so that it is there even if a file cannot be written.
    lines = paper.summary(curves) if options.paper is not None and complete else _table(job.points)
    rate = f"seed {options.seed}, {job.bits_per_second / 1e6:.0f} Mbit/s"
    print(*lines, rate, sep="\n", file=report_stream(options.json, options.csv))
    if complete:
        job.save_complete()
    if options.json == "-":
        results.save_json("-", job.points, complete, job.bits_per_second)
    if options.csv:
        results.save_csv(options.csv, job.points)
    if options.plot:
        draw(options.plot, curves)
    if not complete:
        print(f"Interrupted. The same command resumes from {job.path}", file=sys.stderr)
        return INTERRUPTED
    if options.paper is not None:
        paper.draw_figures(Path(options.paper), curves)
        print(f"Figures and counts are in {options.paper}", file=sys.stderr)
    return 0


def _table(points: Sequence[Point]) -> Iterator[str]:
    link, width = points[0].link, max(len(curve_name(point)) for point in points) + 1
    yield link.describe_channel()
    snr = f"{SNR_UNITS[link.snr_unit]} dB"
    yield f"{'scheme':{width}} {snr}      BER  95% limits           bit errors  block errors  bits"
    for point in points:
        if point.blocks:
            low, high = point.interval
            yield (
                f"{curve_name(point):{width}} {point.snr_db:8g} {point.ber:8.2e}  "
                f"{low:.2e} to {high:.2e} {point.bit_errors:10} {point.block_errors:13}  "
                f"{point.bits}" + (f"  {point.mean_passes:.2f} passes" if point.passes else "")
            )
