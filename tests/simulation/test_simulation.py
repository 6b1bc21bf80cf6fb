# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.simulation import simulate
from link import gaussian
from scipy.integrate import quad
from scipy.stats import norm, rice
from support.reference import RAYLEIGH
from support.signals import random_bits


def rayleigh_bpsk(snr):
    return (1 - math.sqrt(snr / (1 + snr))) / 2


def rician_bpsk(snr, k):
    gain = rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (1 + k)))
    return quad(lambda size: gain.pdf(size) * norm.sf(size * math.sqrt(2 * snr)), 0, 5)[0]


@pytest.mark.parametrize(
    ("snr_db", "link", "expected"),
    [
        (0, {"channel": "awgn"}, norm.sf(math.sqrt(2))),
        (7, {"channel": "awgn"}, norm.sf(math.sqrt(2 * 10**0.7))),
        (20, {}, rayleigh_bpsk(100)),
        (10, {"channel": "rician", "k_factor": 4}, rician_bpsk(10, 4)),
        (10, {"channel": "taps", "taps": [1, 0, 0.25]}, rayleigh_bpsk(10)),
        (20, {"h_error": 0.02}, (1 - 1 / math.sqrt(1.02 * 1.01)) / 2),
    ],
)
def test_the_closed_forms_for_bpsk(snr_db, link, expected):
    (point,) = simulate("psk:2", snr_db, min_errors=8000, **link)
    assert point.ber == pytest.approx(expected, rel=0.05)


@pytest.mark.usefixtures("simd_target")
def test_eb_n0_makes_qpsk_equal_bpsk_on_every_target():
    (point,) = simulate("psk:4", 10, snr_unit="ebn0", min_errors=8000)
    assert point.ber == pytest.approx(rayleigh_bpsk(10), rel=0.04)


@pytest.mark.heavy
@pytest.mark.parametrize("text", RAYLEIGH)
def test_the_reference_figures(text):
    for point in simulate(text, [10, 20], min_errors=20_000):
        assert point.ber == pytest.approx(RAYLEIGH[text].ber[point.snr_db], rel=0.05)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("text", "snr_db"),
    [
        *[
            ("im:4,2,4", 32.3),
            ("icm:4,3,4,2", 30.9),
            ("icm:4,3,8", 24.1),
            ("psk:8", 41.2),
            ("icm:4,3,8,4", 36.7),
        ],
        *[("icm:4,3,8,4+stagger", 34.5), ("icm:4,3,8,4+ci=30", 29.7), ("psk:8+ci=10", 29.7)],
        *[("icm:4,3,8,4+stagger+ci=22.5", 25.0), ("icm:4,3,4,2+stagger+ci=45", 18.2)],
    ],
)
def test_the_reference_snrs_for_a_ber_of_1e_4(text, snr_db):
    below, above = simulate(text, [snr_db - 0.5, snr_db + 0.5], min_errors=3000)
    assert below.ber > 1e-4 > above.ber


@pytest.mark.heavy
@pytest.mark.parametrize(("text", "snr_db"), [("tuned:3", 24.5), ("tuned:1.5", 15)])
def test_the_presets_reach_1e_4(text, snr_db):
    assert simulate(text, snr_db, min_errors=3000, seed=77)[0].interval[1] < 1e-4


def test_taps_reach_a_block_through_the_interleaver(rng):
    scheme, draws = icm.scheme("icm:4,3,8"), 20_000
    carriers = (
        np.array([k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]).reshape(4, 12).T.ravel()
    )
    h = (
        gaussian(rng, 2 * draws, 0.5).reshape(-1, 2)
        @ np.exp(-2j * np.pi * np.outer([0, 2], carriers) / 64)
    ).ravel()
    bits = random_bits(rng, scheme, 12 * draws)
    expected = np.mean(
        scheme.detect(h * scheme.modulate(bits) + gaussian(rng, h.size, 0.05), h) != bits
    )
    (point,) = simulate(scheme, 13.01, channel="taps", taps=[1, 0, 1], min_errors=8000)
    assert point.ber == pytest.approx(expected, rel=0.08)


def test_the_code_gives_its_known_gain():
    """The K=7 code's union bound at an Eb/N0 of 3 dB is 6e-4, and tight to a factor of two."""
    (point,) = simulate("psk:2", 3, channel="awgn", coding="cc", snr_unit="ebn0", min_errors=150)
    assert 3e-4 < point.ber < 6e-4


@pytest.mark.heavy
@pytest.mark.parametrize(
    "link",
    [{}, {"channel": "taps", "taps": [1]}, {"coding": "cc", "frame_bits": 100, "iterations": 1}],
)
def test_the_limits_cover_the_truth_though_errors_come_in_blocks(link):
    snr_db = 10 if "coding" in link else 15
    points = [
        simulate(
            "icm:4,3,8,4", snr_db, max_bits=20_000, min_errors=10**9, seed=seed, workers=1, **link
        )[0]
        for seed in range(200)
    ]
    truth = np.mean([point.ber for point in points])
    assert np.mean([low < truth < high for low, high in (p.interval for p in points)]) > 0.91
    assert np.median([np.ptp(p.interval) for p in points]) < 7 * np.std([p.ber for p in points])


def test_counts_depend_on_the_seed_and_not_on_the_workers():
    runs = [simulate(["psk:8", "tuned:3"], [5, 22], workers=workers) for workers in (1, 2, 7)]
    assert runs[0] == runs[1] == runs[2]
    assert simulate("psk:8", 22) == runs[0][1:2]
    assert simulate("psk:8", 22, seed=2)[0].bit_errors != runs[0][1].bit_errors


def test_a_point_without_errors_ends_on_its_budget():
    (point,) = simulate("icm:4,3,8,4", 60, channel="awgn", max_bits=120_000)
    assert (point.bits, point.ber, point.interval[0]) == (120_000, 0, 0)
    assert point.interval[1] == pytest.approx(3.69 / 10_000, rel=0.01)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"snr_db": math.nan}, "SNR must be"),
        ({"channel": "taps"}, "taps go with"),
        ({"channel": "taps", "taps": [0]}, "taps must be"),
        ({"coding": "cc", "detector": "lcml"}, "must be ml"),
        ({"scheme": "wcm:4,3,1", "detector": "lcml"}, "use ml"),
    ],
)
def test_bad_settings_are_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        simulate(**{"scheme": "psk:2", "snr_db": 10} | options)


def test_modes_name_their_codes_and_the_keyword_serves_the_rest():
    modes = ["psk:4", "psk:4@none", icm.mode("psk:4@cc:3/4")]
    half, plain, punctured = simulate(modes, 6, coding="cc", min_errors=20)
    assert [p.name for p in (half, plain, punctured)] == ["psk:4@cc", "psk:4", "psk:4@cc:3/4"]
    assert half == simulate("psk:4@cc", 6, min_errors=20)[0]
    assert half.frame_loss == half.block_errors / half.blocks < punctured.frame_loss
    assert np.isnan([plain.frame_loss, plain.mean_passes, plain.goodput]).all()


def test_passes_are_bounded_and_counted():
    one, three, usual = (
        simulate("tuned:3@cc", 7.5, max_bits=20_000, **bound)[0]
        for bound in ({"iterations": 1}, {"iterations": 3}, {})
    )
    assert 1 == one.mean_passes < three.mean_passes <= min(3, usual.mean_passes)
    assert usual.frame_loss < 0.2 < 0.8 < one.frame_loss


def test_frames_without_a_code():
    (point,) = simulate("psk:8", 22, frames=True, frame_bits=100, min_errors=3000)
    assert (point.block_bits, point.block_subcarriers) == (100, 34)
    (symbols,) = simulate("psk:8", 22, min_errors=20_000)
    kept = (1 - symbols.block_errors / symbols.blocks) ** (100 / 3)
    assert point.frame_loss == pytest.approx(1 - kept, rel=0.05)
    assert point.goodput == pytest.approx(kept * 100 / 34, rel=0.05)


@pytest.mark.parametrize(
    ("text", "link", "counts"),
    [
        ("tuned:3", {}, (682, 1197)),
        ("psk:8", {"channel": "rician", "h_error": 0.01}, (4096, 781)),
        ("icm:4,3,8,4", {"channel": "taps", "taps": [1, 0, 0.25]}, (255, 5890)),
    ],
)
def test_a_seed_gives_the_counts_of_release_1_0_0(text, link, counts):
    (point,) = simulate(text, 10, **link)
    # Without fused multiply-add, a rare decision differs.
    assert (point.blocks, point.bit_errors) == pytest.approx(counts, abs=3)


@pytest.mark.parametrize(
    "idle",
    [
        *({"k_factor": 3}, {"frame_bits": 100}, {"iterations": 2}),
        *({"delay_spread": 1e-7}, {"samp_rate": 2e6}, {"diversity": "cdd"}),
    ],
    ids=str,
)
def test_a_keyword_without_effect_is_warned_of(idle):
    with pytest.warns(UserWarning, match=f"{next(iter(idle))} has no effect"):
        (point,) = simulate("psk:2", 0, **idle)
    assert point.bit_errors == simulate("psk:2", 0)[0].bit_errors


@pytest.mark.parametrize("snrs", ["10", np.array(10), np.array([[10]]), range(10, 11)], ids=repr)
def test_an_snr_may_come_in_any_form(snrs):
    assert [point.snr_db for point in simulate("psk:2", snrs)] == [10]
