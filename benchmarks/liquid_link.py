# SPDX-License-Identifier: GPL-3.0-or-later
"""liquid-dsp's OFDM modem with 8PSK, as a peer. It needs Debian's libliquid-dev."""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from link import Samples


@cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("liquid_peer.cc")
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/peer.so"
        command = ["c++", "-O2", "-shared", "-fPIC", str(source), "-lliquid", "-o", built]
        if subprocess.run(command, capture_output=True).returncode:
            raise SystemExit("This benchmark needs liquid-dsp: apt-get install libliquid-dev")
        library = ctypes.CDLL(built)
    samples, count = np.ctypeslib.ndpointer(np.complex64), ctypes.c_long
    library.transmit.argtypes = [ctypes.c_char_p, count, samples, count]
    library.receive.argtypes = [samples, count, count]
    library.transmit.restype = library.receive.restype = count
    return library


def liquid_transmitted(packets: Sequence[bytes]) -> list[Samples]:
    """A burst for each of some packets of one length, less the silence that ends each."""
    room = np.zeros(1 << 16, np.complex64)
    bursts = np.array(
        [room[: _library().transmit(one, len(one), room, room.size)].copy() for one in packets]
    )
    return list(bursts[:, : np.flatnonzero(bursts.any(axis=0))[-1] + 1])


def liquid_delivered(samples: Samples) -> int:
    return int(_library().receive(samples, samples.size, 1))


def liquid_rate(samples: Samples, runs: int = 8) -> float:
    """Samples per CPU-second, from memory: it is spared a source and a scheduler."""
    began = time.thread_time()
    if not _library().receive(samples, samples.size, runs):
        raise RuntimeError("liquid-dsp decodes nothing, so its speed means nothing")
    return runs * samples.size / (time.thread_time() - began)
