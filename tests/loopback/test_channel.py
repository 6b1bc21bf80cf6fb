# SPDX-License-Identifier: GPL-3.0-or-later
"""The loopback's channel, measured on signals of the tests' own."""

from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.icm._support.antennas import Antennas
from gnuradio.icm.loopback.air import Air
from gnuradio.icm.loopback.channel import Channel, ChannelBlock
from gnuradio.icm.loopback.presets import PRESETS, Impairments
from scipy.special import j0
from scipy.stats import kstest
from support.fading import clarke_errors

LEVEL = 0.25


def through(channel, *bursts_by_antenna):
    """Each antenna's samples are rows of bursts."""
    top, block = gr.top_block(), ChannelBlock(channel, LEVEL, 64, 1, "len")
    count, length = bursts_by_antenna[0].shape
    key, value = pmt.intern("len"), pmt.from_long(length)
    tags = [gr.tag_utils.python_to_tag((n * length, key, value, pmt.PMT_F)) for n in range(count)]
    for port, bursts in enumerate(bursts_by_antenna):
        top.connect(blocks.vector_source_c(bursts.ravel().tolist(), tags=tags), (block, port))
    sinks = [blocks.vector_sink_c() for _ in range(channel.antennas.receive)]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run()
    assert block.error is None
    return np.array([sink.data() for sink in sinks])


def tone(bursts, length, frequency=1 / 16):
    return LEVEL * np.exp(2j * np.pi * frequency * np.arange(bursts * length)).reshape(bursts, -1)


def test_flat_fading_holds_for_a_burst_and_is_drawn_anew_for_each_path():
    first, second = np.tile([[LEVEL, 0] * 2], (1500, 1)), np.tile([[0, LEVEL] * 2], (1500, 1))
    channel = Channel(200, fading="flat", antennas=Antennas(2, 2))
    heard = through(channel, first, second).reshape(2, -1, 2, 2) / LEVEL
    assert heard[:, :, 0] == pytest.approx(heard[:, :, 1], abs=1e-5)
    gains = heard[:, :, 0].transpose(0, 2, 1).reshape(4, -1)
    assert kstest(abs(gains.ravel()) ** 2, "expon").pvalue > 0.01
    both = np.vstack([gains[:, 1:], gains[:, :-1]])
    assert abs(np.corrcoef(both) - np.eye(8)).max() < 0.08


def test_a_burst_longer_than_the_buffers_comes_out_whole():
    sent = tone(2, 50_000)
    gains = through(Channel(200, fading="flat"), sent).reshape(sent.shape) / sent
    assert gains.std(axis=1).max() < 1e-5


def test_each_end_has_its_image_and_leak_and_the_crystal_moves_them_apart():
    radios = Impairments("ours", crystal_ppm=1e-3, image_db=-30, leakage_db=-40)
    channel = Channel(200, impairments=radios, frequency=1e15 / 64)  # one carrier of offset
    heard = through(channel, tone(1, 5000))[0, 500:][:4096]
    levels = 20 * np.log10(abs(np.fft.fft(heard)[::64]) / 4096 / LEVEL)
    assert levels[[5, -3, -5, 1, 0]] == pytest.approx([0, -30, -30, -40, -40], abs=0.4)


def test_the_cheap_pair():
    radios = replace(PRESETS["cheap"], image_db=-np.inf, leakage_db=-np.inf)
    heard = through(Channel(200, impairments=radios), tone(1, 20_000))[0, 2000:]
    assert np.array_equal(heard.real * 128, np.rint(heard.real * 128))
    assert len(set(heard.real)) > 16
    times, phases = np.arange(heard.size), np.unwrap(np.angle(heard))
    line = np.polyfit(times, phases, 1)
    assert line[0] / (2 * np.pi) == pytest.approx((1 + 30e-6) / 16 + 30e-6 * 2450, abs=5e-7)
    rounding = np.sqrt(1 / 12) / 16
    expected = np.hypot(np.radians(1.5), rounding)
    assert np.std(phases - np.polyval(line, times)) == pytest.approx(expected, rel=0.05)


def test_a_car_fades_as_jakes_says():
    radios = Impairments("car", speed_km_h=100)
    air = Air(Channel(0, fading="tdl-a", impairments=radios), LEVEL, 1)
    gains = np.array([air(np.ones((1, 1100)))[0, [50, 1050]] for _ in range(1000)])
    assert np.mean(abs(gains) ** 2) == pytest.approx(1, abs=0.1)
    correlation = np.mean(gains[:, 0] * gains[:, 1].conj()) / np.mean(abs(gains) ** 2)
    assert correlation == pytest.approx(j0(2 * np.pi * 227 * 1e-3), abs=0.06)


def test_each_fixed_tap_fades_by_itself_as_clarke_says():
    impulses = np.tile([LEVEL, 0], (1, 50_000))
    heard = through(Channel(200, taps=(1, 1), doppler=0.005), impulses)
    gains = heard.reshape(-1, 2).T / LEVEL
    for tap in gains:
        correlation, distribution = clarke_errors(tap, 0.01)
        assert correlation < 0.15
        assert distribution < 0.04
    assert abs(np.corrcoef(gains)[0, 1]) < 0.1


@pytest.mark.parametrize("samp_rate", [1.5e6, 20e6])
def test_neighbours_take_their_share_of_the_air(samp_rate):
    channel = Channel(0, impairments=Impairments("busy", has_neighbours=True), samp_rate=samp_rate)
    air, bursts = Air(channel, LEVEL, 1), 2000 if samp_rate < 2e6 else 300
    power = np.mean([abs(air(np.zeros((1, round(samp_rate * 1e-3))))) ** 2 for _ in range(bursts)])
    assert power / LEVEL**2 == pytest.approx(0.1 / 20 + 366 / 625 * samp_rate / 79e6, rel=0.2)
