# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a run's progress, and keeps its work in a file that the same command takes up again."""

import time
import zlib
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from . import results
from .sweep import Curve, Stop, run_curves

_SAVE_SECONDS = 10


class ResumableRun:
    """`path` is the results file. Without one, work is kept in the current folder until done."""

    def __init__(self, curves: Sequence[Curve], stop: Stop, path: str | None) -> None:
        self._curves, self._stop = curves, stop
        self.points = [point for curve in curves for point in curve]
        name = zlib.crc32(
            "".join(results.identity(results.record(p)) for p in self.points).encode()
        )
        self._is_temporary = path is None
        self.path = path or f"icm_ber-{name:08x}.json"
        self.bits_per_second = 0.0

    def resume(self, even_if_complete: bool) -> bool:
        found = Path(self.path).is_file() and (even_if_complete or results.is_unfinished(self.path))
        if found:
            results.restore(self.path, self.points)
        return found

    def run(self, workers: int | None, scheduler: str | None) -> bool:
        """Returns False if it was interrupted."""
        self._began = self._saved = time.monotonic()
        self._bits_before = sum(point.bits for point in self.points)
        shape = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        try:
            with tqdm(total=1, bar_format=shape, disable=None, leave=False) as bar:
                run_curves(self._curves, self._stop, workers, scheduler, lambda: self._tick(bar))
        except BaseException as error:
            if any(point.blocks for point in self.points):
                self._save(complete=False)
            if isinstance(error, KeyboardInterrupt):
                return False
            raise
        return True

    def save_complete(self) -> None:
        if self._is_temporary:
            Path(self.path).unlink(missing_ok=True)
        else:
            self._save(complete=True)

    def _save(self, complete: bool) -> None:
        results.save_json(self.path, self.points, complete, self.bits_per_second)
        self._saved = time.monotonic()

    def _tick(self, bar: tqdm) -> None:
        now = time.monotonic()
        self.bits_per_second = (sum(p.bits for p in self.points) - self._bits_before) / (
            now - self._began
        )
        if now - self._saved > _SAVE_SECONDS:
            self._saved = now
            try:
                self._save(complete=False)
            except OSError:
                if not self._is_temporary:
                    raise
        if not bar.disable:
            shares = [self._stop.share_done(curve) for curve in self._curves]
            bar.set_postfix_str(f"{self.bits_per_second / 1e6:.0f} Mbit/s", refresh=False)
            bar.update(min(1, sum(shares) / len(shares)) - bar.n)
