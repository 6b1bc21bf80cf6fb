# SPDX-License-Identifier: GPL-3.0-or-later
"""A second transmitter, written from docs/frame-format.md alone, must give the same samples."""

import math
import struct
import zlib

import numpy as np
import pytest
from gnuradio import icm
from link import random_packets, receive, transmit
from support.oracle import to_bits

W = to_bits(0x2B5C, 15)
while len(W) < 100_000:
    W.append(W[-14] ^ W[-15])
W = np.array(W)


def coded(bits):
    padded = np.concatenate([np.zeros(6, int), bits, np.zeros(6, int)])
    outputs = [np.convolve(padded, to_bits(taps, 7)[::-1], "valid") % 2 for taps in (109, 79)]
    order, state = np.transpose(outputs).ravel().tolist(), 1
    for i in range(1, len(order)):
        state = (1664525 * state + 1013904223) % 2**32
        j = state * (i + 1) >> 32
        order[i], order[j] = order[j], order[i]
    return np.array(order)


def fingerprint(book):
    words = [("plain", "ci", "iq").index(book.layout), book.cells, book.active, book.level_sum]
    for points in book.alphabets:
        words += [
            len(points),
            *(math.floor(256 * x + 0.3) for p in points for x in (p.real, p.imag)),
        ]
    words += [level for levels in book.templates for level in levels]
    return zlib.crc32(struct.pack(f"<{len(words)}i", *words))


def frame(scheme, packet, sequence, coding, size, prefix, diversity=None):
    """The samples on each antenna."""
    used = [k for k in range(-size * 13 // 32, size * 13 // 32 + 1) if k]
    pilots = [i for i, k in enumerate(used) if abs(k) % (14 if size == 64 else 13) == 7]
    data = [i for i in range(len(used)) if i not in pilots]

    version, variant, name = 1, coding, fingerprint(scheme.codebook)
    if diversity == "alamouti":
        version, variant, name = 2, 1, zlib.crc32([b"none", b"cc"][coding], name)
    fields = struct.pack(
        ">HHH", version << 14 | variant << 12 | len(packet), sequence, name & 0xFFFF
    )
    header = coded(
        np.unpackbits(
            np.frombuffer(fields + struct.pack(">H", zlib.crc32(fields) & 0xFFFF), np.uint8)
        )
    )
    slots = np.arange(4 * len(used))
    header_rows = ((2.0 * (header[slots % 140] ^ W[8192 + slots]) - 1) / math.sqrt(2)).view(complex)
    rate = scheme.spectral_efficiency / (1 + coding)
    doublings = rate <= 0.5 if version == 1 else sum(rate < r for r in (1.25, 0.625, 0.3125))
    rows = math.sqrt(2**doublings) * np.vstack(
        [np.ones((2, len(used))), header_rows.reshape(2, -1)]
    )

    bits = np.unpackbits(np.frombuffer(packet + struct.pack("<I", zlib.crc32(packet)), np.uint8))
    bits = bits ^ W[8 * sequence :][: bits.size]
    bits = coded(bits) if coding else bits
    n, c = scheme.block_size, len(data)
    symbols = math.ceil(math.ceil(bits.size / scheme.bits_per_block) * n / c)
    symbols += symbols % 2 if diversity == "alamouti" else 0
    bits = np.concatenate([bits, W[bits.size : symbols * c // n * scheme.bits_per_block]])
    payload, uses = np.zeros((symbols, len(used)), complex), [0] * c
    for i, value in enumerate(scheme.modulate(bits)):
        carrier = (i % n * c // n + i // n % (c // math.gcd(n, c))) % c
        payload[uses[carrier], data[carrier]] = value
        uses[carrier] += 1
    payload[:, pilots] = 1 - 2 * W[:symbols, None]

    a = np.vstack([rows, payload])
    if diversity is None:
        return [as_samples(a, used, size, prefix)]
    b = 0 * a
    if diversity == "alamouti":
        first, second = payload[::2] / math.sqrt(2), payload[1::2] / math.sqrt(2)
        a = np.vstack([rows, 0 * rows[2:], *zip(first, -second.conj(), strict=True)])
        b = np.vstack([0 * rows, rows[2:], *zip(second, first.conj(), strict=True)])
    delay = np.exp(-2j * np.pi * np.array(used) * min(max(prefix // 4, 1), size // 16) / size)
    return [as_samples(x / math.sqrt(2), used, size, prefix) for x in (a + b, (a - b) * delay)]


def as_samples(rows, used, size, prefix):
    places = 2605 + 2 * np.arange(len(used))
    spectra = rows * 1j ** (2 * W[places] + W[places + 1])
    bodies = (
        spectra @ np.exp(2j * np.pi * np.outer(used, np.arange(size)) / size) / math.sqrt(len(used))
    )
    prefixes = [2 * prefix, 0] + [prefix] * (len(bodies) - 2)
    return np.concatenate(
        [np.r_[body[size - p :], body] for body, p in zip(bodies, prefixes, strict=True)]
    )


@pytest.mark.parametrize("text", ["icm:4,3,8,4", "psk:2", "icm:5,2,6", "tuned:3"])
@pytest.mark.parametrize("coding", [0, 1])
@pytest.mark.parametrize(("size", "prefix"), [(64, 16), (256, 20)])
def test_the_samples_are_as_specified(text, coding, size, prefix, rng):
    packets = random_packets(rng, [1, 200, 37])
    options = {
        "fft_len": size,
        "cp_len": prefix,
        "coding": ["none", "cc"][coding],
        "amplitude": 0.1,
    }
    bursts = transmit(text, packets, **options)
    for sequence, (packet, burst) in enumerate(zip(packets, bursts, strict=True)):
        [expected] = frame(icm.scheme(text), packet, sequence, coding, size, prefix)
        np.testing.assert_allclose(burst, 0.1 * expected, atol=1e-6)


@pytest.mark.parametrize("diversity", ["alamouti", "cdd"])
@pytest.mark.parametrize(
    ("text", "coding"), [("tuned:3", 0), ("psk:4", 1), ("psk:2", 1), ("im:8,1,2", 1)]
)
@pytest.mark.parametrize(("size", "prefix"), [(64, 16), (256, 20)])
def test_two_antennas_send_as_specified(diversity, text, coding, size, prefix, rng):
    packets = random_packets(rng, [37, 37])
    options = {"coding": ["none", "cc"][coding], "amplitude": 0.05, "diversity": diversity}
    sent = transmit(icm.ofdm_tx(text, size, prefix, antennas=2, **options), packets)
    expected = frame(icm.scheme(text), packets[1], 1, coding, size, prefix, diversity)
    np.testing.assert_allclose(sent[1], 0.05 * np.array(expected), atol=1e-6)


def test_a_version_2_header_names_the_mode_by_its_scheme_and_the_text_of_its_code(rng):
    [burst] = transmit("qam:16@ldpc:6/16", [rng.bytes(50)])
    [(report, _)] = receive("psk:2", burst, ["failed"]).messages["failed"]
    name = zlib.crc32(b"ldpc:3/8", fingerprint(icm.scheme("qam:16").codebook))
    assert (report["status"], report["scheme_id"]) == ("unknown_scheme", name & 0xFFFF)


@pytest.mark.parametrize(
    ("code", "is_usual"), [("cc:5/6", True), ("ldpc:7/12", True), ("ldpc:101/311", False)]
)
def test_a_receiver_knows_the_usual_codes_and_must_be_given_any_other(code, is_usual, rng):
    packets = [rng.bytes(50)]
    [burst] = transmit("tuned:2", packets, coding=code)
    assert receive("tuned:2", burst).packets == (packets if is_usual else [])
    assert receive(f"tuned:2@{code}", burst).packets == packets
