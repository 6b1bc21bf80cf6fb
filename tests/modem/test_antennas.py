# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas through the modem."""

import air_cases as air
import numpy as np
import pytest
from antenna_link import AntennaLink, bursts_by_antenna, gaussian, run_receiver
from gnuradio import blocks, gr, icm
from support.link import MULTIPATH, random_packets, receive, stored_pdus

ONE_ANTENNA_DB = 22.6
"""Where one antenna loses 10% of tuned:3 on flat Rayleigh fading."""


def received(mode, streams, **options):
    top, store = gr.top_block(), blocks.message_debug()
    receiver = icm.ofdm_rx(mode, antennas=len(streams), **options)
    top.msg_connect(receiver, "pdus", store, "store")
    run_receiver(receiver, streams, top)
    return stored_pdus(store)


@pytest.mark.heavy
@pytest.mark.parametrize(("transmit", "hear", "gain_db"), [(1, 2, 6.3), (2, 1, 3.2), (2, 2, 8.2)])
def test_what_a_second_antenna_gains(transmit, hear, gain_db):
    assert AntennaLink("tuned:3").loss(ONE_ANTENNA_DB) > 0.085
    assert AntennaLink("tuned:3", transmit, hear).loss(ONE_ANTENNA_DB - gain_db) < 0.1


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
    sent = bursts_by_antenna(transmitter, packets).reshape(2, -1)
    assert sent.shape[1] == 4 * transmitter.burst_samples(len(packets[0]))
    streams = [
        sum(np.convolve(one, MULTIPATH * gaussian(rng, 6), "same") for one in sent)
        for _ in range(hear)
    ]
    turn = np.exp(0.2j * np.arange(sent.shape[1]))
    found = received(mode, [x * turn + 1e-3 * gaussian(rng, x.size) for x in streams], **layout)
    assert [bytes(packet) for _, packet in found] == packets
    assert found[0][0].get("alamouti", False) == (diversity == "alamouti")


@pytest.mark.parametrize("diversity", ["alamouti", "cdd"])
def test_either_transmit_antenna_alone_carries_half_the_power_and_all_the_packets(diversity, rng):
    packets = random_packets(rng, [900] * 3)
    transmitter = icm.ofdm_tx("tuned:3", antennas=2, diversity=diversity)
    for bursts in bursts_by_antenna(transmitter, packets):
        assert np.mean(abs(bursts) ** 2) == pytest.approx(0.25**2 / 2, rel=0.05)
        assert receive("tuned:3", bursts.ravel()).packets == packets


def test_each_antenna_has_its_own_snr():
    link = AntennaLink("psk:4", receive=2, fades=False, packets=5, packet_bytes=500)
    for report, _ in received("psk:4", [link.streams(25)[0], 100 * link.streams(12)[1]]):
        assert list(report["antenna_snr_db"]) == pytest.approx([25, 12], abs=0.5)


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
    link = AntennaLink("tuned:3", receive=2, fades=False, packets=1000)
    good, other = link.streams(14.4)
    streams = [good, FAULTS[fault](other, gaussian(rng, other.size))]
    assert link.loss_of(streams[:: 1 if len(fault) % 2 else -1]) < link.loss_of(
        link.streams(13.9)[:1]
    )


def test_bad_settings():
    for make in (icm.ofdm_tx, icm.ofdm_rx):
        with pytest.raises(ValueError, match="antennas must be from 1 to 2, not 3"):
            make("tuned:3", antennas=3)
    with pytest.raises(ValueError, match="diversity must be alamouti or cdd"):
        icm.ofdm_tx("tuned:3", antennas=2, diversity="stbc")
    with pytest.warns(UserWarning, match="no effect"):
        icm.ofdm_tx("tuned:3", diversity="cdd")


@pytest.mark.parametrize("pilots", [None, [[]], [[7]]])
@pytest.mark.parametrize("transmit", [1, 2])
@pytest.mark.parametrize("mode", ["tuned:3@cc", "coded:1", "im:64,1,2"])
def test_no_spoilt_sample_stops_the_receiver_or_its_reports(mode, transmit, pilots, rng):
    transmitter = icm.ofdm_tx(mode, antennas=transmit, pilot_carriers=pilots, amplitude=0.1)
    sent = bursts_by_antenna(transmitter, random_packets(rng, [30] * 40)).sum(axis=0)
    streams = [sent.copy(), sent.copy()]
    for burst in (*streams[0][:-1], *streams[1][:-1]):
        for _ in range(rng.integers(4)):
            start, count = rng.integers(100, burst.size), int(10 ** rng.uniform(0, 3))
            factor = rng.choice([0, np.nan, np.inf, 1e-40, 1e-12, 30, 3e3, 1e5, 9e11])
            with np.errstate(all="ignore"):
                burst[start : start + count] *= factor
    for heard in (streams, streams[:1]):
        top, store = gr.top_block(), blocks.message_debug()
        receiver = icm.ofdm_rx(mode, antennas=len(heard), pilot_carriers=pilots)
        for port in ("pdus", "failed"):
            top.msg_connect(receiver, port, store, "store")
        run_receiver(receiver, [bursts.ravel() for bursts in heard], top)
        reports = [report for report, _ in stored_pdus(store)]
        assert (reports[-1]["packet_num"], reports[-1]["crc_ok"]) == (39, True)
        numbers = [v for report in reports for v in report.values() if isinstance(v, float)]
        assert np.isfinite(numbers).all()
