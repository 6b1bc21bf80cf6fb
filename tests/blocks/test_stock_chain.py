# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet header and payload equaliser, alone and inside GNU Radio's own OFDM chain."""

import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, icm
from gnuradio.icm.loopback.stock_chain import (
    CP_LEN,
    DATA,
    FFT_LEN,
    FRAME_KEY,
    KEY,
    PILOT_SYMBOLS,
    PILOTS,
    StockReceiver,
    StockTransmitter,
)
from link import MULTIPATH, gaussian, random_packets, through, transmit
from link.flowgraph import length_tags, read_tags, run_to_end, split_packets, stored_messages, tag
from support.flowgraphs import run_chain, source

CARRIERS = np.arange(FFT_LEN) - FFT_LEN // 2
DATA_BINS, PILOT_BINS = np.add(DATA[0], FFT_LEN // 2), np.add(PILOTS[0], FFT_LEN // 2)


def over_the_link(rng, scheme, packets, **channel):
    # The stock receiver needs a gap between bursts, and samples after the last.
    bursts = transmit(StockTransmitter(icm.scheme(scheme), 1), packets, KEY)
    samples = through(rng, bursts, 45, 500, tail=4001, **channel)
    chain = [StockReceiver(icm.scheme(scheme)), digital.crc32_bb(True, KEY)]
    return split_packets(*run_chain(chain, samples), KEY)


@pytest.mark.parametrize("scheme", ["icm:4,3,8", "icm:4,3,8,4", "icm:5,3,6,2", "im:7,5,4", "psk:8"])
def test_packets_of_many_lengths_cross_the_stock_chain(rng, scheme):
    packets = random_packets(rng, [*range(1, 20), 95, 96, 97, 300])
    assert over_the_link(rng, scheme, packets) == packets


@pytest.mark.parametrize("offset", [0, 0.4, -0.7, 2, 2.3, -3.4])
def test_packets_survive_multipath_and_carrier_offset(rng, offset):
    packets = random_packets(rng, [10, 96, 500] * 3)
    assert over_the_link(rng, "icm:4,3,8,4", packets, taps=MULTIPATH, offset=offset) == packets


def header_bits(header, lengths):
    generator = digital.packet_headergenerator_bb(header, KEY)
    return run_chain([generator], np.zeros(sum(lengths)), tags=length_tags(lengths, KEY))[0]


def parsed(header, bits):
    """What the parser says of each header; False for one that it refuses."""
    top, store = gr.top_block(), blocks.message_debug()
    parser = digital.packet_headerparser_b(header)
    top.connect(source(top, bits, 1), parser)
    top.msg_connect(parser, "header_data", store, "store")
    run_to_end(top)
    return [pmt.to_python(message) for message in stored_messages(store)]


@pytest.mark.parametrize("scramble", [False, True])
def test_header_is_the_stock_one_bit_for_bit(scramble):
    ours = icm.packet_header("icm:4,3,8", DATA, scramble_header=scramble)
    stock = digital.packet_header_ofdm(DATA, 1, scramble_header=scramble)
    bits = header_bits(ours, [1, 100, 4095])
    assert bits.size == 3 * 48
    np.testing.assert_array_equal(bits, header_bits(stock, [1, 100, 4095]))


@pytest.mark.parametrize(
    ("scheme", "block_bits", "block_size"), [("icm:4,3,8", 6, 4), ("im:7,5,4", 14, 7)]
)
@pytest.mark.parametrize("n_syms", [1, 2])
def test_parser_counts_whole_blocks_and_symbols(scheme, block_bits, block_size, n_syms):
    lengths = [1, 9, 10, 100, 4095]
    header = icm.packet_header(scheme, DATA, n_syms)
    subcarriers = [math.ceil(8 * length / block_bits) * block_size for length in lengths]
    assert parsed(header, header_bits(header, lengths)) == [
        {KEY: count, FRAME_KEY: math.ceil(count / 48), "icm_payload_bits": 8 * size}
        | {"packet_num": number}
        for number, (size, count) in enumerate(zip(lengths, subcarriers, strict=True))
    ]


def test_parser_refuses_a_damaged_header():
    header = icm.packet_header("icm:4,3,8", DATA)
    bits = header_bits(header, [100, 100])
    bits[3] ^= 1
    assert [bool(report) for report in parsed(header, bits)] == [False, True]


def sent_spectra(rng, symbols):
    """Payload symbols, after a header that has used the first row of pilots."""
    spectra = np.zeros((symbols, FFT_LEN), complex)
    spectra[:, DATA_BINS] = gaussian(rng, symbols * 48).reshape(symbols, 48)
    spectra[:, PILOT_BINS] = np.array(PILOT_SYMBOLS)[(np.arange(symbols) + 1) % 3]
    return spectra


def response(taps, delay=0):
    return np.exp(-2j * np.pi * np.outer(CARRIERS, np.arange(len(taps)) + delay) / FFT_LEN) @ taps


def equalized(frames, offset=0, subcarriers=None):
    """y, h and the tags of y, for frames given as (spectra, the stock estimate of the channel)."""
    tags, start = [], 0
    for spectra, estimate in frames:
        tags += [
            tag(start, FRAME_KEY, len(spectra)),
            tag(start, KEY, subcarriers or 48 * len(spectra)),
            tag(start, "ofdm_sync_chan_taps", np.asarray(estimate, np.complex64)),
            tag(start, "ofdm_sync_carr_offset", offset),
            tag(start, "packet_num", start),
        ]
        start += len(spectra)
    items = np.concatenate([spectra for spectra, _ in frames]).astype(np.complex64).ravel()
    top, sinks = gr.top_block(), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    equalizer = icm.payload_equalizer_vcc(FFT_LEN, CP_LEN, DATA, PILOTS, PILOT_SYMBOLS)
    top.connect(blocks.vector_source_c(items.tolist(), False, FFT_LEN, tags), equalizer)
    for port, sink in enumerate(sinks):
        top.connect((equalizer, port), sink)
    run_to_end(top)
    return np.array(sinks[0].data()), np.array(sinks[1].data()), read_tags(sinks[0])


@pytest.mark.parametrize(("taps", "least_gain_db"), [([1], 7), (MULTIPATH, 3)])
@pytest.mark.parametrize("delay", [0, 8])
def test_smoothing_lowers_the_error_of_h(rng, taps, delay, least_gain_db):
    channel, noise_var = response(taps, delay), 0.01
    frames = [
        (
            sent_spectra(rng, 1) * channel + gaussian(rng, FFT_LEN, noise_var),
            channel + gaussian(rng, FFT_LEN, noise_var),
        )
        for _ in range(100)
    ]
    h = equalized(frames)[1].reshape(-1, 48)
    error = np.mean(abs(h - channel[DATA_BINS]) ** 2)
    assert 10 * np.log10(noise_var / error) > least_gain_db


@pytest.mark.parametrize("turn", [0.05, -0.1])
def test_pilots_track_a_phase_that_turns_several_times(rng, turn):
    channel = response(MULTIPATH)
    gains = np.exp(1j * turn * np.arange(1, 301))[:, None] * channel
    spectra = sent_spectra(rng, 300) * gains + gaussian(rng, gains.size, 0.01).reshape(gains.shape)
    h = equalized([(spectra, channel + gaussian(rng, FFT_LEN, 0.01))])[1].reshape(-1, 48)
    phase_errors = np.angle(np.sum(h * gains[:, DATA_BINS].conj(), axis=1))
    assert abs(phase_errors).max() < 0.1
    # One symbol's pilots alone would leave 0.03 rad.
    assert np.sqrt(np.mean(phase_errors**2)) < 0.02


@pytest.mark.parametrize("offset", [0, 2, -4])
def test_whole_carrier_offset_is_undone_and_the_last_symbol_is_cut(rng, offset):
    channel, sent = response(MULTIPATH), sent_spectra(rng, 5)
    turns = np.exp(2j * np.pi * offset * CP_LEN / FFT_LEN * np.arange(1, 6))[:, None]
    frame = (np.roll(sent * channel * turns, offset, axis=1), channel)
    y, h, tags = equalized([frame, frame], offset, subcarriers=200)
    np.testing.assert_allclose(y / h, np.tile(sent[:, DATA_BINS].ravel()[:200], 2), atol=0.02)
    assert tags == [(0, KEY, 200), (0, "packet_num", 0), (200, KEY, 200), (200, "packet_num", 5)]


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38])
@pytest.mark.parametrize("spoiled", ["spectra", "estimate", "both"])
def test_a_spoiled_frame_leaves_the_next_alone(rng, value, spoiled):
    channel = response(MULTIPATH)
    good = (sent_spectra(rng, 3) * channel, channel)
    bad = (
        good[0] if spoiled == "estimate" else np.full((3, FFT_LEN), value),
        good[1] if spoiled == "spectra" else np.full(FFT_LEN, value),
    )
    after, alone = equalized([bad, good]), equalized([good])
    for port in (0, 1):
        assert alone[port].size == 3 * 48
        np.testing.assert_array_equal(after[port][3 * 48 :], alone[port])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: icm.packet_header("psk:4", range(1, 20)), "room for 32 bits"),
        (lambda: icm.packet_header("psk:4", DATA, 0), "n_syms"),
        (lambda: icm.packet_header("psk:4", DATA, frame_len_tag_key=KEY), "must differ"),
        (lambda: icm.packet_header("psk:4", DATA, len_tag_key=""), "must not be empty"),
        (lambda: icm.payload_equalizer_vcc(64, 16, DATA, PILOTS, []), "pilot_symbols"),
        (lambda: icm.payload_equalizer_vcc(64, 16, DATA, [[1]], [[1]]), "used twice"),
        (lambda: icm.payload_equalizer_vcc(64, 16, DATA, [], [], 1, ""), "must not be empty"),
        (lambda: icm.payload_equalizer_vcc(64, 16, DATA, [], [], 1, KEY), "must differ"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
