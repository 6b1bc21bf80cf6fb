# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's interface."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, icm, pdu
from link import KEY, MULTIPATH, joined, random_packets, receive, through, transmit
from link.flowgraph import length_tags, run_to_end, split_packets, stored_pdus, tag
from support.flowgraphs import run_chain, source

SCHEME = "icm:4,3,8,4"


@pytest.mark.usefixtures("simd_target")
@pytest.mark.parametrize("coding", ["none", "cc"])
def test_one_receiver_takes_each_packet_by_its_header(coding, rng):
    schemes = [
        SCHEME,
        "psk:2",
        "tuned:3",
        "icm:5,2,6",
        "im:64,2,2",
        "icm:4,3,6,2+iq",
        "wcm:4,3,1+cull",
    ]
    packets = random_packets(rng, rng.integers(1, 100, 14))
    samples = through(rng, transmit(schemes, packets, coding=coding), 40, 9, MULTIPATH, 2.2)
    result = receive(schemes[::-1], samples)
    assert result.packets == packets
    assert [value for _, key, value in result.tags if key == "scheme"] == schemes * 2


@pytest.mark.parametrize("fft_len", [64, 96, 128, 256, 512, 1024, 2048])
def test_every_size_of_fft(fft_len, rng):
    sizes = {"fft_len": fft_len, "cp_len": fft_len // 8}
    packets = random_packets(rng, [1, 4095, 300])
    samples = through(rng, transmit(SCHEME, packets, **sizes), 40, 0, MULTIPATH, -4, fft_len)
    assert receive(SCHEME, samples, **sizes).packets == packets


def test_stock_keywords_and_carriers_of_ones_own(rng):
    layout = {
        "occupied_carriers": ([*range(-20, -1), *range(2, 21)],),
        "pilot_carriers": ((-21, 21),),
        "pilot_symbols": ((1, -1), (1j, 1)),
        "packet_length_tag_key": "len",
    }
    data = rng.integers(0, 256, 150, np.uint8)
    tx = icm.ofdm_tx(SCHEME, rolloff=4, **layout)
    rx = icm.ofdm_rx(SCHEME, packet_num_tag_key="n", detector="lcml", **layout)
    out, tags = run_chain([tx, rx], data, tags=length_tags([100, 50], "len"))
    np.testing.assert_array_equal(out, data)
    assert [entry for entry in tags if entry[1] in ("len", "n")] == [
        (0, "len", 100),
        (0, "n", 0),
        (100, "len", 50),
        (100, "n", 1),
    ]


def test_rolloff_narrows_the_spectrum(rng):
    def leakage(rolloff):
        samples = joined(transmit("psk:4", random_packets(rng, [1000] * 4), rolloff=rolloff))
        return np.mean(abs(np.fft.fft(samples)[abs(np.fft.fftfreq(samples.size)) > 0.48]) ** 2)

    assert leakage(8) < leakage(0) / 2


@pytest.mark.parametrize("scheme", [SCHEME, "icm:4,3,8", "icm:4,2,6,1"])
def test_samples_stay_within_one_even_for_packets_of_zeros(scheme):
    samples = joined(transmit(scheme, [bytes(4095)] * 5))
    assert abs(samples.view(np.float32)).max() < 1
    assert np.sqrt(np.mean(abs(samples) ** 2)) == pytest.approx(0.25, rel=0.02)


def test_a_loud_transmitter_clips_and_counts_it(rng):
    tx = icm.ofdm_tx(SCHEME, amplitude=1)
    samples, _ = run_chain([tx], rng.integers(0, 256, 500), tags=length_tags([500], KEY))
    assert abs(samples.view(np.float32)).max() == 1
    assert tx.counts().clipped == np.sum(abs(samples.view(np.float32)) == 1)


def test_padding_lies_inside_the_length_tag_and_other_tags_pass(rng):
    tx = icm.ofdm_tx(SCHEME, pad_before=100, pad_after=1000)
    tags = [*length_tags([14, 14], KEY), tag(14, "tx_time", 7)]
    samples, out_tags = run_chain([tx], rng.integers(0, 256, 28), tags=tags, piece=3)
    assert out_tags == [(0, KEY, 1500), (1500, KEY, 1500), (1500, "tx_time", 7)]
    assert tx.burst_samples(14) == 1500
    np.testing.assert_array_equal(np.flatnonzero(samples[1500:])[[0, -1]], [100, 499])


def test_a_packet_adds_zeros_of_its_own(rng, capfd):
    tags = [*length_tags([14] * 3, KEY), tag(0, "icm_zeros_before", 70)]
    tags += [tag(0, "icm_zeros_after", 5), tag(28, "icm_zeros_after", -1)]
    tx = icm.ofdm_tx(SCHEME, pad_before=10, pad_after=20)
    samples, out_tags = run_chain([tx], rng.integers(0, 256, 42), tags=tags)
    assert out_tags == [(0, KEY, 505), (505, KEY, 430), (935, KEY, 430)]
    np.testing.assert_array_equal(np.flatnonzero(samples[:505])[[0, -1]], [80, 479])
    assert "adds no zeros" in "".join(capfd.readouterr())


def test_a_packet_that_is_too_long_is_refused_and_the_rest_go_on(rng):
    packets = random_packets(rng, [4095, 4096, 300_000, 5])
    tx, data = icm.ofdm_tx(SCHEME), np.frombuffer(b"".join(packets), np.uint8)
    out, tags = run_chain([tx, icm.ofdm_rx(SCHEME)], data, tags=length_tags(map(len, packets), KEY))
    assert split_packets(out, tags, KEY) == [packets[0], packets[3]]
    assert tx.counts().refused == 2


def test_pdus_in_and_out_with_no_stream_connected(rng):
    packets = random_packets(rng, [1, 4095, 77])
    top, store = gr.top_block(), blocks.message_debug()
    tx, rx = icm.ofdm_tx(SCHEME), icm.ofdm_rx(SCHEME)
    top.connect(tx, rx)
    top.msg_connect(rx, "pdus", store, "store")
    as_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, KEY)
    data = np.frombuffer(b"".join(packets), np.uint8)
    top.connect(source(top, data, 1, length_tags([1, 4095, 77], KEY)), as_pdus)
    top.msg_connect(as_pdus, "pdus", tx, "pdus")
    for junk in (pmt.intern("text"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(0, []))):
        tx._post(pmt.intern("pdus"), junk)
    run_to_end(top)
    assert [bytes(data) for _, data in stored_pdus(store)] == packets
    assert tx.counts().refused == 2


def test_what_each_frame_reports(rng):
    packets = random_packets(rng, [900] * 3)
    bursts = transmit([SCHEME, "psk:4", SCHEME], packets)
    bursts[2][2000:2100] = 0
    ports = ("pdus", "failed", "symbols", "channel")
    result = receive(SCHEME, through(rng, bursts, 32, 500, MULTIPATH, -1.7), ports)

    ((good, data),) = result.messages["pdus"]
    assert bytes(data) == packets[0]
    assert {key: value for _, key, value in result.tags} == good | {KEY: 900}
    assert good.pop("snr_db") == pytest.approx(32, abs=1)
    assert good.pop("carrier_offset") == pytest.approx(-1.7, abs=0.002)
    assert good.pop("clock_offset_ppm") == pytest.approx(0, abs=3)
    assert good.pop("level_dbfs") == pytest.approx(10 * np.log10(0.25**2 * 1.34), abs=0.5)
    assert good == {
        "mirrored": False,
        "packet_num": 0,
        "crc_ok": True,
        "status": "ok",
        "scheme": SCHEME,
        "coding": "none",
        "mode": SCHEME,
        "passes": 1,
        "position": 500,
        "frame_samples": len(bursts[0]),
        "scheme_id": icm.scheme(SCHEME).fingerprint & 0xFFFF,
    }

    (foreign, nothing), (broken, wrong) = result.messages["failed"]
    assert (foreign["status"], foreign["packet_num"], len(nothing)) == ("unknown_scheme", 1, 0)
    assert foreign["scheme_id"] == icm.scheme("psk:4").fingerprint & 0xFFFF
    assert (broken["status"], broken["crc_ok"], len(wrong)) == ("crc_failed", False, 900)
    assert bytes(wrong[:300]) == packets[2][:300]
    counts = result.counts
    assert (counts.packets, counts.unknown_scheme, counts.crc_failures) == (1, 1, 1)

    symbols = result.messages["symbols"][0][1]
    assert (
        np.median(abs(symbols - icm.scheme(SCHEME).modulate(icm.scheme(SCHEME).detect(symbols))))
        < 0.03
    )
    gains = abs(result.messages["channel"][0][1])
    expected = 0.25 * abs(np.fft.fftshift(np.fft.fft(MULTIPATH, 64)))
    assert np.count_nonzero(gains) == 52
    np.testing.assert_allclose(gains[gains > 0], expected[gains > 0], atol=0.01)


@pytest.mark.parametrize("piece", [1, 61])
def test_the_result_does_not_depend_on_how_the_stream_is_cut(piece, rng):
    samples = (
        through(rng, transmit(SCHEME, random_packets(rng, [40] * 12)), 21, 30, offset=1) + 0.05
    )
    whole, cut = receive(SCHEME, samples), receive(SCHEME, samples, piece=piece)
    assert 0 < len(whole.packets) < 12
    assert cut.packets == whole.packets
    assert cut.tags == whole.tags


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"fft_len": 4096}, "fft_len .* 64 to 2048"),
        ({"cp_len": 33}, "cp_len must be from 2 to 32"),
        ({"coding": "turbo"}, "coding must be none or cc"),
        ({"coding": "cc:1/3"}, "rate of cc must be 1/2 or"),
        ({"amplitude": float("nan")}, "amplitude"),
        ({"pad_after": -1}, "pad_after"),
        ({"occupied_carriers": [[1, 2, 3]]}, "at least 35 carriers"),
        ({"pilot_symbols": [[1, 1]]}, "each of the 4 pilot carriers"),
        ({"scheme": []}, "at least one scheme"),
        ({"scheme": "icm:32,24,64,8", "coding": "cc"}, "too many for soft output"),
    ],
)
def test_bad_settings_are_refused_at_once(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        icm.ofdm_tx(**{"scheme": SCHEME} | options)
