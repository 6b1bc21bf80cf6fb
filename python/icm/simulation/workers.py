# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .cluster import connect
from .point import Point

_inherited: dict[int, Point] = {}


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _NativePool(ThreadPoolExecutor):
    """Holds back Ctrl-C while it waits for its last batches. Python takes a thread whose join was
    interrupted for ended, and one that is still in C++ then aborts the process at exit."""

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            super().shutdown(wait, cancel_futures=cancel_futures)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


class _ForkedPool(ProcessPoolExecutor):
    """Python functions hold the GIL, so they need processes. Forked ones inherit the points, and
    so take lambdas and functions from a notebook, which cannot be pickled."""

    def __init__(self, workers: int, points: Sequence[Point]) -> None:
        by_id = {id(point): point for point in points}
        super().__init__(workers, multiprocessing.get_context("fork"), _start_worker, (by_id,))

    def submit(self, fn: Callable[..., Any], /, *args: Any, **_: Any) -> Future[Any]:
        return super().submit(_run_inherited, fn, id(args[0]), *args[1:])

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # Python 3.11.2 otherwise waits for ever for a batch that was cancelled.
        super().shutdown(wait, cancel_futures=True)


def _start_worker(points: dict[int, Point]) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    _inherited.update(points)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_inherited(function: Callable[..., Any], key: int, *args: Any) -> Any:
    return function(_inherited[key], *args)


@contextmanager
def executor(
    workers: int | None, scheduler: str | None, points: Sequence[Point] = ()
) -> Iterator[tuple[Executor, int]]:
    """Gives an executor for batches of the points, and how many it can run at once."""
    if workers is not None and workers < 0:
        raise ValueError(f"workers must be at least 1, not {workers}")
    if scheduler is not None:
        with connect(scheduler) as cluster:
            yield cluster, workers or cluster.width()
        return
    count = workers or core_count()
    # A worker of a multiprocessing.Pool may have no children, so threads must do.
    may_fork = count > 1 and not multiprocessing.current_process().daemon
    runs_python = any(point.link.own_functions for point in points)
    # A user's function may hang, and Ctrl-C must then still end the wait for it.
    threads = ThreadPoolExecutor if runs_python else _NativePool
    with _ForkedPool(count, points) if runs_python and may_fork else threads(count) as pool:
        yield pool, count
