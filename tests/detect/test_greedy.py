# SPDX-License-Identifier: GPL-3.0-or-later
"""The energy detector, against its definition."""

import numpy as np
import pytest
from gnuradio import icm
from support import oracle
from support.signals import faded

pytestmark = pytest.mark.usefixtures("simd_target")


def greedy_bits(codewords, y, h):
    energies = abs(y.reshape(-1, codewords.shape[1])) ** 2 @ (codewords != 0).T
    has_most = np.isclose(energies, energies.max(axis=1, keepdims=True), rtol=1e-12)
    labels = np.where(has_most, oracle.distances(codewords, y, h), np.inf).argmin(axis=1)
    return oracle.all_labels(len(codewords).bit_length() - 1)[labels].ravel()


@pytest.mark.parametrize(
    "text",
    [
        *("im:4,2,4", "im:4,1,1", "im:8,3,2+balanced", "im:4,2,16+qam"),
        *("icm:4,3,8,4", "icm:4,2,5", "icm:3,2,200,2", "ciim:4,2,4"),
    ],
)
@pytest.mark.parametrize("level", [1e-6, 1, 1e6])
def test_the_pattern_goes_by_energy_and_the_rest_by_ml(text, level, rng):
    scheme = icm.scheme(text)
    _, y, h = faded(rng, scheme, 300, 0.1)
    decided = scheme.detect(level * y, level * h, "greedy")
    assert np.array_equal(decided, greedy_bits(scheme.codewords(), y, h))
    assert not np.array_equal(decided, scheme.detect(y, h))


@pytest.mark.parametrize("text", ["im:64,32,4", "icm:16,12,32,4", "icm:32,24,64,8"])
def test_a_large_scheme_keeps_the_strongest_cells_where_they_are_a_pattern_in_use(text, rng):
    scheme = icm.scheme(text)
    bits, y, h = faded(rng, scheme, 100, 1e-4)
    y, are_on = y.reshape(100, -1), scheme.modulate(bits).reshape(100, -1) != 0
    is_clear = np.where(are_on, abs(y), np.inf).min(1) > np.where(are_on, 0, abs(y)).max(1)
    decided = scheme.detect(y, h.reshape(100, -1), "greedy")
    assert np.array_equal((scheme.modulate(decided) != 0)[is_clear], are_on[is_clear])
    is_right = (scheme.detect(y, h.reshape(100, -1)) == bits.reshape(100, -1)).all(1) & is_clear
    assert is_right.sum() > 20
    assert np.array_equal(decided[is_right], bits.reshape(100, -1)[is_right])


def test_no_sample_touches_another_block(rng):
    scheme = icm.scheme("im:4,2,4")
    bits, y, _ = faded(rng, scheme, 5, 0)
    y = scheme.modulate(bits)
    y[:8] = [np.nan, np.inf, 3e38, 1e-30, 0, 0, 0, 0]
    assert np.array_equal(scheme.detect(y, None, "greedy")[12:], bits[12:])


@pytest.mark.parametrize("text", ["psk:4", "cm:4,7,4", "mm:4,4", "gim:4,2,1,2", "im:4,2,4+ci"])
def test_it_needs_a_fixed_number_of_cells_off(text):
    with pytest.raises(ValueError, match="greedy needs K of N subcarriers on"):
        icm.scheme(text).detect(np.zeros(8), detector="greedy")
