# SPDX-License-Identifier: GPL-3.0-or-later
"""Progress through a few steps that may each be slow."""

from collections.abc import Collection, Iterator
from typing import TypeVar

from tqdm import tqdm

_Step = TypeVar("_Step")


def with_progress(steps: Collection[_Step], what: str) -> Iterator[_Step]:
    """A bar shows on a terminal after a second, and leaves nothing behind."""
    yield from tqdm(steps, what, disable=None, leave=False, delay=1)
