#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""What each of the receiver's remedies buys: the frames that are lost when it alone is skipped.

The links are those of the other benchmarks, each where it loses about a tenth of its packets.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import air
import air_cases
import captures
import numpy as np
from gnuradio import icm
from gnuradio.icm.radio.devices.console import quiet_log
from link import Link, Signal, gaussian, receive, snr_for_loss, unchanged
from measure import print_table
from scenes import Scene

Case = tuple[str, Callable[..., Any], Signal]
"""A name, what makes its receiver, and its samples."""
SCENES = 200


def links() -> dict[str, Link]:
    short = partial(Link, packet_bytes=96, packets=1000)
    found = {name: replace(link, packets=300) for name, link in air.IMPAIRED.items()}
    for mode in ("tuned:3", "coded:1.5", "psk:2@cc", "tuned:1.5@cc", "psk:4@ldpc:1/5"):
        found[f"`{mode}`"] = short(mode)
        found[f"`{mode}`, multipath"] = short(mode, air_cases.multipath)
    for mode in (air.PLAIN, air.CODED):
        for spread, kmh in ((100e-9, 200), (1e-6, 50)):
            motion = air.doppler(spread)(kmh if mode == air.CODED else 30)
            found[f"`{mode}`, motion in {spread * 1e9:g} ns"] = Link(mode, motion, packets=200)
        found[f"`{mode}`, a tone at 30 dB"] = short(mode, unchanged, air_cases.steady_tone(30))
        found[f"`{mode}`, Bluetooth"] = Link(mode, air_cases.bluetooth(6), packets=200)
        found[f"`{mode}`, fast keying"] = short(mode, air_cases.keying(5e3, 200e-6))
    found["2×2, flat fading"] = short(air.PLAIN, antennas=(2, 2), paths="rayleigh")
    return found


def cases(recordings: list[Path]) -> Iterator[Case]:
    for name, link in links().items():
        snr_db = min(40, snr_for_loss(replace(link, packets=100).loss))
        make = partial(icm.ofdm_rx, link.mode, antennas=link.antennas[1], **link.layout)
        yield name, make, link.samples(snr_db)
    good, other = Link(air.PLAIN, packet_bytes=96, antennas=(1, 2), paths="phase").samples(15)
    bursts = gaussian(np.random.default_rng(1), good.size, 9) * (np.arange(good.size) % 700 < 200)
    yield (
        "one antenna jammed",
        partial(icm.ofdm_rx, air.PLAIN, antennas=2),
        np.array([good, other + bursts]),
    )
    for scene in map(Scene, range(SCENES)):
        yield "random scenes", scene.receiver, scene.samples[0]
    for capture in map(captures.Capture, recordings):
        for mode, snr_db in captures.MARGINAL_DB.items():
            for mix in captures.mixes(capture, mode, snr_db + 1, 100):
                yield "captures", partial(icm.ofdm_rx, mode), mix.recorded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="as for captures.py")
    recordings = parser.parse_args().files
    quiet_log()
    tries, wins, decoded = Counter[str](), Counter[str](), 0
    bought: dict[str, Counter[str]] = defaultdict(Counter)
    for case, make, samples in cases(recordings):
        counts = receive(make(realtime=False), samples).counts
        decoded += counts.packets
        for name, remedy in counts.remedies.items():
            tries[name] += remedy.tries
            wins[name] += remedy.wins
            if remedy.tries:
                without = receive(make(realtime=False, skip_remedies=name), samples).counts
                bought[name][case] += counts.packets - without.packets
    rows = []
    for name, count in tries.items():
        most = ", ".join(f"{case} ({lost})" for case, lost in bought[name].most_common(2) if lost)
        rows.append([f"`{name}`", *map(str, (count, wins[name], bought[name].total())), most])
    print_table(("remedy", "tries", "wins", "frames lost without it", "most of all in"), rows)
    print(f"\n{decoded} frames are decoded with all of them.")


if __name__ == "__main__":
    main()
