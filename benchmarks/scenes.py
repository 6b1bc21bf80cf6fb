# SPDX-License-Identifier: GPL-3.0-or-later
"""Random links with episodes of interference, and the properties that the receiver has on them.

A seed fixes a scene. Levels are in dB over the noise on one subcarrier, so a frame's is its Es/N0.
Each property returns its faults as lines of text, and no lines if it holds.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gnuradio import icm
from gnuradio.icm.simulation.impairments import iq_imbalance
from link import Reception, Signal, gaussian, random_packets, receive, tone, transmit
from numpy.random import Generator

FFT_LENS = (64,) * 400 + (96, 128, 256) * 50 + tuple(range(64, 2049, 32))
# The Es/N0 in dB at which a third of short packets are lost: uncoded, and at code rate 1/2.
SCHEMES = {
    "psk:2": (6.5, -0.5), "psk:4": (9.5, 1.5), "psk:8": (14.5, 4), "qam:16": (16.5, 6),
    "qam:64": (23, 9), "qam:256": (28.5, 14), "icm:4,3,8,4": (22.5, 5), "cm:4,8,2": (21.5, 6.5),
    "icm:4,2,6,2": (20.5, 2.5), "icm:4,2,3+stagger": (15.5, 2.5), "icm:4,3,6,2+ci": (19, 4),
    "im:4,2,4": (7, 0.5), "im:4,2,1": (7.5, 0), "im:7,3,2": (7, 1.5), "im:16,1,1": (-1, -4),
    "im:32,3,4": (1.5, -1), "im:64,1,2": (-3, -4), "tuned:1.5": (8, 1), "tuned:2": (9, 3),
    "tuned:3": (13.5, 5),
}  # fmt: skip
WHOLE_MODES = {"coded:1": 2, "coded:1.5": 4, "coded:2": 5.5, "coded:3": 8.5, "im:64,32,2": 8.5}
CODES = {"cc": 1 / 2} | {f"cc:{p}/{p + 1}": p / (p + 1) for p in (2, 3, 5)}
CODES |= {f"ldpc:{p}/{q}": p / q for p, q in ((1, 5), (1, 3), (1, 2), (3, 4), (8, 9))}
LONG_MODE = "icm:4,3,8,4@cc"
"""For the episodes that need long coded frames."""
FAILURES = ("crc_failures", "unknown_scheme", "unknown_version", "header_failures")
PORTS = ("pdus", "failed", "symbols", "channel")


def pick(rng: Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def random_mode(rng: Generator) -> tuple[str, float]:
    """A mode, and roughly the Es/N0 at which it is marginal."""
    scheme, (uncoded_db, half_db) = pick(rng, *SCHEMES.items())
    code, rate = pick(rng, *CODES.items())
    coded = f"{scheme}@{code}", half_db + (uncoded_db - half_db) * (rate - 0.5)
    plain = scheme, uncoded_db
    mode: tuple[str, float] = pick(rng, plain, plain, coded, coded, pick(rng, *WHOLE_MODES.items()))
    return mode


def random_layout(rng: Generator, fft_len: int) -> dict[str, Any]:
    cp_len = pick(rng, 2, fft_len // 4, fft_len // 2, *rng.integers(2, fft_len // 2, 2).tolist())
    layout = {"fft_len": fft_len, "cp_len": cp_len}
    if rng.random() < 0.2:
        return layout
    while True:
        width = pick(rng, fft_len, fft_len - 1, rng.integers(35, 48), *rng.integers(35, fft_len, 2))
        first = pick(rng, -(width // 2), rng.integers(fft_len - width + 1) - fft_len // 2)
        used = first + np.arange(width)
        notch = abs(used - rng.choice(used)) < pick(rng, 0, 0, rng.integers(width // 3))
        used = used[~notch & (rng.random(width) >= pick(rng, 0, 0, 0.1, 0.4))]
        used = pick(rng, used, used[used != 0])
        if used.size >= 35 and 2 * np.sum(np.diff(used) == 1) >= used.size:
            break
    pilots = rng.choice(used, pick(rng, 0, 1, 2, 4, used.size // 12, used.size // 2), replace=False)
    if pilots.size and rng.random() < 0.2:
        layout["pilot_symbols"] = (1j ** rng.integers(4, size=(3, pilots.size))).tolist()
    data = np.setdiff1d(used, pilots)
    return layout | {"occupied_carriers": [data.tolist()], "pilot_carriers": [pilots.tolist()]}


class Scene:
    """A link, and a few packets on it. Samples have a row for each receive antenna."""

    def __init__(self, seed: int, fft_lens: Sequence[int] = FFT_LENS) -> None:
        self.seed, rng = seed, np.random.default_rng(seed)
        self.marginal_db = dict(random_mode(rng) for _ in range(pick(rng, 1, 1, 2, 4)))
        self.modes = list(self.marginal_db)
        self.layout = random_layout(rng, fft_len := pick(rng, *fft_lens))
        self.sending = {
            # At most -30 dBFS, which leaves room for boosted training and its peaks.
            "amplitude": rng.uniform(0.005, 0.03),
            "rolloff": pick(rng, 0, int(rng.integers(self.layout["cp_len"] // 2 + 1))),
        } | pick(rng, {}, {}, {"antennas": 2}, {"antennas": 2, "diversity": "cdd"})
        # Two paths of one strength would cancel on some carriers, which is no clean channel.
        shape = pick(rng, 1, 1, 2), self.sending.get("antennas", 1)
        strengths = rng.permutation([1, rng.uniform(0, 0.6)][: shape[1]])
        self.paths = strengths * np.exp(2j * np.pi * rng.random(shape))
        self.offset = pick(rng, 0, *rng.uniform(-2, 2, 2) / fft_len, rng.uniform(-0.12, 0.12))
        """In cycles per sample."""
        self.longest_gap = pick(rng, 0, 3, fft_len, 8 * fft_len)
        self.realtime: bool = pick(rng, True, False)
        self.episode: str = pick(rng, *EPISODES)
        lengths = rng.integers(1, 40, 8 if fft_len <= 256 else 4)
        if rng.random() < 0.1:
            lengths[rng.integers(4)] = pick(rng, 4095, *rng.integers(60, [400, 400, 1500, 4095]))
        self.packets = random_packets(rng, lengths)

    def __repr__(self) -> str:
        names = "seed", "modes", "layout", "sending", "paths", "offset", "episode", "realtime"
        return "\n".join(f"{name}: {getattr(self, name)}" for name in names)

    def heard(self, modes: Any, packets: Sequence[bytes]) -> list[Signal]:
        """The bursts after the paths, at about 0 dB with all antennas together."""
        tx = icm.ofdm_tx(modes, **self.layout, **self.sending)
        bursts = [self.paths @ np.atleast_2d(burst) for burst in transmit(tx, packets)]
        assert tx.counts().clipped == 0
        carriers = [self.layout.get(f"{use}_carriers", []) for use in ("occupied", "pilot")]
        filled = np.hstack(carriers).size / self.layout["fft_len"] if carriers[0] else 13 / 16
        power = self.sending["amplitude"] ** 2 * np.sum(abs(self.paths) ** 2) / self.paths.shape[1]
        return [burst * np.sqrt(filled / power) for burst in bursts]

    @cached_property
    def bursts(self) -> list[Signal]:
        return self.heard(self.modes, self.packets)

    def stream(self, rng: Generator, bursts: Sequence[Signal]) -> Signal:
        """The bursts, each after a gap, with the carrier offset."""
        gaps = [pick(rng, 0, *rng.integers(self.longest_gap + 1, size=2)) for _ in bursts]
        x = np.hstack([np.pad(b, [(0, 0), (gap, 0)]) for gap, b in zip(gaps, bursts, strict=True)])
        return np.asarray(x * tone(x.shape[1], self.offset))

    def frames(self, rng: Generator, low_db: float, high_db: float) -> list[Signal]:
        """The bursts, each between so many dB above the level at which its mode is marginal."""
        levels = np.resize(list(self.marginal_db.values()), len(self.bursts))
        levels = levels + rng.uniform(low_db, high_db, levels.size)
        return [gain(db) * burst for db, burst in zip(levels, self.bursts, strict=True)]

    @cached_property
    def samples(self) -> tuple[Signal, int]:
        """The episode and then more frames, in noise; and the first sample after the episode."""
        rng = np.random.default_rng([self.seed, 1])
        during = EPISODES[self.episode](self, rng, self.stream(rng, self.frames(rng, 0, 20)))
        after = self.stream(rng, self.frames(rng, *pick(rng, (-1, 3), (-1, 8), (5, 25))))
        if rng.random() < 0.2:
            after = pick(rng, steady_tones, dc, iq_image)(self, rng, after)
        x = np.hstack([during, after])
        x += gaussian(rng, x.size, drawn_as=np.float32).reshape(x.shape)
        return x * gain(rng.uniform(-70, -10)) / x.std(), during.shape[1]

    def receiver(self, **options: Any) -> Any:
        options = self.layout | {"antennas": len(self.paths), "realtime": self.realtime} | options
        has_long_frames = self.episode in ("hopeless_frames", "cut_frames", "overlapped_frames")
        return icm.ofdm_rx(self.modes + [LONG_MODE] * has_long_frames, **options)

    @cached_property
    def reception(self) -> Reception:
        return receive(self.receiver(threads=1), self.samples[0], PORTS)


def carrier(scene: Scene, rng: Generator, x: Signal, frequency: float) -> Signal:
    """From 15 dB below the frames to 30 dB above, with its own phase at each antenna."""
    amplitudes = x.std() * gain(rng.uniform(-15, 30)) * np.exp(2j * np.pi * rng.random(len(x)))
    return np.outer(amplitudes, tone(x.shape[1], frequency))


def steady_tones(scene: Scene, rng: Generator, x: Signal) -> Signal:
    return x + sum(carrier(scene, rng, x, f) for f in rng.uniform(-0.5, 0.5, pick(rng, 1, 1, 3)))


def keyed_tone(scene: Scene, rng: Generator, x: Signal) -> Signal:
    time = np.arange(x.shape[1])
    is_on = (rng.random(time.size) < 0.6)[time // int(scene.layout["fft_len"] * rng.uniform(2, 30))]
    wander = np.exp(1j * np.cumsum(rng.normal(0, pick(rng, 0, 0.005), time.size)))
    frequency = pick(rng, rng.uniform(-0.5, 0.5), rng.uniform(-1, 1) / scene.layout["fft_len"])
    return np.asarray(x + is_on * wander * carrier(scene, rng, x, frequency))


def dc(scene: Scene, rng: Generator, x: Signal) -> Signal:
    return np.asarray(x + carrier(scene, rng, x, 0))


def dc_steps(scene: Scene, rng: Generator, x: Signal) -> Signal:
    parts = np.array_split(x, rng.integers(2, 7), axis=1)
    return np.hstack([dc(scene, rng, part) for part in parts])


def iq_image(scene: Scene, rng: Generator, x: Signal) -> Signal:
    return np.asarray(iq_imbalance(x, rng.uniform(8, 25)))


def noise_bursts(scene: Scene, rng: Generator, x: Signal) -> Signal:
    is_on = (rng.random(x.shape[1]) < 0.2)[np.arange(x.shape[1]) // pick(rng, 1, 30, 500)]
    noise = gaussian(rng, x.size).reshape(x.shape)
    return np.asarray(x + x.std() * gain(rng.uniform(0, 25)) * is_on * noise)


def hopeless_frames(scene: Scene, rng: Generator, x: Signal) -> Signal:
    """Payloads that fail only after many passes, and enough of them to reach the effort bound."""
    burst = gain(3.9) * scene.heard(LONG_MODE, [rng.bytes(1000)])[0]
    return scene.stream(rng, [burst] * (200_000 // burst.shape[1] + 1))


def cut_frames(scene: Scene, rng: Generator, x: Signal) -> Signal:
    """The last header promises more samples than are left of the episode."""
    bursts = [*scene.frames(rng, 0, 20), gain(20) * scene.heard(LONG_MODE, [rng.bytes(1000)])[0]]
    return scene.stream(rng, [burst[:, : rng.integers(1, burst.shape[1])] for burst in bursts])


def loud_sender(scene: Scene, rng: Generator, x: Signal) -> Signal:
    """It has LO leakage, an IQ image and a carrier offset of its own."""
    leaky = [b + b.std() * gain(-15) for b in scene.frames(rng, 35, 40)]
    x = scene.stream(rng, [iq_imbalance(burst, 25) for burst in leaky])
    return np.asarray(x * tone(x.shape[1], rng.uniform(-1, 1) / scene.layout["fft_len"]))


def overlapped_frames(scene: Scene, rng: Generator, x: Signal) -> Signal:
    """A short frame inside each of two long coded ones."""
    long_bytes = min(4095, 6 * scene.layout["fft_len"])
    short, *bursts = scene.heard(LONG_MODE, random_packets(rng, [2, long_bytes, long_bytes]))
    for burst in bursts:
        start = rng.integers(burst.shape[1] - short.shape[1])
        burst[:, start : start + short.shape[1]] += gain(rng.uniform(0, 15)) * short
    return gain(20) * scene.stream(rng, bursts)


EPISODES: dict[str, Callable[[Scene, Generator, Signal], Signal]] = {
    episode.__name__: episode
    for episode in (
        steady_tones, keyed_tone, dc, dc_steps, iq_image, noise_bursts, hopeless_frames, cut_frames,
        loud_sender, overlapped_frames,
    )
}  # fmt: skip
"""Each takes a stream of ordinary frames, and spoils or replaces it."""


def lost_to_history(whole: Reception, fresh: Reception, start: int, realtime: bool) -> list[str]:
    """Frames that a new receiver decoded from sample `start` on, and one that heard everything did
    not. In real time, only those that the new receiver decoded on its first pass count."""
    # The episode may hold the same packet, under the same number.
    decoded = {
        (report["packet_num"], bytes(packet))
        for report, packet in whole.messages["pdus"]
        if report["position"] + report["frame_samples"] // 2 > start
    }
    return [
        f"lost frame {report['packet_num']}, {report['position']} samples after the episode: "
        f"{report['mode']}, passes {report['passes']}, remedy {report.get('remedy')}"
        for report, packet in fresh.messages["pdus"]
        if (report["packet_num"], bytes(packet)) not in decoded
        and (not realtime or (report["passes"] == 1 and "remedy" not in report))
    ]


def differences(one: Reception, other: Reception) -> list[str]:
    """The names of the outputs that differ."""

    def outputs(result: Reception) -> dict[str, Any]:
        counted = (*FAILURES, "packets", "samples", "clipped", "effort_limited")
        remedies = {name: (r.tries, r.wins) for name, r in result.counts.remedies.items()}
        counts = {name: getattr(result.counts, name) for name in counted}
        streamed = {"data": result.data, "tags": result.tags, "remedies": remedies}
        return counts | streamed | result.messages

    first, second = outputs(one), outputs(other)
    names = [name for name in first if not is_same(first[name], second[name])]
    return names + ["energy"] * (not np.isclose(one.counts.energy, other.counts.energy, 1e-3, 0))


def is_same(a: Any, b: Any) -> bool:
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(is_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple):
        return len(a) == len(b) and all(map(is_same, a, b))
    return a.tobytes() == b.tobytes() if isinstance(a, np.ndarray) else bool(a == b)


def miscounts(counts: Any, sent: int) -> list[str]:
    """The counts that are not those of a clean channel."""
    found = {name: getattr(counts, name) for name in FAILURES} | {"lost": sent - counts.packets}
    return [f"{name} {count} of {sent}" for name, count in found.items() if count]


def history_faults(scene: Scene) -> list[str]:
    """History does no harm."""
    x, start = scene.samples
    fresh = receive(scene.receiver(threads=1), x[:, start:], ["pdus"])
    return lost_to_history(scene.reception, fresh, start, scene.realtime)


def repeatability_faults(scene: Scene) -> list[str]:
    """The same samples give the same output, whatever the threads and the size of the pieces."""
    rng, (x, _) = np.random.default_rng([scene.seed, 2]), scene.samples
    threads, piece = pick(rng, 1, 2, 3, 4), min(4000, x.shape[1] // int(rng.integers(3, 100)))
    other = receive(scene.receiver(threads=threads), x, PORTS, piece)
    names = ", ".join(differences(scene.reception, other))
    return [f"{names} differ with {threads} threads and pieces of {piece}"] if names else []


def clean_faults(scene: Scene) -> list[str]:
    """Without noise nothing is lost and nothing fails, with frames up to 60 dB apart."""
    rng = np.random.default_rng([scene.seed, 3])
    levels = rng.uniform(-60, -15) - pick(rng, 0, 20, 60) * rng.random(len(scene.bursts))
    x = scene.stream(rng, [gain(db) * b for db, b in zip(levels, scene.bursts, strict=True)])
    result = receive(scene.receiver(), x)
    wrong = ["the packets are not those sent"] * (result.data != b"".join(scene.packets))
    return miscounts(result.counts, len(scene.packets)) or wrong


PROPERTIES = {
    "history does no harm": history_faults,
    "the output is repeatable": repeatability_faults,
    "a clean channel loses nothing": clean_faults,
}
