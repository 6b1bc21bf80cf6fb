# SPDX-License-Identifier: GPL-3.0-or-later
"""What real air and real radios do to a burst. The radio is at 2.45 GHz, and unless a case says
otherwise at 1 MS/s. Levels are in dB over the burst's own."""

import numpy as np
from gnuradio.icm.simulation import impairments as models
from link import GAP, MULTIPATH, RMS, Impairment, Signal, tone
from numpy.random import Generator

CARRIER = 2.45e9
RATE = 1e6
LIGHT_KMH = 1.079e9
TRAINING = 320


def _level(db: float) -> float:
    return float(RMS * 10 ** (db / 20))


def bluetooth(db: float = 0, megasamples: int = 20) -> Impairment:
    """One packet, on any frequency in the band, over the middle of the burst."""

    def impair(x: Signal, rng: Generator) -> Signal:
        start = x.size // 2 - int(rng.integers(366 * megasamples))
        return np.asarray(
            models.bluetooth(x, rng, start, megasamples, rng.uniform(-0.4, 0.4), _level(db))
        )

    return impair


def noise_burst(samples: int, db: float, after: int = TRAINING) -> Impairment:
    """Wi-Fi, or an impulse, anywhere from so many samples into the burst."""

    def impair(x: Signal, rng: Generator) -> Signal:
        start = int(rng.integers(GAP + after, x.size - GAP - samples))
        return np.asarray(models.noise_burst(x, rng, start, samples, _level(db)))

    return impair


def _every(samples: int, impair: Impairment, x: Signal, rng: Generator) -> Signal:
    return np.concatenate([impair(part, rng) for part in np.array_split(x, x.size // samples)])


def bluetooth_traffic(x: Signal, rng: Generator) -> Signal:
    """At 20 MS/s, a packet in each of its slots of 625 µs."""
    return _every(12_500, bluetooth(), x, rng)


def wifi_traffic(x: Signal, rng: Generator) -> Signal:
    """100 µs in every 5 ms."""
    return _every(5000, noise_burst(100, 0, 0), x, rng)


def fm_tone(db: float, deviation: float = 5e3, audio: float = 1e3) -> Impairment:
    def impair(x: Signal, rng: Generator) -> Signal:
        time = np.arange(x.size) / RATE
        phase = 2 * np.pi * 0.13 * RATE * time + deviation / audio * np.sin(
            2 * np.pi * audio * time
        )
        return np.asarray(x + _level(db) * np.exp(1j * phase))

    return impair


def steady_tone(db: float, frequency: float = 0.1) -> Impairment:
    return lambda x, rng: x + _level(db) * tone(x.size, frequency)


def dc_notch(hertz: float) -> Impairment:
    return lambda x, rng: models.dc_notch(x, hertz / RATE)


def crystal(ppm: float) -> Impairment:
    return lambda x, rng: models.crystal(x, ppm, CARRIER / RATE)


def keying(hertz: float, seconds: float) -> Impairment:
    return lambda x, rng: models.carrier_drift(x, GAP, hertz / RATE, seconds * RATE)


def tdl(model: str, spread: float, rate: float, kmh: float = 0) -> Impairment:
    """Drawn anew for each burst."""
    doppler = CARRIER * kmh / LIGHT_KMH / rate
    return lambda x, rng: models.fading(x, models.tdl_rays(rng, model, spread * rate, doppler))


def echo(samples: int, db: float) -> Impairment:
    return lambda x, rng: models.echo(x, samples, db)


def multipath(x: Signal, rng: Generator) -> Signal:
    """The three paths, at unit power over the carriers in use."""
    gains = np.fft.fft(MULTIPATH, 64)[np.r_[-26:0, 1:27]]
    return np.asarray(np.convolve(x, MULTIPATH) / np.sqrt(np.mean(abs(gains) ** 2)))


def iq_imbalance(rejection_db: float) -> Impairment:
    return lambda x, rng: models.iq_imbalance(x, rejection_db)


def compression(back_off_db: float) -> Impairment:
    return lambda x, rng: models.compression(x, RMS, back_off_db)
