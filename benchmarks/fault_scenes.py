# SPDX-License-Identifier: GPL-3.0-or-later
"""Links that have one known fault each. A seed fixes the mode, the sizes and the fault's strength.

Levels are in dB over the bursts' own. Unless noise is the fault, the SNR has 8 to 20 dB to spare.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import air_cases as air
import numpy as np
from gnuradio.icm.radio.transfer.payload import pattern
from gnuradio.icm.simulation import impairments as models
from link import RMS, Impairment, Signal, gaussian, tone, transmit
from scenes import gain, pick

if TYPE_CHECKING:
    from captures import Capture

# The SNR in dB at which a tenth of 1,000-byte packets are lost in white noise.
LIMITS_DB = {
    "icm:4,3,8,4": 24.3, "psk:8": 17, "tuned:3": 16, "psk:4": 11.7, "coded:3": 8.8,
    "qam:16@cc": 8.4, "coded:1.5": 2.5, "coded:1": -0.1, "psk:4@ldpc:1/4": -3,
}  # fmt: skip
PACKETS = 40
TRAINING = 320


class Scene:
    """`rows` has a burst in each row, between its gaps. A fault changes them, and what follows.

    With another `mode`, or packets `shorter` by a factor, all else stays: that tests a cure.
    """

    def __init__(self, seed: int, mode: str | None = None, shorter: int = 1) -> None:
        self.rng, self._noise_rng = (np.random.default_rng([seed, part]) for part in (0, 1))
        first_mode = pick(self.rng, *LIMITS_DB)
        self.mode, self.limit_db = mode or first_mode, LIMITS_DB[first_mode]
        size, self.gap = pick(self.rng, 100, 200, 400, 1000), pick(self.rng, 0, 80, 160, 550, 550)
        packets = [pattern(1, number, size // shorter) for number in range(PACKETS)]
        self.rows = np.pad(transmit(self.mode, packets, amplitude=0.1), [(0, 0), (self.gap,) * 2])
        self.rows = self.rows.astype(complex) * RMS / 0.1
        self.snr_db = self.limit_db + self.rng.uniform(8, 20)
        self.offset = self.rng.uniform(-0.45, 0.45) + pick(self.rng, -2, 0, 0, 0, 1)
        self.are_hit = self.rng.random(PACKETS) < self.rng.uniform(0.2, 0.7)
        self.foreign = np.zeros_like(self.rows)
        self.in_receiver: Callable[[Signal], Signal] = lambda x: x / 100

    def level(self, least_db: float, most_db: float) -> float:
        """An RMS, from `least_db` over the most noise that the mode bears, to `most_db`."""
        return RMS * gain(self.rng.uniform(min(least_db - self.limit_db, most_db), most_db))

    def each(self, impair: Impairment) -> None:
        size = self.rows.shape[1]
        self.rows = np.array([impair(row, self.rng)[:size] for row in self.rows])

    def hit(self, other: Callable[[int], Signal], start: int = 0) -> None:
        """Adds a foreign signal to some rows, from `start` to their end."""
        for row in np.flatnonzero(self.are_hit):
            self.foreign[row, start:] = other(self.rows.shape[1] - start)

    def keyed_carrier(self, count: int, subcarriers: float) -> Signal:
        keys = np.repeat(self.rng.choice([-0.004, 0.004], count // 40 + 1), 40)[:count]
        turns = np.cumsum(subcarriers / 64 + keys) + self.rng.random()
        return np.asarray(np.exp(2j * np.pi * turns))

    def samples(self) -> Signal:
        size = self.rows.size
        noise = gaussian(self._noise_rng, size, (RMS * gain(-self.snr_db)) ** 2)
        heard = self.rows.ravel() * tone(size, self.offset / 64) + self.foreign.ravel() + noise
        return self.in_receiver(np.pad(heard, (0, 16))).astype(np.complex64)


def no_fault(scene: Scene) -> None:
    pass


def low_snr(scene: Scene) -> None:
    scene.snr_db = scene.limit_db - scene.rng.uniform(0.7, 5)


def low_snr_with_echoes(scene: Scene) -> None:
    scene.snr_db = scene.limit_db + scene.rng.uniform(-2, 2 if scene.limit_db > 10 else 0)
    scene.each(air.multipath)


def low_snr_with_spurs(scene: Scene) -> None:
    low_snr(scene)
    spurs = scene.level(-10, 0) * tone(scene.rows.size, scene.rng.uniform(-0.4, 0.4))
    scene.foreign += (spurs + scene.level(0, 10)).reshape(scene.rows.shape)


def clipping(scene: Scene) -> None:
    drive = gain(scene.rng.uniform(3, 11) + 19 - scene.limit_db / 2.5)
    scene.in_receiver = lambda x: models.adc(drive * x, 12)


def compression(scene: Scene) -> None:
    scene.each(air.compression(scene.limit_db / 1.5 - scene.rng.uniform(10, 15)))
    scene.rows *= RMS / scene.rows[:, scene.gap + TRAINING : -scene.gap - 1].std()


def few_bits(scene: Scene) -> None:
    step = RMS * gain(scene.rng.uniform(0.5, 4) - scene.limit_db) * np.sqrt(6)
    scene.in_receiver = lambda x: models.adc(x / step / 128)


def carrier_offset(scene: Scene) -> None:
    scene.offset = 0
    scene.each(air.crystal(pick(scene.rng, -1, 1) * scene.rng.uniform(55, 150)))


def fast_fading(scene: Scene) -> None:
    scene.snr_db += 12
    scene.each(air.tdl("A", pick(scene.rng, 3e-7, 1e-6), 1e6, scene.rng.uniform(150, 900)))


def block_fading(scene: Scene) -> None:
    scene.snr_db = scene.limit_db + scene.rng.uniform(0, 7)
    scene.rows *= gaussian(scene.rng, PACKETS)[:, None]


def shadowing(scene: Scene) -> None:
    scene.snr_db = scene.limit_db + scene.rng.uniform(0, 3)
    swing = scene.rng.uniform(4, 9) * np.sin(np.arange(PACKETS) * scene.rng.uniform(0.4, 1))
    scene.rows *= 10 ** (swing[:, None] / 20)


def dc_notch(scene: Scene) -> None:
    scene.offset = pick(scene.rng, -3, -2, 1, 2, 4) + scene.rng.uniform(-0.15, 0.15)
    corner = scene.rng.uniform(3e-3, 1e-2)
    scene.in_receiver = lambda x: models.dc_notch(x, corner) / 100


def dc_spike(scene: Scene) -> None:
    """DC that wanders: the modem removes one that is steady."""
    scene.offset = pick(scene.rng, -3, -2, 1, 2, 4) + scene.rng.uniform(-0.15, 0.15)
    wander = np.fft.fft(gaussian(scene.rng, scene.rows.size))
    wander[abs(np.fft.fftfreq(wander.size, 1)) > scene.rng.uniform(3e-4, 1e-3)] = 0
    wander = np.fft.ifft(wander).reshape(scene.rows.shape)
    scene.foreign += scene.level(0, 0) * wander / wander.std()


def steady_carrier(scene: Scene) -> None:
    carrier = scene.keyed_carrier(scene.rows.size, scene.rng.uniform(-25, 25))
    scene.foreign += scene.level(5, 20) * carrier.reshape(scene.rows.shape)


def keyed_carrier(scene: Scene, reach: float = 25, start: int = 0) -> None:
    level, place = scene.level(15, 35), scene.rng.uniform(-reach, reach)
    scene.hit(lambda count: level * scene.keyed_carrier(count, place), start)


def carrier_near_the_centre(scene: Scene) -> None:
    keyed_carrier(scene, reach=0.8)


def carrier_from_within_a_payload(scene: Scene) -> None:
    keyed_carrier(scene, start=scene.gap + TRAINING + 100)


def hopping_carrier(scene: Scene) -> None:
    level = scene.level(15, 35)
    scene.hit(lambda count: level * scene.keyed_carrier(count, scene.rng.uniform(-25, 25)))


def short_bursts(scene: Scene) -> None:
    level, length = scene.level(10, 20), pick(scene.rng, 60, 100, 400)
    count = int(scene.rng.uniform(0.5, 2) * PACKETS)
    for start in scene.rng.integers(scene.rows.size - length, size=count):
        scene.foreign.reshape(-1)[start : start + length] += level * gaussian(scene.rng, length)


def long_bursts(scene: Scene) -> None:
    level = RMS * gain(scene.rng.uniform(1, 8) - scene.limit_db)
    scene.hit(lambda count: level * gaussian(scene.rng, count))


def jamming(scene: Scene) -> None:
    """Bursts under which no header is read."""
    level = RMS * gain(scene.rng.uniform(10, 30))
    scene.hit(lambda count: level * gaussian(scene.rng, count))


def frames_not_sent(scene: Scene) -> None:
    scene.rows[scene.are_hit] = 0


def underruns(scene: Scene) -> None:
    start = scene.gap + TRAINING + int(scene.rng.integers(50, 400))
    scene.rows[scene.are_hit, start:] = 0


def phase_noise(scene: Scene) -> None:
    degrees = np.degrees(min(0.7, gain(scene.rng.uniform(1, 5) - scene.limit_db)))
    scene.each(lambda x, rng: models.phase_noise(x, rng, degrees, 0.05))


def far_echo(scene: Scene) -> None:
    scene.each(air.echo(int(scene.rng.integers(30, 70)), scene.rng.uniform(-8, -2)))


def low_snr_with_gain_steps(scene: Scene) -> None:
    """The receiver's gain changes every few frames, as an AGC's does."""
    low_snr(scene)
    gains = 10 ** (np.repeat(scene.rng.uniform(-6, 6, PACKETS // 5), 5) / 20)
    steps = np.pad(np.repeat(gains, scene.rows.shape[1]), (0, 16))
    scene.in_receiver = lambda x: x * steps / 100


def low_snr_behind_a_filter(scene: Scene) -> None:
    low_snr(scene)
    scene.in_receiver = lambda x: models.cic_droop(x, 2)[: x.size] / 100


def receiver_compression(scene: Scene) -> None:
    back_off_db = scene.limit_db / 1.5 - scene.rng.uniform(10, 15)
    scene.in_receiver = lambda x: models.compression(x, RMS, back_off_db) / 100


def swept_carrier(scene: Scene) -> None:
    time = np.arange(scene.rows.size).reshape(scene.rows.shape)
    period = scene.rng.uniform(3e3, 3e4)
    scene.foreign += scene.level(5, 25) * np.exp(0.4j * period * np.sin(2 * np.pi * time / period))


def impulses(scene: Scene) -> None:
    places = scene.rng.integers(scene.rows.size, size=int(scene.rng.uniform(2, 10) * PACKETS))
    scene.foreign.reshape(-1)[places] += scene.level(30, 35) * gaussian(scene.rng, places.size)


def another_ofdm_link(scene: Scene) -> None:
    """With 128 carriers, so that its frames are not read."""
    level = scene.level(0, 10) * np.sqrt(128 / 96)

    def burst(count: int) -> Signal:
        cells = gaussian(scene.rng, 128 * (count // 160 + 1)).reshape(-1, 128)
        cells[:, 48:80] = 0
        symbols = np.fft.ifft(cells, norm="ortho")
        return np.asarray(level * np.hstack([symbols[:, -32:], symbols]).ravel()[:count])

    scene.hit(burst, int(scene.rng.integers(scene.rows.shape[1] // 2)))


def dropped_samples(scene: Scene) -> None:
    """Within payloads, with no tag to say so."""
    start, count = scene.gap + TRAINING + 50, int(scene.rng.integers(20, 200))
    scene.rows[scene.are_hit, start:-count] = scene.rows[scene.are_hit, start + count :]


def frequency_jumps(scene: Scene) -> None:
    start, jump = scene.gap + TRAINING + 100, scene.rng.uniform(0.2, 0.6) / 64
    scene.rows[scene.are_hit, start:] *= tone(scene.rows.shape[1] - start, jump)


@dataclass(frozen=True)
class Fault:
    name: str
    apply: Callable[[Scene], None]
    word: str | None
    """The true `trouble`, if the apps have a word for it."""

    def scene(self, seed: int, mode: str | None = None, shorter: int = 1) -> Scene:
        self.apply(scene := Scene(seed, mode, shorter))
        return scene


def recorded(capture: "Capture", word: str) -> Fault:
    """The capture, again and again, with its DC. Its floor leaves 5 to 14 dB to spare."""

    def apply(scene: Scene) -> None:
        scene.snr_db = scene.limit_db + scene.rng.uniform(5, 14)
        start = scene.rng.integers(capture.samples.size)
        other = np.resize(np.roll(capture.samples, -start), scene.rows.shape)
        scene.foreign += other * RMS * gain(-scene.snr_db) / np.sqrt(capture.floor)
        scene.snr_db += 20

    return Fault(f"`{capture.name}`", apply, word)


NARROW, WIDE = "narrowband_interference", "burst_interference"
_BY_WORD: dict[str | None, list[Callable[[Scene], None]]] = {
    "low_snr": [
        low_snr,
        low_snr_with_echoes,
        low_snr_with_spurs,
        block_fading,
        shadowing,
        low_snr_with_gain_steps,
        low_snr_behind_a_filter,
    ],
    "clipping": [clipping],
    "compression": [compression, receiver_compression],
    "few_bits": [few_bits],
    "carrier_offset": [carrier_offset],
    "fading": [fast_fading],
    "dc_notch": [dc_notch, dc_spike],
    NARROW: [
        steady_carrier,
        keyed_carrier,
        carrier_near_the_centre,
        carrier_from_within_a_payload,
        hopping_carrier,
        swept_carrier,
    ],
    WIDE: [short_bursts, long_bursts, jamming, impulses, another_ofdm_link],
    None: [
        no_fault,
        frames_not_sent,
        underruns,
        phase_noise,
        far_echo,
        dropped_samples,
        frequency_jumps,
    ],
}
FAULTS = [
    Fault(how.__name__.replace("_", " "), how, word)
    for word, faults in _BY_WORD.items()
    for how in faults
]
