# SPDX-License-Identifier: GPL-3.0-or-later
"""A progress bar whose clock runs on through a long step."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET_SECONDS = 1.5
_SHAPE = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@contextmanager
def progress(task: str, steps: int) -> Iterator[tqdm]:
    """Shown on a terminal, once the task has proved slow."""
    done = threading.Event()
    style = {"bar_format": _SHAPE, "delay": _QUIET_SECONDS, "miniters": 0, "leave": False}
    with tqdm(desc=task, total=steps, disable=None, **style) as bar:

        def tick() -> None:
            while not done.wait(0.5):
                bar.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield bar
        finally:
            done.set()
            clock.join()
