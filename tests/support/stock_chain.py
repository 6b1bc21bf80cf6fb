# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM chain with an ICM payload, as docs/blocks.md describes it."""

import numpy as np
from gnuradio import analog, blocks, digital, fft, gr, icm
from support.flowgraphs import length_tags, read_tags, run_to_end, source, split_packets

FFT, PREFIX, KEY, FRAME_KEY = 64, 16, "packet_len", "frame_len"
DATA = [[k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]]
PILOTS = [[-21, -7, 7, 21]]
PILOT_SYMBOLS = [[1, 1, 1, -1], [-1, 1, 1, 1], [1, -1, -1, -1]]
BPSK = digital.constellation_bpsk()


def sync_words():
    carriers = np.arange(FFT) - FFT // 2
    signs = np.random.default_rng(1).choice([-1.0, 1.0], (2, FFT))
    first, second = signs * np.isin(carriers, DATA[0] + PILOTS[0])
    return [list(first * (carriers % 2) * np.sqrt(2)), list(second)]


def transmit(scheme, packets):
    """One array for each burst."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    data = np.frombuffer(b"".join(packets), np.uint8)
    crc, mux = digital.crc32_bb(False, KEY), blocks.tagged_stream_mux(8, KEY)
    header = digital.packet_headergenerator_bb(icm.packet_header(scheme, DATA), KEY)
    top.connect(source(top, data, 1, length_tags([len(p) for p in packets], KEY)), crc)
    top.connect(crc, header, digital.chunks_to_symbols_bc(BPSK.points()), (mux, 0))
    top.connect(
        crc,
        blocks.repack_bits_bb(8, 1, KEY),
        icm.mapper_bc(scheme, KEY),
        icm.interleaver_cc(scheme, len(DATA[0]), KEY),
        (mux, 1),
    )
    top.connect(
        mux,
        digital.ofdm_carrier_allocator_cvc(FFT, DATA, PILOTS, PILOT_SYMBOLS, sync_words(), KEY),
        fft.fft_vcc(FFT, False, (), True),
        digital.ofdm_cyclic_prefixer(FFT, FFT + PREFIX, 0, KEY),
        sink,
    )
    run_to_end(top)
    samples = np.array(sink.data(), np.complex64)
    return [samples[start:][:length] for start, key, length in read_tags(sink) if key == KEY]


def receive(scheme, samples):
    """The packets whose CRC holds."""
    top, sink = gr.top_block(), blocks.vector_sink_b()
    origin = source(top, samples, 8)
    sync, mixer = digital.ofdm_sync_sc_cfb(FFT, PREFIX), blocks.multiply_cc()
    demux = digital.header_payload_demux(3, FFT, PREFIX, FRAME_KEY, "", True)
    top.connect(origin, blocks.delay(8, FFT + PREFIX), mixer, demux)
    top.connect(origin, sync, analog.frequency_modulator_fc(-2 / FFT), (mixer, 1))
    top.connect((sync, 1), (demux, 1))

    decisions = digital.ofdm_equalizer_simpledfe(FFT, BPSK.base(), DATA, PILOTS, PILOT_SYMBOLS)
    parser = digital.packet_headerparser_b(icm.packet_header(scheme, DATA))
    top.connect(
        demux,
        fft.fft_vcc(FFT, True, (), True),
        digital.ofdm_chanest_vcvc(*sync_words(), 1),
        digital.ofdm_frame_equalizer_vcvc(decisions.base(), PREFIX, FRAME_KEY, True, 1),
        digital.ofdm_serializer_vcc(FFT, DATA, FRAME_KEY),
        digital.constellation_decoder_cb(BPSK.base()),
        parser,
    )
    top.msg_connect(parser, "header_data", demux, "header_data")

    equalizer = icm.payload_equalizer_vcc(FFT, PREFIX, DATA, PILOTS, PILOT_SYMBOLS)
    demapper = icm.demapper_cb(scheme, "ml", KEY)
    top.connect((demux, 1), fft.fft_vcc(FFT, True, (), True), equalizer)
    for port in (0, 1):
        deinterleaver = icm.deinterleaver_cc(scheme, len(DATA[0]), KEY)
        top.connect((equalizer, port), deinterleaver, (demapper, port))
    top.connect(demapper, blocks.repack_bits_bb(1, 8, KEY, True), digital.crc32_bb(True, KEY), sink)
    run_to_end(top)
    return split_packets(sink.data(), read_tags(sink), KEY)
