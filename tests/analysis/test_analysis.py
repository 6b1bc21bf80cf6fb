# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm import analysis
from gnuradio.icm.simulation import simulate
from hypothesis import given
from hypothesis import strategies as st
from support.oracle import all_labels
from support.reference import RAYLEIGH
from support.signals import papers

VARIATIONS = ["icm:3,2,4,8+ci=7", "icm:4,2,4,4+stagger", "wcm:3,3,1", "wcm:4,3,1+cull", "qam:32"]
VARIATIONS += ["icm:3,2,5,2+iq", "tuned:1.5", "tuned:3"]
SCHEMES = papers(max_bits=8).map(lambda paper: paper.text) | st.sampled_from(VARIATIONS)


def all_pairs(scheme):
    """Squared differences of every two codewords, by independently fading part."""
    steps = scheme.codewords().astype(complex)[:, None] - scheme.codewords()
    split = scheme.codebook.layout == "ci"
    return np.concatenate([steps.real**2, steps.imag**2], axis=2) if split else abs(steps) ** 2


@pytest.mark.parametrize("text", RAYLEIGH)
def test_the_bound_at_30_db(text):
    assert analysis.union_bound(text, 30) == pytest.approx(RAYLEIGH[text].bound_30_db, rel=3e-4)


@given(SCHEMES, st.sampled_from([(0, "rayleigh"), (2, "rician"), (1e12, "awgn")]))
def test_the_bound_equals_the_sum_over_all_pairs(text, fading):
    scheme, (k, channel) = icm.scheme(text), fading
    labels = all_labels(scheme.bits_per_codeword)

    def term(divisor):
        x = all_pairs(scheme) * 10 / divisor
        return ((1 + k) / (1 + k + x) * np.exp(-k * x / (1 + k + x))).prod(axis=2)

    errors = (term(4) / 12 + term(3) / 4) * (labels[:, None] != labels).sum(axis=2)
    assert analysis.union_bound(scheme, 10, channel, *[k] * (channel == "rician")) == pytest.approx(
        errors.sum() / labels.size, 1e-5, 1e-13
    )


@given(SCHEMES)
def test_distance_and_diversity_equal_those_of_all_pairs(text):
    parts = all_pairs(icm.scheme(text))
    parts = parts[~np.eye(len(parts), dtype=bool)]
    assert analysis.min_distance(text) == pytest.approx(math.sqrt(parts.sum(axis=1).min()), 1e-5)
    assert analysis.diversity_order(text) == (parts > 1e-10).sum(axis=1).min()


def test_the_bound_for_millions_of_codewords_lies_just_above_the_simulation():
    (point,) = simulate("icm:6,5,9,8", 45, min_errors=2000)
    assert icm.scheme("icm:6,5,9,8").bits_per_block == 23
    assert 1 < analysis.union_bound("icm:6,5,9,8", 45) / point.ber < 2.5
    with pytest.raises(ValueError, match="templates, too many"):
        analysis.union_bound("icm:32,24,64,8", 30)


@pytest.mark.parametrize(
    ("cells", "percentages"), [(4, [70.14, 77.60, 82.20]), (8, [81.83, 87.30, 90.42])]
)
def test_the_six_shares_of_the_asymptote(cells, percentages):
    for order, expected in zip([4, 8, 16], percentages, strict=True):
        rate = analysis.rate(cells, analysis.best_k(cells, cells // 2, order), cells // 2, order)
        assert 100 * rate / analysis.asymptotic_efficiency(0.5, order) == pytest.approx(
            expected, abs=0.006
        )


@pytest.mark.parametrize("order", [1, 2, 16])
@pytest.mark.parametrize("beta", [0.5, 1, 3])
def test_both_propositions_hold_for_large_n(order, beta):
    cells, total = 600, int(600 * beta)
    rates = {k: analysis.rate(cells, k, total, order) for k in range(1, min(cells, total) + 1)}
    assert rates[analysis.best_k(cells, total, order)] >= max(rates.values()) - 1.01 / cells
    assert 0 < analysis.asymptotic_efficiency(beta, order) - max(rates.values()) < 0.025


@pytest.mark.parametrize("shape", [(9,), (1,), (3, 3), (0,)])
def test_an_array_of_snrs_gives_a_curve(shape):
    snrs = 5 * np.arange(math.prod(shape)).reshape(shape)
    curve = analysis.union_bound("psk:8", snrs)
    assert curve.shape == shape
    assert curve.ravel().tolist() == [analysis.union_bound("psk:8", snr) for snr in snrs.flat]


def test_an_array_of_bers_gives_their_snrs():
    snrs = analysis.snr_for_bound("tuned:3", [1e-3, 1e-11])
    assert analysis.union_bound("tuned:3", snrs) == pytest.approx([1e-3, 1e-11], rel=0.01)


def test_the_bound_is_never_0_nor_silently_of_another_channel():
    assert (analysis.union_bound("psk:8", [30, 60, math.inf], "awgn") == 1e-14).all()
    with pytest.raises(ValueError, match="NaN"):
        analysis.union_bound("psk:8", [10, math.nan])
    with pytest.warns(UserWarning, match="k_factor has no effect"):
        analysis.union_bound("psk:8", 10, k_factor=10)
