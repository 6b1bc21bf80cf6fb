#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the properties of scenes.py on random links, and sends short packets on clean channels.

Prints each failing seed, and exits with 1 if there is one. `--seed N` repeats one, with its scene.
"""

import argparse
import itertools
import sys
import time
from collections.abc import Iterable

import numpy as np
from gnuradio import blocks, gr, icm
from gnuradio.icm.radio.devices.console import quiet_log
from link import KEY
from link.flowgraph import run_to_end
from measure import print_table
from numpy.typing import NDArray
from scenes import PROPERTIES, Scene, miscounts


def stream_clean_packets(scene: Scene) -> tuple[int, list[str]]:
    """How many were sent, and the faults. No packet or sample passes through Python, so the CRC
    vouches for the contents. Links with short frames send the most, which bounds the time."""
    rng = np.random.default_rng([scene.seed, 4])
    size, gap = int(rng.integers(1, 17)), int(rng.integers(scene.longest_gap + 1))
    tx = icm.ofdm_tx(scene.modes, pad_after=gap, **scene.layout, **scene.sending)
    samples = np.mean([tx.burst_samples(size, i) for i in range(len(scene.modes))])
    is_coded = any(icm.mode(mode).code != "none" for mode in scene.modes)
    cost = samples * max(scene.paths.shape) * (2 if is_coded else 1)
    count = int(np.clip(100_000 * (500 / cost) ** 4, 20, 200_000))
    top, rx = gr.top_block(), scene.receiver(threads=1)
    paths = blocks.multiply_matrix_cc(scene.paths.tolist(), gr.TPP_DONT)
    source = blocks.vector_source_b(list(rng.bytes(count * size)))
    top.connect(source, blocks.stream_to_tagged_stream(1, 1, size, KEY), tx)
    rotators = [blocks.rotator_cc(2 * np.pi * scene.offset) for _ in scene.paths]
    for port in range(scene.paths.shape[1]):
        top.connect((tx, port), (paths, port))
    for port, rotator in enumerate(rotators):
        top.connect((paths, port), rotator, (rx, port))
    for block in (tx, paths, *rotators):
        block.set_min_output_buffer(1 << 16)
    run_to_end(top)
    assert (tx.counts().packets, tx.counts().clipped) == (count, 0)
    return count, miscounts(rx.counts(), count)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("scenes", "packets"), help="default: both")
    parser.add_argument("--scenes", type=int, default=2000, help="default: %(default)s")
    parser.add_argument("--packets", type=float, default=1e7, help="default: ten million")
    parser.add_argument("--seed", type=int, help="only this scene")
    args = parser.parse_args()
    quiet_log()
    if args.seed is not None:
        print(Scene(args.seed))

    def scenes(seeds: Iterable[int]) -> Iterable[Scene]:
        return map(Scene, seeds if args.seed is None else [args.seed])

    # For each check: links, packets sent, failing links, CPU-seconds.
    totals: dict[str, NDArray[np.float64]] = {}

    def note(name: str, scene: Scene, began: float, sent: int, faults: list[str]) -> None:
        if faults:
            print(f"seed {scene.seed}, {name}: {'; '.join(faults)}", flush=True)
        row = 1, sent, bool(faults), time.process_time() - began
        totals[name] = totals.get(name, 0) + np.array(row)

    for scene in scenes(range(args.scenes)) if args.part != "packets" else ():
        for name, faults_in in PROPERTIES.items():
            note(name, scene, time.process_time(), len(scene.packets), faults_in(scene))
    for scene in scenes(itertools.count()) if args.part != "scenes" else ():
        note("short clean packets", scene, time.process_time(), *stream_clean_packets(scene))
        if totals["short clean packets"][1] >= args.packets:
            break
    rows = [[name, *(f"{value:,.0f}" for value in row)] for name, row in totals.items()]
    print_table(("check", "links", "packets", "failing links", "CPU-seconds"), rows)
    return int(any(row[2] for row in totals.values()))


if __name__ == "__main__":
    sys.exit(main())
