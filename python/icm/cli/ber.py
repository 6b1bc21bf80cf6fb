# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_ber.py"""

import argparse
import logging
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from .._support.antennas import Antennas
from .._support.units import with_prefix
from ..simulation import Link, paper, results
from ..simulation.checkpoint import ResumableRun
from ..simulation.counts import Counts
from ..simulation.curves import MEASURES, plot, snr_label
from ..simulation.link import CHANNELS, SNR_UNITS
from ..simulation.sweep import Curve, Stop
from . import ber_plan
from . import options as shared
from .ber_table import table
from .running import INTERRUPTED, report_stream, run, show
from .snr_lists import SNR_HELP, snr_values

_EACH = "each gets a curve"


def snr_list(text: str) -> list[float]:
    return snr_values(-50, 100)(text)


def tap_powers(text: str) -> tuple[float, ...]:
    return tuple(shared.number(0)(field) for field in text.split(","))


def parser() -> shared.Parser:
    parser = shared.Parser("icm_ber.py", "Simulate error rates, subcarrier by subcarrier.")
    shared.add_modes(parser, _EACH)
    shared.add_detector(parser, _EACH)
    shared.add_coding(parser, _EACH)
    shared.add_iterations(parser)
    add = parser.add_argument
    add(
        "--frame-bits",
        type=shared.whole(8, 100_000),
        default=Link.frame_bits,
        help="information bits of a frame (default %(default)s)",
    )
    add("--frames", action="store_true", help="count in frames without a code too, for their loss")
    add("--snr", type=snr_list, help=f"in dB: {SNR_HELP} (default 0:40:5)")
    add(
        "--snr-unit",
        choices=SNR_UNITS,
        default="esn0",
        help="per subcarrier (default) or per information bit",
    )
    _add_channel_options(parser)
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
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have this gr-icm")
    _add_output_options(parser)
    return parser


def _add_channel_options(parser: shared.Parser) -> None:
    add = parser.add_argument
    add(
        "--channel",
        choices=CHANNELS,
        action="append",
        metavar="NAME",
        help="rayleigh (default) or rician, independent on each subcarrier; awgn; flat Rayleigh "
        f"fading; 3GPP's tdl-a to tdl-e; taps; or measured; {_EACH}",
    )
    shared.add_k_factor(parser)
    add(
        "--taps",
        type=tap_powers,
        action="append",
        help=f"powers of Rayleigh taps a sample apart, such as 1,0,0.25; {_EACH}",
    )
    shared.add_tdl_scale(parser, _EACH)
    add(
        "--responses",
        type=shared.input_path,
        action="append",
        metavar="FILE",
        help=f"replay what icm_rx.py --responses measured; {_EACH}",
    )
    add(
        "--antennas",
        type=shared.checked(lambda text: str(Antennas.parse(text))),
        action="append",
        metavar="TxR",
        help=f"transmit by receive, such as 2x1, at equal total power (default 1x1); {_EACH}",
    )
    shared.add_diversity(parser, _EACH)
    add(
        "--h-error",
        type=shared.number(0, 1),
        default=0,
        help="variance of the error in the detector's h",
    )


def _add_output_options(parser: shared.Parser) -> None:
    add = parser.add_argument
    shared.add_json(parser)
    shared.add_csv_and_plot(parser)
    add(
        "--measure",
        choices=MEASURES,
        action="append",
        help="what --plot draws (default ber); each gets a panel; loss and goodput imply --frames",
    )
    add("--bound", action="store_true", help="add the union bound to the plot")
    add(
        "--resume",
        action="store_true",
        help="add to the --json file; an interrupted run resumes without this",
    )
    add(
        "--load",
        type=shared.input_path,
        action="append",
        metavar="FILE",
        help="take in saved results, from several files if repeated; without --scheme, their "
        "curves are run further only as --snr, --min-errors and --max-bits ask",
    )
    add(
        "--paper",
        nargs="?",
        const="icm-paper",
        metavar="FOLDER",
        help="draw the paper's four figures (default folder %(const)s)",
    )


def main(arguments: Sequence[str] | None = None) -> int:
    return run(parser(), _job, arguments)


def _plan(options: argparse.Namespace, saved: Sequence[Counts]) -> tuple[list[Curve], Stop]:
    if options.paper is not None:
        return _plan_paper(options)
    stop = Stop(options.min_errors, options.max_bits or Stop.max_bits)
    if options.scheme or not options.load:
        return ber_plan.new_curves(options), stop
    if not saved:
        raise ValueError("the files to load hold no points")
    for name in ber_plan.given_settings(options) + ["seed"] * shared.was_given(options, "seed"):
        shared.warn(f"{shared.flag(name)} has no effect on loaded curves: add a --scheme to run")
    if options.snr or options.max_bits or shared.was_given(options, "min_errors"):
        return ber_plan.saved_curves(saved, options.snr or []), stop
    for name in ("workers", "scheduler"):
        shared.warn_if_given(options, name, "when there is nothing to run")
    return [], stop


def _plan_paper(options: argparse.Namespace) -> tuple[list[Curve], Stop]:
    chosen = (options.scheme, options.snr, options.plot, options.measure, options.bound)
    if any(chosen) or [c[0].link.key for c in ber_plan.new_curves(options)] != [Link().key]:
        raise ValueError("--paper sets its own schemes, SNRs, channel, detectors and plots")
    Path(options.paper).mkdir(parents=True, exist_ok=True)
    options.json = options.json or str(Path(options.paper, "results.json"))
    options.csv = options.csv or str(Path(options.paper, "results.csv"))
    stop = Stop(options.min_errors, options.max_bits or paper.MAX_BITS, paper.LAST_BER)
    return paper.paper_curves(options.seed), stop


def _warn_of_idle_options(options: argparse.Namespace) -> None:
    shared.warn_of_repeats(options)
    for name in ("measure", "bound"):
        if getattr(options, name) and not options.plot:
            shared.warn(f"--{name} draws nothing without --plot")
    if options.resume and not (options.json and Path(options.json).is_file()):
        shared.warn("--resume has no effect without a --json file that exists")


def _job(options: argparse.Namespace) -> int:
    saved = results.load(*options.load or ())
    curves, stop = _plan(options, saved)
    job = ResumableRun(curves, stop, None if options.json == "-" else options.json, saved)
    if job.resume(options.resume, not shared.was_given(options, "iterations")):
        print(f"Resuming from {job.path}", file=sys.stderr)
    if options.plot:
        snr_label(job.all_points)  # refuses mixed units before the work
    _warn_of_idle_options(options)
    if options.scheduler:
        # Dask logs tracebacks of what the run reports in one line. After a failure logging stays
        # off, since Dask's thread can outlast its client.
        logging.disable()
    complete = job.run(options.workers, options.scheduler)
    logging.disable(logging.NOTSET)
    points = job.all_points

    # The table comes first, so that it is there even if a file cannot be written.
    lines = paper.summary(curves) if options.paper is not None and complete else table(points)
    show([*lines, "", _footer(job)], report_stream(options.json, options.csv))
    if complete:
        job.save_complete()
    if options.json == "-":
        results.save_json("-", points, complete, job.bits_per_second)
    if options.csv:
        results.save_csv(options.csv, points)
    for path in options.plot or ():
        plot(path, points, list(dict.fromkeys(options.measure or ["ber"])), options.bound)
    if not complete:
        print(f"Interrupted. The same command resumes from {job.path}", file=sys.stderr)
        return INTERRUPTED
    if options.paper is not None:
        paper.draw_figures(Path(options.paper), curves)
        print(f"Figures and counts are in {options.paper}", file=sys.stderr)
    return 0


def _footer(job: ResumableRun) -> str:
    seeds = sorted({point.seed for point in job.all_points})
    speed = job.bits_per_second
    return f"seed {', '.join(map(str, seeds))}, " + (
        "nothing new was run" if math.isnan(speed) else with_prefix(speed, "bit/s")
    )
