# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors by kind of bit, an h error that falls with the SNR, information, and figures' numbers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.cli import ber, design
from gnuradio.icm.simulation import load, plot, save, simulate
from matplotlib.figure import Figure
from scipy.integrate import quad
from support.project import run_app


def table(path="out.dat"):
    return np.genfromtxt(path, names=True)


@pytest.mark.parametrize(
    ("text", "fields", "frames"),
    [
        ("icm:4,3,8,4", (2, 4, 6), False),
        ("icm:4,3,8,4+balanced+ci", (2, 4, 6), False),
        ("icm:4,3,8,4", (2, 4, 6), True),
        ("ciim:4,2,4", (2, 0, 4), False),
        ("mm:4,4", (4, 0, 8), False),
    ],
)
def test_errors_are_put_to_the_field_that_they_are_in(text, fields, frames):
    kinds = np.repeat(["index", "composition", "phase"], fields)
    for place in (0, 1, 2, 5, len(kinds) - 1):

        def one_wrong(scheme, y, h, _, place=place):
            bits = scheme.detect(y, h)
            bits[:, place :: len(kinds)] ^= 1
            return bits

        link = {"channel": "awgn", "detector": one_wrong, "frames": frames}
        (point,) = simulate(text, 60, min_errors=1, workers=1, **link)
        is_wrong, of_kind = (
            np.resize(mask, point.block_bits).sum()
            for mask in (np.arange(len(kinds)) == place, kinds == kinds[place])
        )
        for kind, width in zip(("index", "composition", "phase"), fields, strict=True):
            wanted = is_wrong / of_kind if kind == kinds[place] else 0 if width else math.nan
            assert getattr(point, f"{kind}_ber") == pytest.approx(wanted, nan_ok=True)


def test_a_split_that_is_not_known_is_not_reported():
    save("out.json", simulate(["tuned:3", "gim:4,2,1,2", "im:4,2,4@cc"], 0, min_errors=5))
    points = json.loads(Path("out.json").read_text())["points"]
    assert [(p["index_ber"], p["phase_ber"] is None) for p in points] == [
        *((None, False), (None, True), (None, True))
    ]


def test_an_h_error_of_n0_costs_bpsk_what_theory_says():
    """With an estimate h + e, the BER is (1 - rho) / 2, for its correlation rho with y."""
    for point in simulate("psk:2", [0, 20], h_error="2 / SNR", min_errors=5000):
        noise_var = 10 ** (-point.snr_db / 10)
        wanted = (1 - 1 / math.sqrt((1 + noise_var) * (1 + 2 * noise_var))) / 2
        assert point.ber == pytest.approx(wanted, rel=0.05)


def test_each_h_error_gets_a_curve_and_a_column():
    errors = [word for value in ("0", "100m", "1/snr") for word in ("--h-error", value)]
    line = ["--scheme", "im:4,2,4", "--snr", "0,10", "--json", "out.json", "--plot", "out.dat"]
    assert ber.main([*line, *errors]) == 0
    points = load("out.json")
    assert [point.link.h_error for point in points[::2]] == [0, 0.1, "1/snr"]
    wanted = np.column_stack([[0, 10], *np.reshape([point.ber for point in points], (3, 2))])
    np.testing.assert_allclose(np.loadtxt("out.dat", skiprows=1), wanted, rtol=1e-6)
    assert table().dtype.names[::3] == ("Es_N0_dB", "im_4_2_4_h_error_1_snr")


def test_a_table_has_nan_for_what_was_not_measured_and_any_label_is_a_name():
    points = simulate("psk:2", [0, 60], channel="awgn", max_bits=1e4) + simulate("psk:4", 5)
    plot("out.dat", points, labels=["=1 #$x$\n", "1 x"])
    heading, *rows = Path("out.dat").read_text().splitlines()
    assert heading == "Es_N0_dB x1_x x1_x_2"
    assert rows == [f"0 {points[0].ber:.7g} nan", f"5 nan {points[2].ber:.7g}"]


def test_plot_takes_labels_and_axes_and_returns_the_figure():
    points = simulate(["im:4,2,4", "dm:4,2,4"], [0, 5])
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert (
        plot(None, points, ["index", "phase"], labels=["_IM", "$DM"], axes=[left, right]) is figure
    )
    assert [text.get_text() for text in left.get_legend().get_texts()][:2] == ["_IM", "$DM"]
    assert right.lines[0].get_ydata().tolist() == [point.phase_ber for point in points[:2]]
    assert plot(None, points).axes[0].get_ylabel() == "bit error rate"
    assert not list(Path().iterdir())
    for labels in ["one"], ["", "two"], {"a": "b", "c": "d"}:
        with pytest.raises(ValueError, match="text for each curve: im:4,2,4; dm:4,2,4"):
            plot(None, points, labels=labels)


def test_a_second_plot_on_the_same_axes_keeps_the_first_in_view():
    axes = Figure().subfigures(1, 2)[0].subplots()
    first, second = simulate("psk:2", 0), simulate("psk:4", 30)
    plot(None, first, axes=axes)
    plot("out.dat", second, axes=axes)
    assert axes.get_ylim()[0] < second[0].ber < first[0].ber < axes.get_ylim()[1]
    assert {line.get_color() for line in axes.lines} == {"C0", "C1", "k"}
    assert table().dtype.names == ("Es_N0_dB", "psk_2", "psk_4")


def test_what_was_drawn_on_linear_axes_stays_in_view_and_a_rule_is_no_curve():
    axes = Figure().subplots()
    axes.plot([0, 5], [0.1, 1e-5], label="theory")
    axes.axhline(1e-3, label="target")
    plot("out.dat", simulate("psk:2", 0), axes=axes)
    assert 0 < axes.get_ylim()[0] < 1e-5
    assert table().dtype.names == ("Es_N0_dB", "theory", "psk_2")


def test_a_table_names_panels_by_their_titles_and_error_bars_by_their_labels():
    left, right = Figure().subplots(1, 2)
    left.errorbar([0], [0.2], 0.01, capsize=2, label="Başar")
    for axes, channel in (left, "rayleigh"), (right, "awgn"):
        axes.set_title(channel)
        plot("out.dat", simulate("psk:2", 0, channel=channel), axes=axes)
    assert table().dtype.names[1:] == (
        "rayleigh_bit_error_rate_Basar",
        "rayleigh_bit_error_rate_psk_2",
        "awgn_bit_error_rate_psk_2",
    )


def test_later_plots_keep_their_legend_their_unit_and_a_shared_axis():
    left, right = Figure().subplots(1, 2, sharey=True)
    left.errorbar([0], [0.2], 0.01, label="measured")
    for channel in "rayleigh", "rician":
        plot(None, simulate("psk:2", 30, channel=channel), axes=left)
    texts = {text.get_text() for text in left.get_legend().get_texts()}
    assert texts == {"measured", "psk:2", "psk:2 (3)", "95% limits"}
    plot(None, simulate("psk:2", 0), axes=right)
    assert left.get_ylim()[0] < 1e-4
    with pytest.raises(ValueError, match="cannot share a plot"):
        plot(None, simulate("psk:4", 0, snr_unit="ebn0"), axes=left)


def test_the_information_of_bpsk_is_its_integral():
    def wanted(snr):
        def lost(n):
            return np.logaddexp(0, -4 * snr - n * (8 * snr) ** 0.5) * np.exp(-(n**2) / 2)

        return 1 - quad(lost, -9, 9)[0] / math.sqrt(2 * math.pi) / math.log(2)

    found = icm.analysis.mutual_information("psk:2", [-10, 0, 5], "awgn")
    assert found == pytest.approx([wanted(10 ** (db / 10)) for db in (-10, 0, 5)], abs=0.01)
    joint, bitwise = (icm.analysis.mutual_information("mm:4,4", 8, bitwise=b) for b in (0, 1))
    assert bitwise + 0.1 < joint < 3


@pytest.mark.heavy
def test_the_design_charts_give_their_numbers():
    line = "--scheme psk:4@cc --channel awgn --snr 2 --capacity c.dat --capacity c.svg --plot p.dat"
    assert design.main([*line.split(), "--exit-chart", "e.dat", "--json", "out.json"]) == 0
    snrs, gaussian, joint, _ = np.loadtxt("c.dat", skiprows=1).T
    np.testing.assert_allclose(gaussian, np.log2(1 + 10 ** (snrs / 10)), rtol=1e-5)
    np.testing.assert_allclose(joint, icm.analysis.mutual_information("psk:4", snrs, "awgn"), 1e-4)
    _, demapper, decoder = np.loadtxt("e.dat", skiprows=1).T
    assert (np.isfinite(demapper).sum(), np.isfinite(decoder).sum()) == (11, 41)
    assert len(table("p.dat")) == 4
    assert Path("c.svg").exists()


def test_design_gives_each_cells_energy(capsys):
    assert design.main(["--scheme", "im:4,2,4", "--json", "out.json"]) == 0
    assert "1.50 1.00 1.00 0.50, a tilt of 4.8 dB" in capsys.readouterr().out
    (facts,) = json.loads(Path("out.json").read_text())["schemes"]
    assert facts["cell_energies"] == pytest.approx([1.5, 1, 1, 0.5])


@pytest.mark.heavy
def test_papr_and_spectrum_give_their_numbers_and_balance_ends_the_tilt():
    line = "--scheme im:4,2,4 --scheme im:4,2,4+balanced --packets 1 --plot out.dat"
    assert (
        run_app("loopback", *line.split(), "--measure=papr", "--measure=spectrum").returncode == 0
    )
    _, above, _, megahertz, *levels = np.loadtxt("out.dat", skiprows=1).T
    above = above[np.isfinite(above)]
    assert above[0] == 1 > 0.01 > above[-1]
    assert (np.diff(above) <= 0).all()
    low, high = (abs(megahertz - centre) < 0.08 for centre in (-0.31, 0.31))
    tilted, even = (one[low].mean() - one[high].mean() for one in levels)
    assert tilted > 3.5
    assert abs(even) < 0.3
