# SPDX-License-Identifier: GPL-3.0-or-later
"""icm_rx.py"""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict

from .._support.files import write_json
from .._support.pdu_sink import Report
from ..radio.devices.console import reserve_stdout
from ..radio.devices.device import Radio
from ..radio.receiver import Listening, Receiver
from ..radio.recording.reader import Recording, open_recording
from ..radio.recording.sample_format import RAW_FORMATS
from ..radio.recording.writer import RecordingWriter
from ..radio.transfer.assembly import Assembly
from ..radio.transfer.stores import open_store
from . import radio_options
from .options import Parser, add_detector, number, one_line, output_path, whole
from .running import INTERRUPTED, report_stream, run
from .rx_display import Display, check_window
from .rx_summary import shortfall, summary

_NEEDS = {"format": "input", "channel": "input", "record_format": "record", "screenshot": "gui"}


def parser() -> Parser:
    parser = Parser("icm_rx.py", "Receive a file, or measure errors, from a radio or a recording.")
    payload = parser.add_mutually_exclusive_group().add_argument
    payload("--output", type=output_path, metavar="FILE", help="for the file; - is standard output")
    payload("--test", action="store_true", help="measure the test pattern, as without --output")
    add = parser.add_argument
    add("--duration", type=number(1e-6), metavar="SECONDS", help="stop after this much signal")
    add(
        "--idle",
        type=number(1e-3),
        metavar="SECONDS",
        help="stop this long after a radio's last frame (default 10 for a file, otherwise never)",
    )
    add(
        "--max-size",
        type=whole(),
        default=4 * 10**9,
        metavar="BYTES",
        help="of a file (default 4G)",
    )
    radio_options.add_link(parser, "give each one that the transmitter has")
    add_detector(parser)
    add("--gui", action="store_true", help="show spectrum, channel, constellation and errors")
    add("--screenshot", type=output_path, metavar="PNG", help="save the window at the end")
    _add_recordings(parser)
    radio_options.add_radio(parser, "the middle of the radio's range")
    radio_options.add_reports(parser)
    return parser


def _add_recordings(parser: Parser) -> None:
    add = parser.add_argument_group("recordings").add_argument
    add("--input", metavar="RECORDING", help="in place of a radio: SigMF, a raw file, or -")
    add("--format", choices=RAW_FORMATS, help="of a raw input (default: by its name or content)")
    add("--channel", type=whole(0, 255), metavar="N", help="of an input that has several")
    add(
        "--record",
        type=output_path,
        metavar="RECORDING",
        help="also keep the samples: SigMF, or raw if named .cf32, .sc16, .dat or -",
    )
    add("--record-format", choices=RAW_FORMATS, help="default cf32")


def _open_input(options: argparse.Namespace, stack: ExitStack) -> Recording:
    recording = open_recording(options.input, options.format, stack)
    about = recording.about
    if (options.channel is None and about.channels > 1) or (options.channel or 0) >= about.channels:
        choices = f"give --channel from 0 to {about.channels - 1}"
        raise ValueError(f"{options.input} has {about.channels} channels: {choices}")
    if about.rate and options.samp_rate and abs(options.samp_rate / about.rate - 1) > 1e-4:
        raise ValueError(f"{options.input} says {about.rate:g} samples/s: leave out --samp-rate")
    if options.duration and not (about.rate or options.samp_rate):
        raise ValueError(f"--duration needs --samp-rate, which {options.input} does not state")
    return recording


def _build(options: argparse.Namespace, stack: ExitStack) -> tuple[Receiver, str, Report]:
    """The receiver, a line about its origin, and the same for the JSON report."""
    radio_options.check_radio_or_recording(options, "--input", options.input)
    for name, needed in _NEEDS.items():
        if getattr(options, name) is not None and not getattr(options, needed):
            raise ValueError(f"--{name.replace('_', '-')} needs --{needed}")
    recording = _open_input(options, stack) if options.input is not None else None
    writer = RecordingWriter(options.record, options.record_format) if options.record else None
    outputs = [options.output, options.json, options.screenshot, *(writer.paths if writer else ())]
    radio_options.check_distinct(recording.paths if recording else (), outputs)
    link = radio_options.chosen_link(options, recording.about.link if recording else None)
    if options.gui:
        check_window()
    store = open_store(options.output, stack) if options.output else None

    origin = recording or radio_options.open_radio(options, False, stack)
    rate: float | None
    if isinstance(origin, Radio):
        rate, frequency, heading = origin.rate, origin.frequency, origin.describe()
    else:
        rate = origin.about.rate or options.samp_rate
        frequency = origin.about.frequency or options.freq
        heading = f"Reading {origin.name} as {origin.about.format.datatype}"
    if writer:
        writer.describe(rate, frequency, link)
    how = Listening(
        rate, options.detector, options.duration, options.idle, options.channel or 0, options.gui
    )
    assembly = Assembly(store, options.max_size) if store else None
    receiver = Receiver(origin, link, how, assembly, writer)
    radio = origin.report() if isinstance(origin, Radio) else None
    heading += "; " + " and ".join(scheme.name for scheme in link.schemes)
    return receiver, heading, {"radio": radio, "sample_rate": rate, "frequency": frequency}


def _failure(receiver: Receiver, status: Report) -> str | None:
    trouble, outcome = receiver.trouble(status), receiver.outcome
    if outcome is None:
        # A BER is a result even if no packet is free of errors.
        is_measured = any(row["bits"] for row in status["schemes"])
        return trouble[1] if trouble and not is_measured else None
    if trouble:
        return f"nothing received: {trouble[1]}"
    return None if outcome.complete else shortfall(outcome)


def _receive(options: argparse.Namespace, stack: ExitStack) -> int:
    receiver, heading, setup = _build(options, stack)
    display = Display(receiver, options)
    out = report_stream(options.output, options.record, options.json)
    print(heading, file=out, flush=True)
    receiver.run(display.update)
    receiver.attempt(display.finish)

    status = receiver.status()
    trouble, failure = receiver.trouble(status), _failure(receiver, status)
    print(summary(status, receiver.outcome), file=out, flush=True)
    if trouble and not failure:
        print(f"Note: {trouble[1]}", file=out, flush=True)
    if options.json:
        report = {**setup, **status, "interrupted": receiver.was_interrupted}
        report["file"] = receiver.outcome and asdict(receiver.outcome)
        report["trouble"] = trouble and trouble[0]
        receiver.attempt(
            lambda: write_json(options.json, "reception", radio_options.REPORT_VERSION, report)
        )
    if receiver.error:
        if receiver.outcome and receiver.outcome.path and not receiver.outcome.complete:
            print(f"So far, {shortfall(receiver.outcome)}", file=out)
        raise receiver.error
    exit_status = 0 if not failure else INTERRUPTED if receiver.was_interrupted else 1
    if failure:
        print(f"icm_rx.py: {one_line(failure)}", file=sys.stderr, flush=True)
    display.linger()
    return exit_status


def _job(options: argparse.Namespace) -> int:
    reserve_stdout()
    with ExitStack() as stack:
        return _receive(options, stack)


def main(arguments: Sequence[str] | None = None) -> int:
    return run(parser(), _job, arguments)
