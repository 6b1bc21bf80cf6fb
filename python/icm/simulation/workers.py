# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

_CONNECT_SECONDS = 10


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def executor(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Gives an executor, and how many batches it can run at once."""
    if scheduler is None:
        # The work is done without the GIL, so threads are enough.
        with ThreadPoolExecutor(workers or core_count()) as threads:
            yield threads, workers or core_count()
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise RuntimeError("a scheduler needs Dask: install python3-distributed") from None
    # A Client that fails on its address is slow and noisy to go away.
    get_address_host_port(scheduler)
    with Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        # Dask runs a lost worker's batches again; the retries are for those it gives up on.
        yield (
            client.get_executor(pure=False, retries=3),
            workers or max(1, sum(client.nthreads().values())),
        )
