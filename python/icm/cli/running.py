# SPDX-License-Identifier: GPL-3.0-or-later
"""How an app ends: with a status and at most one line, never with a traceback."""

import argparse
import os
import signal
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TextIO

from .options import Parser, one_line, warn

INTERRUPTED = 130
COLUMNS = 80


def run(
    parser: Parser, job: Callable[[argparse.Namespace], int], arguments: Sequence[str] | None
) -> int:
    """ValueError means bad input (status 2); OSError and RuntimeError, a failure (status 1)."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.stdout is None:
        warn("standard output is closed, so what is sent there is lost")
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(message)
            status = job(_parsed(parser, arguments))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return 1
    except ValueError as error:
        cause, status = str(error), 2
    except OSError as error:
        cause, status = f"{error.filename}: {error.strerror}" if error.filename else str(error), 1
    except (RuntimeError, MemoryError) as error:
        cause, status = str(error) or "out of memory", 1
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            _give_up(sys.stdout)
    print(f"{parser.prog}: {one_line(cause)}", file=sys.stderr)
    return status


def _parsed(parser: Parser, arguments: Sequence[str] | None) -> argparse.Namespace:
    try:
        return parser.parse_args(arguments)
    finally:
        # --help and --version exit from the parser, and their text may fail to be written too.
        sys.stdout.flush()


def _give_up(stream: TextIO) -> None:
    # Or the interpreter's own last flush would complain.
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(lines: Iterable[str], stream: TextIO) -> None:
    """A reader that stops early, as `head` does, must not cost the files that are written next."""
    try:
        print(*lines, sep="\n", file=stream, flush=True)
    except BrokenPipeError:
        _give_up(stream)


def wrapped(line: str) -> list[str]:
    """Lines that fit a terminal. A long name stays whole."""
    return textwrap.wrap(
        line, COLUMNS, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def report_stream(*outputs: str | None) -> TextIO:
    """Standard output, unless one of the outputs is `-` and needs it."""
    return sys.stderr if "-" in outputs else sys.stdout
