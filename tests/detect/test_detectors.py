# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import icm
from hypothesis import given
from hypothesis import strategies as st
from link import gaussian
from support import oracle
from support.signals import faded, noise_vars, papers, random_bits, rngs

pytestmark = pytest.mark.usefixtures("simd_target")


@given(papers(max_bits=10), rngs, noise_vars, st.integers(1, 70))
def test_every_ml_search_equals_the_oracles(paper, rng, noise_var, blocks):
    scheme = icm.scheme(paper.text)
    _, y, h = faded(rng, scheme, blocks, noise_var)
    expected = oracle.ml_bits(paper.codewords(), y, h)
    priced = ["ml-lagrange"] if (paper.m or 1) > 1 else []
    for detector in ("ml", "ml-scan", "ml-trellis", "exhaustive", *priced):
        np.testing.assert_array_equal(scheme.detect(y, h, detector), expected, detector)


@given(papers(max_bits=64, max_cells=10, max_spare=7).filter(lambda p: p.f1 + p.f2 < 15), rngs)
def test_the_trellis_equals_the_scan_on_pure_noise(paper, rng):
    """Noise favours no template, so the edges of the codebook are met often."""
    scheme = icm.scheme(paper.text)
    y, h = gaussian(rng, 64 * paper.n), gaussian(rng, 64 * paper.n)
    np.testing.assert_array_equal(scheme.detect(y, h, "ml-trellis"), scheme.detect(y, h, "ml-scan"))


@given(papers(max_bits=10), rngs, noise_vars)
def test_lcml_takes_the_papers_steps_and_ml_where_they_end_unused(paper, rng, noise_var):
    scheme = icm.scheme(paper.text)
    _, y, h = faded(rng, scheme, 19, noise_var)
    steps = [paper.lcml(*block) for block in zip(*np.reshape([y, h], (2, 19, -1)), strict=True)]
    ml = oracle.ml_bits(paper.codewords(), y, h).reshape(19, -1)
    expected = [best if bits is None else bits for bits, best in zip(steps, ml, strict=True)]
    np.testing.assert_array_equal(scheme.detect(y, h, "lcml"), np.ravel(expected))
    assert scheme.lcml_fallbacks(y, h) == steps.count(None)


@given(papers(max_bits=10), rngs, noise_vars)
def test_llrs_equal_brute_force_max_log(paper, rng, noise_var):
    scheme = icm.scheme(paper.text)
    _, y, h = faded(rng, scheme, 21, noise_var)
    expected = oracle.max_log_llrs(paper.codewords(), y, h, noise_var)
    np.testing.assert_allclose(scheme.llr(y, h, noise_var), expected, 1e-5, 2e-5 / noise_var)


@pytest.mark.parametrize(
    "text",
    ["icm:6,4,9,2", "icm:7,5,10", "icm:3,3,26,2", "icm:11,5,5,1", "wcm:4,4,2+cull=9", "wcm:5,8,0"],
)
def test_llrs_of_many_templates_equal_brute_force_max_log(text, rng):
    """From 256 templates on, they are factored and not listed."""
    scheme = icm.scheme(text)
    assert scheme.template_bits >= 8
    _, y, h = faded(rng, scheme, 35, 0.3)
    expected = oracle.max_log_llrs(scheme.codewords(), y, h, 0.3)
    np.testing.assert_allclose(scheme.llr(y, h, 0.3), expected, 1e-5, 1e-4)


@pytest.mark.parametrize("text", ["icm:8,6,12,4", "icm:6,3,12,2+ci", "wcm:5,8,1"])
def test_factored_llrs_equal_those_from_the_list_of_templates(text, rng):
    scheme = icm.scheme(text)
    _, y, h = faded(rng, scheme, 35, 0.3)
    np.testing.assert_allclose(scheme.llr(y, h, 0.3), scheme.llr(y, h, 0.3, prior=0), 1e-5, 1e-4)


@pytest.mark.parametrize("text", ["icm:5,4,26,2", "icm:3,3,40,4+ci", "icm:7,4,17,2+iq"])
def test_the_trellis_equals_the_scan_with_many_levels(text, rng):
    scheme = icm.scheme(text)
    y, h = (gaussian(rng, 200 * scheme.block_size) for _ in "yh")
    np.testing.assert_array_equal(scheme.detect(y, h, "ml-trellis"), scheme.detect(y, h, "ml-scan"))


@pytest.mark.parametrize(
    "text",
    ["icm:16,12,32,4", "icm:21,14,40,8", "icm:9,9,70,2", "icm:11,6,30,2+iq", "icm:4,3,200,16"],
)
@pytest.mark.parametrize("noise_var", [1e-3, 0.03, 1])
def test_lagrangian_relaxation_equals_the_trellis(text, noise_var, rng):
    """Where rounding parts them, their codewords must be equally near."""
    scheme = icm.scheme(text)
    _, y, h = faded(rng, scheme, 150, noise_var)
    y[::97] = h[::97] = 0
    y, h = y.reshape(150, -1).astype(complex), h.reshape(150, -1)
    lagrange, trellis = (
        (abs(y - h * scheme.modulate(scheme.detect(y, h, kind))) ** 2).sum(axis=1)
        for kind in ("ml-lagrange", "ml-trellis")
    )
    np.testing.assert_allclose(lagrange, trellis, rtol=1e-6, atol=2e-6)


@pytest.mark.parametrize("text", ["icm:4,3,8", "icm:4,3,8,1", "icm:4,3,8,4+stagger", "tuned:3"])
def test_lagrangian_relaxation_refuses_costs_that_it_cannot_price(text):
    with pytest.raises(ValueError, match="needs the paper's OFDM-ICM"):
        icm.scheme(text).detect([], detector="ml-lagrange")


@pytest.mark.parametrize("order", ["1", "2", "4", "8", "256", "2+iq"])
def test_the_unrolled_scan_of_the_papers_example_equals_the_plain_one(order, rng):
    scheme = icm.scheme(f"icm:4,3,8,{order}")
    _, y, h = faded(rng, scheme, 2001, 0.5)
    bits = scheme.detect(y, h)
    np.testing.assert_array_equal(bits, scheme.detect(y, h, "ml-scan"))
    assert len(np.unique(bits.reshape(2001, -1)[:, :6], axis=0)) == 64


@pytest.mark.parametrize("width", range(1, 35))
def test_blocks_of_every_width_come_back_in_calls_of_every_length(width, rng):
    scheme = icm.scheme(f"icm:{width},{width},{width},2")
    for blocks in (1, 31, 32, 33, 35, 64, 100):
        bits = random_bits(rng, scheme, blocks)
        np.testing.assert_array_equal(scheme.detect(scheme.modulate(bits)), bits)


@pytest.mark.parametrize("text", ["icm:32,24,64,8", "icm:64,32,68,256", "icm:5,1,256,2", "psk:256"])
@pytest.mark.parametrize("detector", ["ml", "lcml"])
def test_large_schemes_come_back_whole(text, detector, rng):
    scheme = icm.scheme(text)
    bits = random_bits(rng, scheme, 18)
    bits[: scheme.bits_per_block], bits[-scheme.bits_per_block :] = 1, 0
    x = scheme.modulate(bits)
    h = gaussian(rng, x.size)
    np.testing.assert_array_equal(scheme.detect(h * x, h, detector), bits)


def test_a_strong_subcarrier_does_not_drown_the_weak_ones(rng):
    scheme = icm.scheme("icm:4,3,8,4")
    bits = random_bits(rng, scheme, 500)
    h = np.tile([1e3, 1e-3, 1e-3j, 1e-2], 500)
    np.testing.assert_array_equal(scheme.detect(h * scheme.modulate(bits), h), bits)


@pytest.mark.parametrize("text", ["icm:4,3,8,4", "icm:4,3,8", "icm:9,5,12,2", "icm:12,9,30,4"])
@pytest.mark.parametrize("poison", [0, np.nan, np.inf, -np.inf * 1j, 3e38, 1e16, 1e-42])
def test_a_poisoned_block_leaves_the_others_alone(text, poison, rng):
    scheme = icm.scheme(text)
    _, y, h = faded(rng, scheme, 40, 0.05)
    bad_y, bad_h = y.reshape(40, -1).copy(), h.reshape(40, -1).copy()
    bad_y[3, 1] = bad_h[4, 0] = bad_y[17] = bad_h[17] = bad_h[39] = poison
    clean = np.setdiff1d(range(40), [3, 4, 17, 39])
    for detector in ("ml", "lcml", "ml-trellis"):
        bits = scheme.detect(bad_y.ravel(), bad_h.ravel(), detector).reshape(40, -1)
        assert bits.max() == 1
        np.testing.assert_array_equal(
            bits[clean], scheme.detect(y, h, detector).reshape(40, -1)[clean]
        )
    if scheme.template_bits > 16:
        return
    llrs = scheme.llr(bad_y.ravel(), bad_h.ravel(), 1e-20).reshape(40, -1)
    assert np.isfinite(llrs).all()
    np.testing.assert_array_equal(llrs[clean], scheme.llr(y, h, 1e-20).reshape(40, -1)[clean])


def test_searches_that_would_not_end_are_refused():
    scheme = icm.scheme("icm:32,24,64,8")
    with pytest.raises(ValueError, match="templates, too many for soft output"):
        scheme.llr(np.ones(32), None, 1)
    with pytest.raises(ValueError, match="codewords, too many"):
        scheme.detect(np.ones(32), detector="exhaustive")


def test_lcml_ends_unused_on_about_a_ninth_of_blocks_at_10_db(rng):
    scheme = icm.scheme("icm:4,3,8,4")
    _, y, h = faded(rng, scheme, 20_000, 0.1)
    assert scheme.lcml_fallbacks(y, h) / 20_000 == pytest.approx(0.11, abs=0.01)
