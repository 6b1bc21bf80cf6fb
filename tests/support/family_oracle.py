# SPDX-License-Identifier: GPL-3.0-or-later
"""Each family's codewords, straight from its definition in docs/families.md. Slow and plain."""

from itertools import combinations, permutations, product
from math import log2

import numpy as np


def gray_positions(count):
    """By label."""
    return np.argsort([k ^ k >> 1 for k in range(count)])


def psk(order, turn=0):
    return np.exp(2j * np.pi * (gray_positions(order) + turn) / order)


def square_qam(order):
    side = int(order**0.5)
    axis = 2 * gray_positions(side) - side + 1
    return np.array([x + 1j * y for x in axis for y in axis])


def usable(items):
    items = list(items)
    return items[: 2 ** int(log2(len(items)))]


def scaled(rows):
    rows = np.array(rows, complex)
    return rows / np.sqrt(np.mean(abs(rows) ** 2))


def spread(cells, pattern, symbols):
    row = np.zeros(cells, complex)
    row[list(pattern)] = symbols
    return row


def of_modes(words, modes):
    return scaled([row for word in usable(words) for row in product(*(modes[m] for m in word))])


def rotated(count, order):
    return [psk(order, mode / count) for mode in range(count)]


def im_qam(n, k, m):
    symbols = list(product(square_qam(m), repeat=k))
    return scaled([spread(n, on, s) for on in usable(combinations(range(n), k)) for s in symbols])


def gim(n, m, *ks):
    return scaled(
        usable(
            spread(n, on, symbols)
            for k in sorted(ks)
            for on in combinations(range(n), k)
            for symbols in product(psk(m), repeat=k)
        )
    )


def ciim(n, k, m):
    turned = square_qam(m) * np.exp(1j * np.radians({4: 15, 16: 8.5}[m]))
    rows = []
    for on in usable(combinations(range(n), k)):
        for symbols in map(np.array, product(turned, repeat=k)):
            partners = symbols.reshape(-1, 2)[:, ::-1].ravel()
            rows.append(spread(n, on, symbols.real + 1j * partners.imag))
    return scaled(rows)


def dm(n, k, m):
    first, second = (psk(4, 0.5) * 2**0.5, psk(4) * (1 + 3**0.5)) if m == 4 else rotated(2, m)
    words = ([cell not in on for cell in range(n)] for on in combinations(range(n), k))
    return of_modes(words, [first, second])


def mm(n, m):
    return of_modes(permutations(range(n)), rotated(n, m))


def spm(n, k, m):
    words = [w for w in product(range(k), repeat=n) if list(dict.fromkeys(w)) == list(range(k))]
    sums = [sum(word) % k for word in words]
    words.sort(key=lambda word: (-sums.count(sum(word) % k), sum(word) % k))
    return of_modes(words, rotated(k, m))


def qmm(q, n, m):
    return of_modes((w for w in product(range(q), repeat=n) if sum(w) % q == 0), rotated(q, m))


def codewords(text):
    family, _, numbers = text.removesuffix("+qam").partition(":")
    build = {"im": im_qam, "gim": gim, "ciim": ciim, "dm": dm, "mm": mm, "spm": spm, "qmm": qmm}
    return build[family](*map(int, numbers.split(",")))


def union_bound(rows, snr_db):
    """In Rayleigh fading, pair by pair, with the two-term form of Q."""
    bits, total = int(log2(len(rows))), 0
    for label, row in enumerate(rows):
        steps = abs(rows - row) ** 2 * 10 ** (snr_db / 10)
        chance = 1 / (1 + steps / 4).prod(1) / 12 + 1 / (1 + steps / 3).prod(1) / 4
        total += chance @ sum((np.arange(len(rows)) ^ label) >> bit & 1 for bit in range(bits))
    return total / (bits * len(rows))
