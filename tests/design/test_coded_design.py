# SPDX-License-Identifier: GPL-3.0-or-later
"""Designing a codebook with its code: capacity, shaping, thresholds, the search and its file."""

import itertools
import json
import math
import shlex
from functools import partial

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.analysis import information
from gnuradio.icm.cli.design import main
from gnuradio.icm.design import shaping
from gnuradio.icm.design.threshold import Threshold
from gnuradio.icm.schemes.recipe import Recipe
from gnuradio.icm.schemes.templates import compositions
from link import joined, random_packets, receive, transmit
from scipy.special import erfcinv, exp1, logsumexp


def test_gaussian_capacity_equals_its_closed_forms():
    assert information.gaussian_capacity(10, 1) == pytest.approx(math.log2(11))
    in_fading = math.exp(0.1) * exp1(0.1) / math.log(2)
    assert information.gaussian_capacity(10, 0) == pytest.approx(in_fading, abs=0.01)


def test_qpsk_carries_one_bit_at_the_known_limit_of_rate_one_half():
    reception = information.Reception(icm.scheme("psk:4"), steady=1)
    for capacity in (reception.joint, reception.bitwise):
        assert information.snr_for_rate(capacity, 1) == pytest.approx(0.187, abs=0.06)
    assert information.snr_for_rate(reception.joint, 2.5) == math.inf


def test_joint_capacity_equals_a_sum_over_codewords_and_the_area_under_the_exit_curve(rng):
    scheme, snr_db, draws = icm.scheme("icm:3,2,4,2"), 4, 30_000
    words = scheme.codewords() * 10 ** (snr_db / 20)
    sent = rng.integers(len(words), size=draws)
    h, noise = (information.complex_noise(rng, draws, 1, 3) for _ in range(2))
    logs = -(abs(h * (words[sent, None] - words) + noise) ** 2).sum(axis=2)
    lost = np.mean(logsumexp(logs, axis=1) - logs[np.arange(draws), sent]) / math.log(2)
    wanted = (scheme.bits_per_block - lost) / 3

    reception = information.Reception(scheme, steady=0)
    assert reception.joint(snr_db) == pytest.approx(wanted, abs=0.015)
    assert reception.bitwise(snr_db) < wanted - 0.02
    area = np.mean([reception.transfer(snr_db, given) for given in np.arange(0.1, 1, 0.2)])
    assert area * scheme.spectral_efficiency == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("given", [0, 0.3, 0.9, 1])
def test_priors_tell_what_they_should(given, rng):
    sent = rng.integers(0, 2, 100_000, np.uint8)
    agreement = information.priors(rng, sent, given) * (2.0 * sent - 1)
    assert 1 - np.logaddexp(0, -agreement).mean() / math.log(2) == pytest.approx(given, abs=0.01)


@pytest.mark.parametrize(("code", "rate"), [("cc", 1 / 2), ("cc:3/4", 3 / 4)])
def test_the_area_beside_a_decoders_exit_curve_is_its_rate(code, rate):
    told = partial(information.decoder_transfer, icm.mode("psk:2", code), 4000)
    area = np.mean([told(given) for given in np.arange(0.025, 1, 0.05)])
    assert 1 - area == pytest.approx(rate, abs=0.03)


@pytest.mark.parametrize("shape", [Recipe(3, 3, 12, 8), Recipe(3, 3, 12, 2, "iq")], ids=str)
def test_the_gradient_equals_finite_differences(shape, rng):
    amplitudes, direction = rng.uniform(0.4, 1.5, (4, 3)), rng.standard_normal((4, 3))

    def at(step):
        same_draws, condition = np.random.default_rng(1), shaping.Condition(5, 0, 0.3)
        return shaping.loss_and_gradient(
            same_draws, shape, amplitudes + step * direction, condition
        )

    slope = (at(0.003)[0] - at(-0.003)[0]) / 0.006
    assert (at(0)[1] * direction).sum() == pytest.approx(slope, rel=0.02, abs=0.002)


def test_equal_amplitudes_round_to_the_nearest_distinct_compositions():
    wanted = np.array([0.4, 0.9, 1.4])
    found = shaping.rounded(Recipe(3, 3, 12, 4), np.tile(wanted, (8, 1))).templates
    every = sorted(compositions(12, 3), key=lambda t: math.dist(np.sqrt(t) / 2, wanted))
    assert list(found) == every[:8]


@pytest.mark.parametrize(("loss", "guess_db"), itertools.product([0.3, 0.03], [-10, 30]))
def test_a_threshold_equals_the_closed_form_for_uncoded_frames(loss, guess_db):
    ber = 1 - (1 - loss) ** (1 / 1000)
    threshold = Threshold(icm.mode("psk:2"), loss, guess_db, 1, channel="awgn", frames=True)
    assert threshold.settle(400) == pytest.approx(20 * math.log10(erfcinv(2 * ber)), abs=0.08)


def test_a_threshold_below_a_floor_is_infinite():
    assert Threshold(icm.mode("qam:16"), 0.1, 10, 1, h_error=0.5, frames=True).settle(9) == math.inf


@pytest.mark.parametrize("code", ["ldpc", "cc:2/3"])
def test_a_coded_search_repeats_and_works_on_the_link(code, tmp_path, rng, capsys):
    first, again = tmp_path / "first.json", tmp_path / "again.json"
    options = f"--rate 1 --coding {code} --layout plain --max-cells 2 --max-template-bits 1"
    options += " --effort 0 --frame-bits 100 --loss 0.3"
    assert main([*options.split(), "--output", str(first)]) == 0
    saved = json.loads(first.read_text())
    assert main([*shlex.split(saved["command"])[1:], "--output", str(again)]) == 0
    assert capsys.readouterr().err == ""
    assert first.read_text() == again.read_text()
    mode = icm.mode(first)
    assert (saved["version"], mode.net_rate, mode.code) == (2, 1, saved["code"])
    assert mode.code.startswith(code)
    packets = random_packets(rng, [50])
    assert receive(again, joined(transmit(first, packets))).packets == packets


def test_a_mode_is_explained_with_its_limits_and_charts(tmp_path):
    files = {"--exit-chart": "e.svg", "--capacity": "c.svg", "--json": "e.json"}
    words = [word for flag, name in files.items() for word in (flag, str(tmp_path / name))]
    assert main(["--scheme", "psk:8@cc", *words]) == 0
    assert "psk:8@cc, decoder" in (tmp_path / "e.svg").read_text()
    assert "psk:8@cc, bitwise" in (tmp_path / "c.svg").read_text()
    (facts,) = json.loads((tmp_path / "e.json").read_text())["schemes"]
    limits = facts["limit_snr_db"]["rayleigh"]
    assert (facts["code"], facts["net_rate"]) == ("cc", 1.5)
    assert limits["gaussian"] < limits["joint"] < limits["bitwise"]
    assert limits["bitwise"] == pytest.approx(5.2, abs=0.2)
