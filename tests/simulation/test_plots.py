# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.icm import analysis
from gnuradio.icm.loopback.waveform import Waveform
from gnuradio.icm.schemes import mode
from gnuradio.icm.simulation import plot, simulate
from matplotlib.figure import Figure


@pytest.fixture
def figures(monkeypatch):
    saved, savefig = [], Figure.savefig

    def keep(figure, *arguments, **options):
        savefig(figure, *arguments, **options)
        saved.append(figure)

    monkeypatch.setattr(Figure, "savefig", keep)
    return saved


def lines_of(figure):
    return {line.get_label(): line for axes in figure.axes for line in axes.lines}


@pytest.mark.parametrize("measures", [["ber"], ["ber", "loss", "goodput"]], ids=len)
def test_the_legend_names_every_marker_and_covers_nothing(measures, figures, tmp_path):
    schemes = [f"psk:{order}+ci={angle}" for order in (2, 4, 8) for angle in range(5, 25, 5)]
    points = simulate(schemes, [5, 60], frames=True, max_bits=5000)
    plot(tmp_path / "curves.png", points, measures)
    (figure,) = figures
    (legend,) = figure.legends
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == [*schemes, "95% limits", "no errors: upper 95% limit"]
    box = legend.get_window_extent()
    assert all(figure.bbox.contains(*corner) for corner in box.corners())
    assert not any(box.overlaps(axes.get_tightbbox()) for axes in figure.axes)
    styles = {(line.get_color(), line.get_marker()) for line in map(lines_of(figure).get, schemes)}
    assert len(styles) == len(schemes)


def test_a_pdf_has_truetype_fonts(tmp_path):
    plot(tmp_path / "curve.pdf", simulate("psk:2", [0, 20]))
    document = (tmp_path / "curve.pdf").read_bytes()
    assert (b"/FontFile2" in document, b"/Type3" in document) == (True, False)


def test_the_bound_follows_the_link_or_says_why_not(figures, tmp_path):
    link = {"channel": "rician", "k_factor": 2, "antennas": "2x1", "snr_unit": "ebn0"}
    points = simulate(["psk:4", "psk:4@cc"], [0, 2], min_errors=5, **link)
    with pytest.warns(UserWarning, match="psk:4@cc gets no union bound"):
        plot(tmp_path / "bound.png", points, bound=True)
    expected = analysis.union_bound("psk:4", [3.0103, 5.0103], "rician", 2, "2x1")
    drawn = lines_of(figures[0])["psk:4, ML union bound"].get_ydata()
    assert drawn == pytest.approx(expected, rel=1e-4)


def test_what_was_not_measured_is_not_drawn(figures, tmp_path):
    with pytest.warns(UserWarning, match="loss was not measured for psk:2"):
        plot(tmp_path / "loss.png", simulate("psk:2", 0), "loss")
    assert lines_of(figures[0]) == {}
    with pytest.raises(ValueError, match="cannot share a plot"):
        plot(tmp_path / "x.png", simulate("psk:2", 0) + simulate("psk:4", 0, snr_unit="ebn0"))


def test_peaks_and_spectrum_are_those_of_52_carriers(rng):
    waveform = Waveform(mode("psk:4"), 64, 16, 1)
    carriers = np.array([k for k in range(-26, 27) if k])
    symbols = np.zeros((4000, 256), complex)
    symbols[:, carriers] = 1j ** rng.integers(0, 4, (4000, 52))
    powers = abs(np.fft.ifft(symbols)) ** 2
    expected = np.quantile(10 * np.log10(powers.max(axis=1) / powers.mean()), [0.5, 0.99])
    assert np.quantile(waveform.papr_db(), [0.5, 0.99]) == pytest.approx(expected, abs=0.2)
    frequencies, levels = waveform.spectrum_db()
    assert abs(frequencies[levels > -3]).max() == pytest.approx(26 / 64, abs=0.01)
