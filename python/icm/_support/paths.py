# SPDX-License-Identifier: GPL-3.0-or-later
"""What an output's path leads to, through any links: a file, or a stream."""

import errno
import fcntl
import os
import re
import sys

from .descriptors import is_pipe, naming

STANDARD_OUTPUT = "standard output"
_MAX_LINKS = 40


def descriptor_named(path: str) -> int | None:
    """1 for `-`, `/dev/stdout` or a link to that, 3 for `/dev/fd/3`, and None for a plain path.

    Opening such a path anew would empty a file that the shell had opened to append to.
    """
    if path == "-":
        return 1
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if found := re.fullmatch(
            rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d{{1,9}})", path
        ):
            return int(found[1])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_stdout(path: str | None) -> bool:
    return bool(path and descriptor_named(path) == 1)


def is_stream(path: str) -> bool:
    """Whether an output takes its bytes in order, and has no content to replace."""
    return descriptor_named(path) is not None or is_pipe(path)


def output_name(path: str) -> str:
    return STANDARD_OUTPUT if is_stdout(path) else path


def open_stream(path: str) -> int:
    """A descriptor for the caller to close."""
    number = descriptor_named(path)
    with naming(output_name(path)):
        if number is None:
            return os.open(path, os.O_WRONLY)
        return os.dup(current_descriptor(number))


def current_descriptor(number: int) -> int:
    """The apps move standard output and error, to keep what drivers print out of them."""
    if stream := {1: sys.stdout, 2: sys.stderr}.get(number):
        stream.flush()
        return stream.fileno()
    return number


def check_writable(path: str) -> None:
    """Raises now the error that writing `path` would raise after the work is done."""
    with naming(path):
        if problem := _obstacle(path):
            raise OSError(problem, os.strerror(problem))


def _obstacle(path: str) -> int | None:
    if (number := descriptor_named(path)) is not None:
        is_open = number == 1 or fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
        return None if is_open else errno.EBADF
    try:
        os.stat(path)
    except FileNotFoundError:
        if not os.path.basename(path):
            return errno.EISDIR
        path = os.path.dirname(os.path.realpath(path))
        os.stat(path)
    else:
        if os.path.isdir(path):
            return errno.EISDIR
    return None if os.access(path, os.W_OK) else errno.EACCES
