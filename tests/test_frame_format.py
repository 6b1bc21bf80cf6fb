# SPDX-License-Identifier: GPL-3.0-or-later
"""A second transmitter, written from docs/frame-format.md alone, must give the same samples."""

import math
import struct
import zlib

import numpy as np
import pytest
from gnuradio import icm
from support.link import random_packets, transmit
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


def scheme_id(book):
    words = [("plain", "ci", "iq").index(book.layout), book.cells, book.active, book.level_sum]
    for points in book.alphabets:
        words += [
            len(points),
            *(math.floor(256 * x + 0.3) for p in points for x in (p.real, p.imag)),
        ]
    words += [level for levels in book.templates for level in levels]
    return zlib.crc32(struct.pack(f"<{len(words)}i", *words)) & 0xFFFF


def frame(scheme, packet, sequence, coding, size, prefix):
    used = [k for k in range(-size * 13 // 32, size * 13 // 32 + 1) if k]
    pilots = [i for i, k in enumerate(used) if abs(k) % (14 if size == 64 else 13) == 7]
    data = [i for i in range(len(used)) if i not in pilots]

    fields = struct.pack(
        ">HHH", 1 << 14 | coding << 12 | len(packet), sequence, scheme_id(scheme.codebook)
    )
    header = coded(
        np.unpackbits(
            np.frombuffer(fields + struct.pack(">H", zlib.crc32(fields) & 0xFFFF), np.uint8)
        )
    )
    slots = np.arange(4 * len(used))
    header_rows = ((2.0 * (header[slots % 140] ^ W[8192 + slots]) - 1) / math.sqrt(2)).view(complex)
    gain = math.sqrt(2) if scheme.spectral_efficiency / (1 + coding) <= 0.5 else 1
    rows = gain * np.vstack([np.ones((2, len(used))), header_rows.reshape(2, -1)])

    bits = np.unpackbits(np.frombuffer(packet + struct.pack("<I", zlib.crc32(packet)), np.uint8))
    bits = bits ^ W[8 * sequence :][: bits.size]
    bits = coded(bits) if coding else bits
    n, c = scheme.block_size, len(data)
    symbols = math.ceil(math.ceil(bits.size / scheme.bits_per_block) * n / c)
    bits = np.concatenate([bits, W[bits.size : symbols * c // n * scheme.bits_per_block]])
    payload, uses = np.zeros((symbols, len(used)), complex), [0] * c
    for i, value in enumerate(scheme.modulate(bits)):
        carrier = (i % n * c // n + i // n % (c // math.gcd(n, c))) % c
        payload[uses[carrier], data[carrier]] = value
        uses[carrier] += 1
    payload[:, pilots] = 1 - 2 * W[:symbols, None]

    places = 2605 + 2 * np.arange(len(used))
    spectra = np.vstack([rows, payload]) * 1j ** (2 * W[places] + W[places + 1])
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
    for sequence, burst in enumerate(transmit(text, packets, **options)):
        expected = frame(icm.scheme(text), packets[sequence], sequence, coding, size, prefix)
        np.testing.assert_allclose(burst, 0.1 * expected, atol=1e-6)
