# SPDX-License-Identifier: GPL-3.0-or-later
"""How an app ends: with a status and at most one line, never with a traceback."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import TextIO

from .options import Parser, one_line, warn

INTERRUPTED = 130


def run(
    parser: Parser, job: Callable[[argparse.Namespace], int], arguments: Sequence[str] | None
) -> int:
    """ValueError means bad input (status 2); OSError and RuntimeError, a failure (status 1)."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(message)
            status = job(parser.parse_args(arguments))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Or the interpreter's own last flush would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except ValueError as error:
        cause, status = str(error), 2
    except OSError as error:
        cause, status = f"{error.filename}: {error.strerror}" if error.filename else str(error), 1
    except (RuntimeError, MemoryError) as error:
        cause, status = str(error) or "out of memory", 1
    print(f"{parser.prog}: {one_line(cause)}", file=sys.stderr)
    return status


def report_stream(*outputs: str | None) -> TextIO:
    """Standard output, unless one of the outputs is `-` and needs it."""
    return sys.stderr if "-" in outputs else sys.stdout
