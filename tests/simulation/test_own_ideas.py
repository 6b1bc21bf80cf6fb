# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors and channels in Python, and measured responses, in the simulator."""

import math
import os
from functools import partial

import numpy as np
import pytest
from gnuradio.icm.simulation import Point, load, plot, save, simulate
from link import gaussian
from scipy.stats import norm

USED = np.array([k for k in range(-26, 27) if k]) + 32


def nearest_codeword(scheme, y, h, noise_var):
    labels = (abs(y[:, None] - h[:, None] * scheme.codewords()) ** 2).sum(axis=2).argmin(axis=1)
    return labels[:, None] >> np.arange(scheme.bits_per_block)[::-1] & 1


def steady_channel(x, noise_var, rng, gain=1):
    return gain * x + gaussian(rng, x.size, noise_var).reshape(x.shape), gain


def counts(points):
    return [(point.blocks, point.bit_errors, point.squared_errors) for point in points]


def test_a_python_search_makes_the_errors_of_ml():
    ours = simulate("icm:4,2,3,2", [5, 12], detector=nearest_codeword, workers=1)
    assert counts(ours) == counts(simulate("icm:4,2,3,2", [5, 12]))


def test_a_code_takes_a_python_detectors_llrs_or_its_bits():
    def soft(scheme, y, h, noise_var):
        return scheme.llr(y, h, noise_var)

    run = partial(simulate, "psk:4@cc", 6, frame_bits=200, max_bits=20_000, workers=1)
    (own,), (hard,) = run(detector=soft), run(detector=nearest_codeword)
    assert counts([own]) == counts(run(iterations=1))
    assert own.mean_passes == 1
    assert 3 * own.ber < hard.ber < 0.1


@pytest.mark.heavy
def test_python_functions_run_in_several_processes_with_the_same_counts(tmp_path):
    def channel(x, noise_var, rng):
        (tmp_path / str(os.getpid())).touch()
        return steady_channel(x, noise_var, rng, 2j)

    (alone,) = simulate("psk:2", 0, channel=channel, min_errors=4000, workers=1)
    (shared,) = simulate("psk:2", 0, channel=channel, min_errors=4000, workers=2)
    assert alone == shared
    assert alone.ber == pytest.approx(norm.sf(math.sqrt(8)), rel=0.06)
    assert len(list(tmp_path.iterdir())) == 3
    with pytest.raises(ZeroDivisionError):
        simulate("psk:2", 0, detector=lambda *_: 1 / 0, workers=2)


@pytest.mark.parametrize(
    ("link", "complaint"),
    [
        ({"detector": lambda s, y, h, n: np.zeros(3)}, "bits or LLRs of shape"),
        ({"detector": lambda s, y, h, n: y}, "gave complex64"),
        ({"detector": lambda s, y, h, n: np.full(y.shape, 3)}, "bits of 0 and 1"),
        ({"detector": lambda s, y, h, n: y.real * np.nan}, "none NaN"),
        ({"channel": lambda x, n, rng: x}, "two things"),
        ({"channel": lambda x, n, rng: (x[1:], 1)}, "the shape of x"),
        ({"channel": lambda x, n, rng: (x, np.ones(3))}, "must broadcast"),
        ({"channel": lambda x, n, rng: (x, np.inf)}, "not finite"),
        ({"channel": steady_channel, "antennas": "1x2"}, "for antennas 1x1"),
        ({"responses": np.zeros((2, 64))}, "no responses"),
        ({"responses": [[1, 1], [1, np.nan]]}, "frame 1"),
        ({"responses": np.ones((2, 2, 2))}, "frames by"),
        ({"responses": [[1]], "channel": "awgn"}, "responses go with"),
    ],
)
def test_a_mistake_is_named(link, complaint):
    with pytest.raises(ValueError, match=complaint):
        simulate("psk:2", 10, workers=1, **link)


def responses_file(path, level=1.0, **changes):
    """Two frames, 6 dB apart, whose pilots are so strong that counting them would show."""
    gains = np.zeros((2, 64), np.complex64)
    gains[:, USED] = level * np.array([[1j], [2]])
    gains[:, [11, 25, 39, 53]] *= 10
    np.savez(path, **{"format": "gr-icm channel responses", "version": 1, "gains": gains} | changes)
    return path


@pytest.mark.parametrize("level", [1e-30, 1, 1e30])
def test_responses_keep_their_fading_at_any_level(level, tmp_path):
    (point,) = simulate(
        "psk:2", 5, responses=responses_file(tmp_path / "r.npz", level), min_errors=5000
    )
    expected = np.mean(norm.sf(np.sqrt(2 * 10**0.5 * np.array([0.4, 1.6]))))
    assert (point.block_subcarriers, point.ber) == (48, pytest.approx(expected, rel=0.04))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format": "other"}, "format must be"),
        ({"version": 2}, "version is 2"),
        ({"gains": np.array([{}])}, "not a file of icm_rx.py"),
    ],
)
def test_other_files_are_refused(changes, complaint, tmp_path):
    with pytest.raises(ValueError, match=complaint):
        simulate("psk:2", 5, responses=responses_file(tmp_path / "r.npz", **changes))


@pytest.mark.heavy
def test_results_of_ones_own_are_saved_and_drawn_without_their_sources(tmp_path):
    measured = responses_file(tmp_path / "r.npz")
    points = simulate("psk:4", 5, responses=measured)
    for gain in (1, 2):
        points += simulate("psk:4", 0, channel=partial(steady_channel, gain=gain), workers=1)
    save(tmp_path / "own.json", points)
    assert [isinstance(point, Point) for point in load(tmp_path / "own.json")] == [
        True,
        False,
        False,
    ]
    measured.unlink()
    loaded = load(tmp_path / "own.json")
    assert [(p.ber, p.interval) for p in loaded] == [(p.ber, p.interval) for p in points]
    plot(tmp_path / "own.svg", loaded)
    assert "psk:4, python:steady_channel(gain=2)" in (tmp_path / "own.svg").read_text()
