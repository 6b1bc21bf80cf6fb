# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver must survive. A `heavy` case sends 10,000 packets, or very long ones."""

import numpy as np
import pytest
from link import RMS, gaussian, joined, random_packets, receive, through, tone, transmit

SCHEME = "icm:4,3,8,4"
ECHOES = np.zeros(17, complex)
ECHOES[[0, 6, 16]] = 0.3, 1j, -0.4

IMPAIRMENTS = {
    "no gaps": lambda rng, bursts: through(rng, bursts, 40),
    "no noise": lambda rng, bursts: joined(bursts),
    "any gaps": lambda rng, bursts: through(rng, bursts, 40, rng.integers(0, 200, len(bursts))),
    "4 carriers up": lambda rng, bursts: through(rng, bursts, 40, offset=4),
    "3.5 carriers down": lambda rng, bursts: through(rng, bursts, 40, offset=-3.5),
    "echoes across the prefix": lambda rng, bursts: through(rng, bursts, 48, 3, ECHOES, -4),
    "levels 60 dB apart": lambda rng, bursts: through(
        rng, [burst * 1e-3 ** (n % 2) for n, burst in enumerate(bursts)], 100
    ),
    "dc": lambda rng, bursts: through(rng, bursts, 40, 50, offset=1.4) + (0.6 - 0.8j),
    "a weak tone": lambda rng, bursts: with_tone(through(rng, bursts, 40, 50, offset=0.4), 0.02),
    "a strong tone": lambda rng, bursts: with_tone(through(rng, bursts, 40, 0, offset=0.4), 1),
}


def with_tone(samples, amplitude):
    return samples + amplitude * tone(samples.size, 0.1)


def resampled(samples, ppm):
    """As a receiver sees them whose clock is `ppm` slower than the transmitter's."""
    times = np.arange(int(samples.size / (1 + ppm * 1e-6)) + 1) * (1 + ppm * 1e-6)
    whole, padded = times.astype(int), np.pad(samples, 34)
    out = np.zeros(times.size, complex)
    for tap in range(-31, 33):
        distance = times - whole - tap
        out += padded[whole + tap + 34] * np.sinc(distance) * np.cos(np.pi * distance / 64) ** 2
    return out


@pytest.fixture(scope="module")
def ten_thousand():
    rng = np.random.default_rng(3)
    packets = random_packets(rng, rng.integers(1, 60, 10_000))
    return packets, transmit(SCHEME, packets)


@pytest.mark.heavy
@pytest.mark.parametrize("kind", IMPAIRMENTS)
def test_not_one_of_10000_packets_is_lost_or_repeated(kind, ten_thousand, rng):
    packets, bursts = ten_thousand
    result = receive(SCHEME, IMPAIRMENTS[kind](rng, bursts))
    assert (result.counts.packets, result.counts.crc_failures) == (10_000, 0)
    assert result.data == b"".join(packets)


@pytest.mark.parametrize("kind", IMPAIRMENTS)
def test_frames_on_the_very_first_and_last_sample(kind, rng):
    packets = random_packets(rng, [96, 1, 30])
    bursts = transmit("tuned:3", packets)
    assert receive("tuned:3", IMPAIRMENTS[kind](rng, bursts)).packets == packets
    assert receive("tuned:3", bursts[1]).packets == packets[1:2]


@pytest.mark.heavy
def test_every_length_of_packet(rng):
    packets = random_packets(rng, range(1, 4096))
    # The highest rate keeps the stream short.
    result = receive("qam:256", joined(transmit("qam:256", packets)))
    assert (result.counts.packets, result.data) == (4095, b"".join(packets))


@pytest.mark.heavy
@pytest.mark.parametrize("ppm", [-40, 40])
@pytest.mark.parametrize(
    ("scheme", "coding", "sizes"),
    [(SCHEME, "none", {}), ("psk:2", "cc", {}), ("psk:2", "cc", {"fft_len": 256, "cp_len": 32})],
)
def test_clock_offset_over_the_longest_packet(ppm, scheme, coding, sizes, rng):
    packets = random_packets(rng, [4095, 4095])
    samples = through(rng, transmit(scheme, packets, coding=coding, **sizes), 35, offset=1)
    result = receive(scheme, resampled(samples, ppm), **sizes)
    assert result.packets == packets
    assert [v for _, key, v in result.tags if key == "clock_offset_ppm"] == pytest.approx(
        [ppm] * 2, abs=2
    )


def test_an_echo_that_turns_right_round_during_a_packet(rng):
    packets = random_packets(rng, [4095])
    samples = joined(transmit(SCHEME, packets))
    faded = samples + 0.4 * np.roll(samples, 4) * tone(samples.size, 1 / samples.size)
    assert receive(SCHEME, through(rng, [faded], 40)).packets == packets


@pytest.mark.parametrize("coding", ["none", "cc"])
@pytest.mark.parametrize("fault", ["cut", "dropped", "nan", "huge"])
def test_the_frame_after_a_spoilt_one_is_received(coding, fault, rng):
    packets = random_packets(rng, [60] * 120)
    bursts = transmit("psk:4", packets, coding=coding)
    for index, at in zip(
        range(0, 120, 2), np.linspace(1, len(bursts[0]) - 1, 60).astype(int), strict=True
    ):
        middle = {"nan": [np.nan, np.inf] * 20, "huge": [1e30, 1e10] * 20}.get(fault, [])
        rest = bursts[index][at + 40 :] if fault != "cut" else []
        bursts[index] = np.concatenate([bursts[index][:at], middle, rest])
    samples = joined(bursts)
    received = receive("psk:4", samples + gaussian(rng, samples.size, 1e-5)).packets
    assert set(packets[1::2]) <= set(received) <= set(packets)
    assert len(set(received)) == len(received)


def test_a_weak_frame_that_follows_a_loud_one_under_a_tone(rng):
    packets = random_packets(rng, [20] * 40)
    bursts = [burst * 30 ** (n % 2 - 1) for n, burst in enumerate(transmit("psk:4@cc", packets))]
    samples = with_tone(through(rng, bursts, 45), 0.02)
    assert receive("psk:4", samples).packets == packets


def test_a_header_that_promises_more_than_the_stream_holds(rng):
    packets = random_packets(rng, [4095, 20, 20])
    long, *short = transmit(SCHEME, packets)
    result = receive(SCHEME, joined([long[:400], *short]))
    assert (result.packets, result.counts.crc_failures) == (packets[1:], 1)


@pytest.mark.parametrize("delay", [80, 100, 200, 1000])
def test_an_echo_later_than_a_symbol_is_no_second_frame(delay, rng):
    mode, packets = "psk:2@ldpc:1/3", random_packets(rng, [50] * 10)
    taps = [1, *[0] * (delay - 1), 0.8]
    result = receive(mode, through(rng, transmit(mode, packets), 20, 3000, taps, tail=500))
    assert result.packets == packets


def test_a_failed_frame_counts_even_with_the_header_of_a_good_one_that_it_overlaps(rng):
    mode, packet = "psk:4@ldpc:1/3", rng.bytes(300)
    (good,), (other,) = transmit(mode, [packet]), transmit(mode, [rng.bytes(300)])
    samples = np.pad(good, (0, other.size))
    samples[good.size - 1000 :][:1500] += 1.5 * other[:1500]
    result = receive(mode, through(rng, [samples], 25))
    assert (result.packets, result.counts.crc_failures) == ([packet], 1)


@pytest.mark.parametrize("overlap", [60, 80])
def test_a_weaker_frame_that_starts_in_the_last_symbol_of_another(overlap, rng):
    packets = random_packets(rng, [51] * 20)
    pairs = [
        np.pad(loud, (0, weak.size - overlap)) + 0.5 * np.pad(weak, (loud.size - overlap, 0))
        for loud, weak in zip(
            transmit("qam:16", random_packets(rng, [50] * 20)),
            transmit("qam:16", packets),
            strict=True,
        )
    ]
    assert len(set(receive("qam:16", through(rng, pairs, 35, 2000)).packets) & set(packets)) >= 18


def test_a_strong_tone_that_starts_in_the_header(rng):
    """The preamble gives no warning of it, and a new receiver has no history that would."""
    packets = random_packets(rng, [20] * 30)
    received = []
    for burst in transmit("psk:4@cc", packets):
        samples = through(rng, [burst], 20, 100, tail=100)
        samples[300:] += 6 * RMS * tone(samples.size - 300, rng.uniform(-0.4, 0.4))
        received += receive("psk:4@cc", samples).packets
    assert received == packets


@pytest.mark.parametrize("early", [0, 24])
def test_the_same_burst_twice_with_no_gap_is_two_frames(early):
    (burst,) = transmit("psk:2@cc", [b"again"])
    samples = np.r_[burst[: burst.size - early], burst]
    assert receive("psk:2@cc", samples).packets == [b"again"] * 2


@pytest.mark.heavy
def test_dc_without_noise_under_the_longest_symbols(rng):
    """Rounding leaves such windows a negative energy."""
    layout = {"fft_len": 2048, "cp_len": 512}
    burst = joined(transmit("psk:4", [b"abc"], **layout), 8 * 2048)
    samples = joined([burst + dc for dc in gaussian(rng, 8, 0.1)])
    assert receive("psk:4", samples, **layout).packets == [b"abc"] * 8


@pytest.mark.parametrize("kind", ["noise", "zeros", "dc", "tone", "nan", "any bits", "one sample"])
def test_what_is_not_a_frame_gives_no_packet_and_ends(kind, rng):
    count = 1_000_000
    samples = {
        "noise": lambda: gaussian(rng, count),
        "zeros": lambda: np.zeros(count),
        "dc": lambda: np.ones(count),
        "tone": lambda: tone(count, 0.1234) + gaussian(rng, count, 1e-3),
        "nan": lambda: np.full(count, np.nan),
        "any bits": lambda: np.frombuffer(rng.bytes(count), np.complex64),
        "one sample": lambda: np.ones(1),
    }[kind]()
    result = receive(SCHEME, samples)
    assert (result.data, result.counts.crc_failures, result.counts.unknown_scheme) == (b"", 0, 0)
    assert result.counts.samples == samples.size
