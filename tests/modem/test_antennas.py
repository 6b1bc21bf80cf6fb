# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas through the modem."""

from functools import partial

import air_cases as air
import numpy as np
import pytest
from gnuradio import icm
from link import MULTIPATH, Link, gaussian, random_packets, receive, transmit

ONE_ANTENNA_DB = 22.6
"""Where one antenna loses 10% of tuned:3 on flat Rayleigh fading."""
flat = partial(Link, packet_bytes=96, packets=2000, gap_after=0, paths="rayleigh")
drawn = partial(gaussian, drawn_as=np.float32)


@pytest.mark.heavy
@pytest.mark.parametrize(("send", "hear", "gain_db"), [(1, 2, 6.3), (2, 1, 3.2), (2, 2, 8.2)])
def test_what_a_second_antenna_gains(send, hear, gain_db):
    assert flat("tuned:3").loss(ONE_ANTENNA_DB) > 0.085
    assert flat("tuned:3", antennas=(send, hear)).loss(ONE_ANTENNA_DB - gain_db) < 0.1


@pytest.mark.parametrize("hear", [1, 2])
@pytest.mark.parametrize("diversity", ["alamouti", "cdd"])
@pytest.mark.parametrize(
    ("mode", "layout"),
    [
        ("icm:4,3,8,4", {}),
        ("im:64,2,2", {}),
        ("tuned:3@cc", {"fft_len": 256, "cp_len": 32}),
        ("qam:16@ldpc:1/2", {"pilot_carriers": [[]]}),
    ],
)
def test_each_path_with_its_own_echoes(mode, layout, diversity, hear, rng):
    packets = random_packets(rng, [int(rng.integers(1, 300))] * 4)
    transmitter = icm.ofdm_tx(mode, antennas=2, diversity=diversity, pad_after=20, **layout)
    sent = np.hstack(transmit(transmitter, packets))
    assert sent.shape[1] == 4 * transmitter.burst_samples(len(packets[0]))
    streams = [
        sum(np.convolve(one, MULTIPATH * drawn(rng, 6), "same") for one in sent)
        for _ in range(hear)
    ]
    turn = np.exp(0.2j * np.arange(sent.shape[1]))
    noisy = [x * turn + 1e-3 * drawn(rng, x.size) for x in streams]
    found = receive(mode, noisy, ["pdus"], **layout).messages["pdus"]
    assert [bytes(packet) for _, packet in found] == packets
    assert {report.get("alamouti", False) for report, _ in found} == {diversity == "alamouti"}


@pytest.mark.parametrize("diversity", ["alamouti", "cdd"])
def test_either_transmit_antenna_alone_carries_half_the_power_and_all_the_packets(diversity, rng):
    packets = random_packets(rng, [900] * 3)
    sent = np.hstack(transmit("tuned:3", packets, antennas=2, diversity=diversity))
    for antenna in (0, 1):
        assert np.mean(abs(sent[antenna]) ** 2) == pytest.approx(0.25**2 / 2, rel=0.05)
        assert receive("tuned:3", sent[antenna]).packets == packets


def test_each_antenna_has_its_own_snr():
    link = flat("psk:4", antennas=(1, 2), paths="phase", packets=5, packet_bytes=500)
    streams = [link.samples(25)[0], 100 * link.samples(12)[1]]
    found = receive("psk:4", streams, ["pdus"]).messages["pdus"]
    snrs = [list(report["antenna_snr_db"]) for report, _ in found]
    assert snrs == [pytest.approx([25, 12], abs=0.5)] * 5


FAULTS = {
    "unplugged": lambda x, noise: 0.05 * noise,
    "silent": lambda x, noise: 0 * x,
    "not a number": lambda x, noise: np.nan * x,
    "20 dB weaker": lambda x, noise: 0.1 * x + 0.047 * noise,
    "20 dB noisier": lambda x, noise: x + 0.47 * noise,
    "jammed by noise": lambda x, noise: x + 10 * noise,
    "jammed in bursts": lambda x, noise: x + 3 * noise * (np.arange(x.size) % 700 < 200),
    "jammed by a tone": lambda x, noise: air.steady_tone(26)(x, None),
    "jammed by fm": lambda x, noise: air.fm_tone(20)(x, None),
}


@pytest.mark.heavy
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_antenna_costs_under_half_a_db(fault, rng):
    link = flat("tuned:3", antennas=(1, 2), paths="phase", packets=1000)
    good, other = link.samples(14.4)
    streams = [good, FAULTS[fault](other, drawn(rng, other.size))]
    both = receive("tuned:3", streams[:: 1 if len(fault) % 2 else -1])
    assert both.counts.packets > receive("tuned:3", link.samples(13.9)[0]).counts.packets


def test_bad_settings():
    for make in (icm.ofdm_tx, icm.ofdm_rx):
        with pytest.raises(ValueError, match="antennas must be from 1 to 2, not 3"):
            make("tuned:3", antennas=3)
    with pytest.raises(ValueError, match="diversity must be alamouti or cdd"):
        icm.ofdm_tx("tuned:3", antennas=2, diversity="stbc")
    with pytest.warns(UserWarning, match="no effect"):
        icm.ofdm_tx("tuned:3", diversity="cdd")


@pytest.mark.parametrize("pilots", [None, [[]], [[7]]])
@pytest.mark.parametrize("send", [1, 2])
@pytest.mark.parametrize("mode", ["tuned:3@cc", "coded:1", "im:64,1,2"])
def test_no_spoilt_sample_stops_the_receiver_or_its_reports(mode, send, pilots, rng):
    transmitter = icm.ofdm_tx(mode, antennas=send, pilot_carriers=pilots, amplitude=0.1)
    sent = np.reshape(transmit(transmitter, random_packets(rng, [30] * 40)), (40, send, -1)).sum(
        axis=1
    )
    streams = [sent.copy(), sent.copy()]
    for burst in (*streams[0][:-1], *streams[1][:-1]):
        for _ in range(rng.integers(4)):
            start, count = rng.integers(100, burst.size), int(10 ** rng.uniform(0, 3))
            factor = rng.choice([0, np.nan, np.inf, 1e-40, 1e-12, 30, 3e3, 1e5, 9e11])
            with np.errstate(all="ignore"):
                burst[start : start + count] *= factor
    for heard in (streams, streams[:1]):
        samples = [bursts.ravel() for bursts in heard]
        reports = receive(mode, samples, ("pdus", "failed"), pilot_carriers=pilots).reports
        assert (reports[-1]["packet_num"], reports[-1]["crc_ok"]) == (39, True)
        numbers = [
            v for report in reports for v in report.values() if isinstance(v, float | np.ndarray)
        ]
        assert np.isfinite(np.hstack(numbers)).all()
