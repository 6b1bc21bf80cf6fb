# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_loopback.py"""

import argparse
import cmath
import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict
from typing import BinaryIO

from .. import _native
from .._support.files import write_json
from ..loopback import packets
from ..loopback.channel import Channel
from ..loopback.link import MODEMS, Loopback, Modem
from ..modem import MAX_PACKET_BYTES
from ..radio.devices.console import reserve_stdout
from . import options as shared
from .running import INTERRUPTED, report_stream, run

_THREE_PATHS = "1,0,0.5j,0,0,-0.3"


def tap_values(text: str) -> tuple[complex, ...]:
    try:
        taps = tuple(complex(field.replace(" ", "")) for field in text.strip("[]").split(","))
    except ValueError:
        taps = ()
    if not (
        taps
        and len(taps) <= 1024
        and all(map(cmath.isfinite, taps))
        and 1e-6 <= max(map(abs, taps)) <= 1e6
    ):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not up to 1024 gains, not all 0, such as {_THREE_PATHS}"
        )
    return taps


def parser() -> shared.Parser:
    parser = shared.Parser("icm_loopback.py", "Send packets through a simulated OFDM-ICM link.")
    shared.add_modes(parser, "packets take several in turn")
    shared.add_detector(parser)
    shared.add_coding(parser)
    shared.add_iterations(parser)
    shared.add_symbol_sizes(parser)
    add = parser.add_argument
    add(
        "--modem",
        choices=MODEMS,
        default="icm",
        help="stock is GNU Radio's OFDM chain with an ICM payload",
    )
    add(
        "--input",
        type=shared.input_path,
        metavar="FILE",
        help="send this file (- is a pipe), in place of generated data",
    )
    add(
        "--output",
        type=shared.output_path,
        metavar="FILE",
        help="write what arrived, with zeros for what did not",
    )
    add(
        "--packets",
        type=shared.whole(1),
        default=1000,
        help="of generated data (default %(default)s)",
    )
    add(
        "--packet-bytes",
        type=shared.whole(1, MAX_PACKET_BYTES),
        default=200,
        help="default %(default)s",
    )
    add(
        "--snr",
        type=shared.number(-30, 200),
        default=30,
        help="in dB: burst power over full-band noise (default %(default)s)",
    )
    add(
        "--multipath",
        type=tap_values,
        nargs="?",
        const=_THREE_PATHS,
        default=(1,),
        metavar="TAPS",
        help="gains a sample apart (alone, %(const)s)",
    )
    add("--carrier-offset", "--cfo", type=shared.number(-6, 6), default=0, help="in subcarriers")
    add(
        "--clock-offset",
        type=shared.number(-500, 500),
        default=0,
        metavar="PPM",
        help="of the transmitter's sample clock",
    )
    add(
        "--doppler",
        type=shared.number(0, 0.01),
        default=0,
        help="over the sample rate, such as 1e-6: each path is Rayleigh faded",
    )
    shared.add_seed(parser)
    shared.add_json(parser)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run(parser(), _job, arguments)


def _job(options: argparse.Namespace) -> int:
    if "-" in (options.output, options.json):
        reserve_stdout()
    sizes = options.fft_len, shared.chosen_cp_len(options)
    modem = Modem(
        shared.chosen_modes(options),
        options.modem,
        options.detector,
        options.coding,
        *sizes,
        options.iterations,
    )
    channel = Channel(
        options.snr,
        options.multipath,
        options.carrier_offset,
        options.clock_offset,
        options.doppler,
    )
    size = options.packet_bytes
    source = (
        nullcontext(packets.generated(options.packets, size, options.seed))
        if options.input is None
        else packets.from_file(options.input, size)
    )
    with source as sent, tempfile.TemporaryFile() as arrived:

        def keep(index: int, packet: bytes) -> None:
            if options.output:
                arrived.seek(index * size)
                arrived.write(packet)

        link = Loopback(modem, channel, sent, options.seed, keep)
        link.run()
        _report(link, options)
        if options.output:
            arrived.truncate(
                sent.count and (sent.count - 1) * size + len(sent.read(sent.count - 1))
            )
            _copy_out(arrived, options.output)

    if link.interrupted:
        return INTERRUPTED
    missing = sent.count - sum(tally.packets_delivered for tally in link.tallies)
    if options.output and missing:
        raise RuntimeError(f"{options.output} has zeros in place of {missing} lost packets")
    return 0


def _copy_out(arrived: BinaryIO, path: str) -> None:
    arrived.seek(0)
    with nullcontext(sys.stdout.buffer) if path == "-" else open(path, "wb") as file:
        shutil.copyfileobj(arrived, file)


def _report(link: Loopback, options: argparse.Namespace) -> None:
    bits = 8 * sum(tally.bytes_delivered for tally in link.tallies)
    lines = [
        f"{options.modem} modem, {_native.simd_target()} kernels, "
        f"SNR {options.snr:g} dB (burst power over full-band noise)"
    ]
    for tally in link.tallies:
        ber = (
            f"BER {tally.ber:.3g} ({tally.bit_errors} of {tally.bits} bits)"
            if tally.bits
            else "no BER"
        )
        lines.append(
            f"{tally.mode}: {tally.packets_delivered} of {tally.packets_sent} "
            f"packets delivered, {ber}"
            + (f", {tally.mean_passes:.2f} passes" if tally.passes else "")
        )
    lines.append(
        f"throughput {bits / max(1, link.samples):.2f} bits per sample; here, with the simulated "
        f"channel, {bits / link.seconds / 1e6:.1f} Mbit/s "
        f"and {link.samples / link.seconds / 1e6:.1f} MS/s"
    )
    print("\n".join(lines), file=report_stream(options.json, options.output))
    if options.json:
        summary = {
            "modem": options.modem,
            "simd_target": _native.simd_target(),
            "snr_db": options.snr,
            "seed": options.seed,
            "iterations": options.iterations,
            "samples": link.samples,
            "seconds": link.seconds,
            "bits_per_second": bits / link.seconds,
            "schemes": [
                asdict(tally)
                | {
                    "ber": tally.ber,
                    "packet_loss": tally.packet_loss,
                    "mean_passes": tally.mean_passes,
                }
                for tally in link.tallies
            ],
        }
        write_json(options.json, "loopback results", 1, summary)
