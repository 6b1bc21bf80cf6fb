# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.simulation import simulate
from scipy.integrate import quad
from scipy.stats import norm, rice
from support.reference import RAYLEIGH
from support.signals import gaussian, random_bits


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
    "link", [{}, {"channel": "taps", "taps": [1]}, {"coding": "cc", "frame_bits": 100}]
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
