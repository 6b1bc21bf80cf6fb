# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves a recipe to a codebook file, and loads a `Scheme` from one."""

from pathlib import Path

from .file_format import VERSION, Item, read, save
from .runtime import Scheme

__all__ = ["VERSION", "Item", "load", "load_with_code", "save"]


def load(path: str | Path, name: str) -> Scheme:
    """The codebook alone. Raises ValueError, naming the file and the field."""
    return load_with_code(path, name)[0]


def load_with_code(path: str | Path, name: str, bare_name: str = "") -> tuple[Scheme, str]:
    """The code is `none` if the file names none. If it does, the scheme gets `bare_name`."""
    book, code = read(path, name, bare_name)
    return Scheme(book), code
