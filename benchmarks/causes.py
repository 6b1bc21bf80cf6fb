#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The true cause of a link's losses, against the one that icm_rx.py reports.

A scene counts if it gets a note, or if some frames are heard and a tenth do not arrive. Where the
note names a mode or smaller packets, the scene is sent again with that. The cure helps if it halves
the loss.
"""

import argparse
import re
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from captures import FORMATS, Capture
from fault_scenes import FAULTS, NARROW, PACKETS, WIDE, Fault, recorded
from gnuradio.icm.radio.devices.console import quiet_log
from gnuradio.icm.radio.receiver import Listening, Receiver
from gnuradio.icm.radio.recording.link_settings import LinkSettings
from gnuradio.icm.radio.recording.reader import open_recording
from gnuradio.icm.schemes import mode_list
from link import Signal
from measure import print_table

COLUMNS = ("damaged", "right", "unknown", "no note", "wrong", "cures tried", "helped")


def listen(modes: str | list[str], samples: Signal) -> Receiver:
    """As icm_rx.py does to a recording at 1 MS/s."""
    link = LinkSettings.of_modes(mode_list(modes), 64, 16, 1)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        np.asarray(samples, np.complex64).tofile(path := f"{folder}/r.cf32")
        receiver = Receiver(open_recording(path, None, stack), link, Listening(1e6), None, None)
        list(receiver.ticks())
    if receiver.error:
        raise receiver.error
    return receiver


def judge(fault: Fault, seed: int) -> list[str]:
    """The columns that a scene counts in, and the word if it is wrong."""
    scene = fault.scene(seed)
    receiver = listen(scene.mode, scene.samples())
    status = receiver.status()
    word, text = receiver.trouble(status) or receiver.damage(status) or ("no note", "")
    loss = PACKETS - status["good"]
    if not status["frames"] or (loss < PACKETS / 10 and not text):
        return []
    column = "right" if word == fault.word else word if word in COLUMNS else "wrong"
    found = ["damaged", column, *[f"`{word}`"] * (column == "wrong")]
    cured = [fault.scene(seed, name) for name in re.findall(r"--scheme ([\w:.]*\w)", text)]
    cured += [fault.scene(seed, shorter=4) for _ in re.findall("--packet-bytes", text)]
    for again in cured:
        good = listen(again.mode, again.samples()).status()["good"]
        found += ["cures tried", *["helped"] * (PACKETS - good <= loss / 2)]
    return found


def row(name: str, truth: str, counts: Counter[str]) -> list[str]:
    wrong = ", ".join(f"{word} {count}" for word, count in counts.items() if word not in COLUMNS)
    return [name, truth, *(str(counts[column]) for column in COLUMNS), wrong]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="of recordings as captures.py takes; .dat is Wi-Fi"
    )
    parser.add_argument("--scenes", type=int, default=20, help="for each fault")
    parser.add_argument("--seed", type=int, default=200_000, help="the first")
    args = parser.parse_args()
    if args.folder and not args.folder.is_dir():
        parser.error(f"not a folder: {args.folder}")
    quiet_log()
    paths = sorted(args.folder.iterdir()) if args.folder else []
    captures = [Capture(path) for path in paths if path.suffix in FORMATS]
    faults = FAULTS + [recorded(c, WIDE if c.name.endswith(".dat") else NARROW) for c in captures]
    total: Counter[str] = Counter()

    def measure(place: int, fault: Fault) -> list[str]:
        seeds = args.seed + place * args.scenes + np.arange(args.scenes)
        counts = Counter(found for seed in seeds.tolist() for found in judge(fault, seed))
        total.update({column: counts[column] for column in COLUMNS})
        return row(fault.name, f"`{fault.word}`" if fault.word else "none", counts)

    headings = "fault", "true word", *COLUMNS, "wrongly called"
    print_table(headings, map(measure, range(len(faults)), faults))
    print("| " + " | ".join(row("all", "", total)) + " |")


if __name__ == "__main__":
    main()
