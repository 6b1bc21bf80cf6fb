# SPDX-License-Identifier: GPL-3.0-or-later
"""A slow, obvious model of the paper, in double precision. It shares nothing with the product."""

import itertools
import math

import numpy as np


def to_bits(value, width):
    return [(value >> shift) & 1 for shift in reversed(range(width))]


def from_bits(bits):
    return sum(int(bit) << shift for shift, bit in enumerate(reversed(list(bits))))


def compositions(total, parts):
    if parts == 1:
        yield (total,)
        return
    for first in range(1, total - parts + 2):
        for rest in compositions(total - first, parts - 1):
            yield (first, *rest)


class Paper:
    """OFDM-ICM (N, K, I, M); without M, the special case."""

    def __init__(self, n, k, i, m=None):
        self.n, self.k, self.i, self.m = n, k, i, m
        self.text = "icm:" + ",".join(str(v) for v in (n, k, i, m) if v is not None)
        self.f1 = math.comb(n, k).bit_length() - 1
        self.f2 = math.comb(i - 1, k - 1).bit_length() - 1
        self.psk_bits = (m or 1).bit_length() - 1
        self.bits = self.f1 + self.f2 + k * self.psk_bits

    def __repr__(self):
        return self.text

    def patterns(self):
        return list(itertools.combinations(range(self.n), self.k))[: 2**self.f1]

    def compositions(self):
        return list(compositions(self.i, self.k))[: 2**self.f2]

    def point(self, level, label):
        if self.m is None:
            turns = level / (self.i - self.k + 1)
        else:
            turns = next(p for p in range(self.m) if p ^ (p >> 1) == label) / self.m
        return math.sqrt(level * self.n / self.i) * np.exp(2j * np.pi * turns)

    def codewords(self):
        """In label order."""
        rows = []
        for pattern, levels in itertools.product(self.patterns(), self.compositions()):
            rings = [[self.point(v, label) for label in range(self.m or 1)] for v in levels]
            for points in itertools.product(*rings):
                row = np.zeros(self.n, complex)
                row[list(pattern)] = points
                rows.append(row)
        return np.array(rows)

    def lcml(self, y, h):
        """The paper's four steps on one block: its bits, or None if they end unused."""

        def nearest(cell, levels):
            return min(
                (abs(y[cell] - h[cell] * self.point(level, label)) ** 2, level, label)
                for level in levels
                for label in range(self.m or 1)
            )

        top = self.i - self.k + 1
        delta = [abs(y[c]) ** 2 - nearest(c, range(1, top + 1))[0] for c in range(self.n)]
        active = sorted(range(self.n), key=lambda c: -delta[c])[: self.k]
        decided, spent = {}, 0
        for turn, cell in enumerate(sorted(active, key=lambda c: -abs(h[c])), start=1):
            highest = self.i - spent - (self.k - turn)
            decided[cell] = nearest(cell, range(highest if turn == self.k else 1, highest + 1))[1:]
            spent += decided[cell][0]

        pattern = tuple(sorted(active))
        levels = tuple(decided[cell][0] for cell in pattern)
        if pattern not in self.patterns() or levels not in self.compositions():
            return None
        bits = to_bits(self.patterns().index(pattern), self.f1)
        bits += to_bits(self.compositions().index(levels), self.f2)
        return bits + [b for cell in pattern for b in to_bits(decided[cell][1], self.psk_bits)]


def all_labels(width):
    return np.array([to_bits(label, width) for label in range(2**width)], np.uint8)


def distances(codewords, y, h):
    """Squared distances, by block and codeword."""
    size = codewords.shape[1]
    y, h = (np.asarray(v, complex).reshape(-1, 1, size) for v in (y, h))
    return (abs(y - h * codewords) ** 2).sum(axis=2)


def ml_bits(codewords, y, h):
    labels = all_labels(len(codewords).bit_length() - 1)
    return labels[distances(codewords, y, h).argmin(axis=1)].ravel()


def max_log_llrs(codewords, y, h, noise_var):
    table = distances(codewords, y, h)
    ones = all_labels(len(codewords).bit_length() - 1).T == 1
    gaps = [table[:, ~one].min(axis=1) - table[:, one].min(axis=1) for one in ones]
    return np.transpose(gaps).ravel() / noise_var


def extrinsic_llrs(codewords, y, h, noise_var, prior, exact):
    """Each bit's own prior is left out of the sum, so nothing has to cancel."""
    labels = all_labels(len(codewords).bit_length() - 1)
    channel = -distances(codewords, y, h) / noise_var
    prior = np.nan_to_num(np.asarray(prior, float), posinf=1e99, neginf=-1e99)
    prior = prior.reshape(len(channel), -1)
    charges = np.hstack([np.maximum(prior, 0), np.maximum(-prior, 0)])
    merge = np.logaddexp if exact else np.maximum
    llrs = []
    for bit, is_one in enumerate(labels.T == 1):
        others = np.tile(np.arange(labels.shape[1]) != bit, 2)
        table = channel - charges @ (np.hstack([1 - labels, labels]) * others).T
        llrs.append(merge.reduce(table[:, is_one], 1) - merge.reduce(table[:, ~is_one], 1))
    return np.transpose(llrs).ravel()
