# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_design.py"""

import argparse
from collections.abc import Sequence

from .._support.files import write_json
from ..analysis.bound import CHANNELS
from ..design import explain
from ..design.search import Limits, Search
from ..design.tuning import Goal
from ..schemes import Scheme, codebook_file, scheme
from ..schemes.codebook import LAYOUTS
from . import options as shared
from .running import INTERRUPTED, report_stream, run


def parser() -> shared.Parser:
    parser = shared.Parser(
        "icm_design.py", "Explain a scheme, or search for a codebook of a given rate."
    )
    shared.add_schemes(parser, "each is explained")
    parser.add_argument(
        "--rows", type=shared.whole(0, 65536), default=16, help="of the codebook table (default 16)"
    )
    parser.add_argument(
        "--plot", type=shared.plot_path, metavar="FILE", help="draw the constellation"
    )
    shared.add_json(parser)
    search = parser.add_argument_group("searching")
    search.add_argument("--rate", type=shared.number(0.1, 8), help="bits per subcarrier")
    search.add_argument(
        "--output", type=shared.output_path, metavar="FILE", help="the .json codebook to save"
    )
    search.add_argument(
        "--channel",
        choices=CHANNELS,
        action="append",
        help="default rayleigh; with several, the mean of their SNRs in dB counts",
    )
    shared.add_k_factor(parser)
    search.add_argument(
        "--ber",
        type=shared.number(1e-9, 0.01),
        default=1e-4,
        help="to reach at the least SNR (default 1e-4)",
    )
    search.add_argument("--layout", choices=LAYOUTS, action="append", help="default all")
    search.add_argument(
        "--max-cells", type=shared.whole(1, 8), default=4, help="largest N (default 4)"
    )
    search.add_argument(
        "--max-template-bits",
        type=shared.whole(0, 8),
        default=6,
        help="bounds the detector's work (default 6)",
    )
    search.add_argument(
        "--effort",
        type=shared.whole(0, 1000),
        default=2,
        help="fresh starts for each of the best shapes (default 2)",
    )
    search.add_argument(
        "--level-sums",
        type=shared.whole(1, 12),
        default=3,
        help="values of I to try, from the least that fits (default 3)",
    )
    shared.add_seed(parser)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run(parser(), _job, arguments)


def _job(options: argparse.Namespace) -> int:
    if options.rate is None:
        if options.output:
            raise ValueError("--output saves what a search finds: give --rate too")
        _explain(shared.chosen_schemes(options), options)
        return 0
    if options.scheme:
        raise ValueError("give --scheme to explain one, or --rate to search, but not both")
    if not (options.output or "").lower().endswith(".json"):
        raise ValueError("a search needs --output, with a name that ends in .json")
    return _search(options)


def _search(options: argparse.Namespace) -> int:
    goal = Goal(tuple(options.channel or ["rayleigh"]), options.ber, options.k_factor)
    limits = Limits(
        options.max_cells,
        options.max_template_bits,
        tuple(dict.fromkeys(options.layout or LAYOUTS)),
        options.level_sums,
    )
    search, status = Search(options.rate, goal, limits, options.seed), 0
    try:
        search.run(options.effort)
    except KeyboardInterrupt:
        status = INTERRUPTED
    ranking, out = search.ranking(), report_stream(options.json)
    if not ranking:
        return status or 1
    command = _command(options, goal, limits) + (" (interrupted)" if status else "")
    codebook_file.save(options.output, ranking[0].best, command)
    print(f"SNR (1/N0) for a union bound of {goal.ber:g} on {', '.join(goal.channels)}:", file=out)
    for tuning in ranking[:5]:
        print(f"  {tuning.score:6.2f} dB  {tuning.best}", file=out)
    _explain([scheme(options.output)], options)
    return status


def _command(options: argparse.Namespace, goal: Goal, limits: Limits) -> str:
    words = ["icm_design.py", *(f"--channel {channel}" for channel in goal.channels)]
    words += [f"--layout {layout}" for layout in limits.layouts]
    for name in (
        "rate",
        "ber",
        "k_factor",
        "max_cells",
        "max_template_bits",
        "level_sums",
        "effort",
        "seed",
    ):
        words.append(f"--{name.replace('_', '-')} {getattr(options, name):.16g}")
    return " ".join(words)


def _explain(schemes: list[Scheme], options: argparse.Namespace) -> None:
    if options.plot and len(schemes) > 1:
        raise ValueError("--plot draws one scheme")
    found = [explain.facts(one) for one in schemes]
    for one, facts in zip(schemes, found, strict=True):
        lines = [
            *explain.summary(one, facts),
            *(explain.table(one, options.rows) if options.rows else []),
        ]
        print("\n".join(lines), file=report_stream(options.json))
    if options.plot:
        explain.draw_constellation(schemes[0], options.plot)
    if options.json:
        write_json(options.json, "explanation", 1, {"schemes": found})
