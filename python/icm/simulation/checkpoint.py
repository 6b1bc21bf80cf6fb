# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a run's progress, and keeps its work in a file that the same command takes up again."""

import math
import time
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from .._support.units import with_prefix
from . import results
from .counts import Counts
from .sweep import Curve, Stop, run_curves

_SAVE_SECONDS = 10


class ResumableRun:
    """`path` is the results file. Without one, work is kept in the current folder until done.
    `saved` points are carried along, and give their counts to any that they match."""

    def __init__(
        self, curves: Sequence[Curve], stop: Stop, path: str | None, saved: Sequence[Counts] = ()
    ) -> None:
        self._curves, self._stop, self._loaded = curves, stop, saved
        self.points = [point for curve in curves for point in curve]
        name = zlib.crc32(
            "".join(results.identity(results.record(p)) for p in self.points).encode()
        )
        self._is_temporary = path is None
        self.path = path or f"icm_ber-{name:08x}.json"
        self.bits_per_second = math.nan

    @property
    def all_points(self) -> list[Counts]:
        return results.merged([*self._loaded, *self.points])

    def resume(self, even_if_complete: bool, takes_saved_bound: bool = False) -> bool:
        """With `takes_saved_bound`, a saved curve goes on with the passes that it was run with."""
        found = Path(self.path).is_file() and (even_if_complete or results.is_unfinished(self.path))
        if takes_saved_bound:
            self._take_bounds([*self._loaded, *(results.read(self.path) if found else ())])
        results.take_counts(self.points, self._loaded)
        if found:
            results.restore(self.path, self.points, self._loaded)
        return found

    def _take_bounds(self, saved: Sequence[Counts]) -> None:
        links = {(one.fingerprint, one.link.key): one.link for one in saved if one.link.is_coded}
        for curve in self._curves:
            mark, link = curve[0].fingerprint, curve[0].link
            bounds = (link.iterations, *(other.iterations for other in links.values()))
            choices = (replace(link, iterations=bound) for bound in bounds)
            if chosen := next((one for one in choices if (mark, one.key) in links), None):
                for point in curve:
                    point.link = chosen

    def run(self, workers: int | None, scheduler: str | None) -> bool:
        """Returns False if it was interrupted."""
        self._began = self._saved = time.monotonic()
        self._bits_before = sum(point.bits for point in self.points)
        shape = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        try:
            with tqdm(total=1, bar_format=shape, disable=None, leave=False, miniters=0) as bar:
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
        results.save_json(self.path, self.all_points, complete, self.bits_per_second)
        self._saved = time.monotonic()

    def _tick(self, bar: tqdm) -> None:
        now = time.monotonic()
        if new_bits := sum(point.bits for point in self.points) - self._bits_before:
            self.bits_per_second = new_bits / (now - self._began)
        if now - self._saved > _SAVE_SECONDS:
            self._saved = now
            try:
                self._save(complete=False)
            except OSError:
                if not self._is_temporary:
                    raise
        if not bar.disable:
            shares = [self._stop.share_done(curve) for curve in self._curves]
            if new_bits:
                bar.set_postfix_str(with_prefix(self.bits_per_second, "bit/s"), refresh=False)
            bar.update(min(1, sum(shares) / len(shares)) - bar.n)
