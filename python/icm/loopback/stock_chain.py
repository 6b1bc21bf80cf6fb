# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM chain with an ICM payload, as in examples/icm_stock_ofdm.grc."""

import numpy as np
from gnuradio import analog, blocks, digital, fft, gr

from .. import _native
from .. import blocks as icm
from ..schemes import Scheme

KEY = "packet_len"
FFT_LEN, CP_LEN = 64, 16
# The stock blocks need a whole frame in half of their buffers.
MAX_PAYLOAD_SYMBOLS = 48
_LAYOUT = _native.standard_layout(FFT_LEN, CP_LEN)
DATA, PILOTS = [_LAYOUT.data_carriers], [_LAYOUT.pilot_carriers]
PILOT_SYMBOLS = [[1, 1, 1, -1], [-1, 1, 1, 1], [1, -1, -1, -1]]
_BPSK = digital.constellation_bpsk()
FRAME_KEY = "frame_len"
_BYTES, _SAMPLES = gr.io_signature(1, 1, 1), gr.io_signature(1, 1, gr.sizeof_gr_complex)


def max_packet_bytes(scheme: Scheme) -> int:
    whole_blocks = MAX_PAYLOAD_SYMBOLS * len(DATA[0]) // scheme.block_size
    return whole_blocks * scheme.bits_per_block // 8 - 4


def _sync_words() -> list[list[float]]:
    carriers = np.arange(FFT_LEN) - FFT_LEN // 2
    signs = np.random.default_rng(1).choice([-1.0, 1.0], (2, FFT_LEN))
    first, second = signs * np.isin(carriers, DATA[0] + PILOTS[0])
    return [list(first * (carriers % 2) * np.sqrt(2)), list(second)]


class StockTransmitter(gr.hier_block2):
    """Packets tagged with KEY, to tagged bursts whose RMS is `amplitude`."""

    def __init__(self, scheme: Scheme, amplitude: float) -> None:
        super().__init__("icm_stock_tx", _BYTES, _SAMPLES)
        crc, mux = digital.crc32_bb(False, KEY), blocks.tagged_stream_mux(gr.sizeof_gr_complex, KEY)
        header = digital.packet_headergenerator_bb(icm.packet_header(scheme, DATA), KEY)
        self.connect(self, crc, header, digital.chunks_to_symbols_bc(_BPSK.points()), (mux, 0))
        self.connect(
            crc,
            blocks.repack_bits_bb(8, 1, KEY),
            icm.mapper_bc(scheme, KEY),
            icm.interleaver_cc(scheme, len(DATA[0]), KEY),
            (mux, 1),
        )
        self.connect(
            mux,
            digital.ofdm_carrier_allocator_cvc(
                FFT_LEN, DATA, PILOTS, PILOT_SYMBOLS, _sync_words(), KEY
            ),
            fft.fft_vcc(FFT_LEN, False, (), True),
            digital.ofdm_cyclic_prefixer(FFT_LEN, FFT_LEN + CP_LEN, 0, KEY),
            blocks.multiply_const_cc(amplitude / np.sqrt(len(DATA[0] + PILOTS[0]))),
            self,
        )


class StockReceiver(gr.hier_block2):
    """Samples to packets tagged with KEY, each with its CRC still on and unchecked."""

    def __init__(self, scheme: Scheme, detector: str = "ml", antennas: int = 1) -> None:
        inputs = gr.io_signature(antennas, antennas, gr.sizeof_gr_complex)
        super().__init__("icm_stock_rx", inputs, _BYTES)
        equalizers = [self._up_to_equalizer(scheme, (self, port)) for port in range(antennas)]
        last: gr.block = equalizers[0]
        if antennas > 1:
            last = icm.combiner_cc([1] * antennas, KEY)
            for antenna, equalizer in enumerate(equalizers):
                self.connect((equalizer, 0), (last, antenna))
                self.connect((equalizer, 1), (last, antennas + antenna))
        demapper = icm.demapper_cb(scheme, detector, KEY)
        for port in (0, 1):
            self.connect(
                (last, port), icm.deinterleaver_cc(scheme, len(DATA[0]), KEY), (demapper, port)
            )
        self.connect(demapper, blocks.repack_bits_bb(1, 8, KEY, True), self)

    def _up_to_equalizer(self, scheme: Scheme, antenna: tuple[gr.hier_block2, int]) -> gr.block:
        sync, mixer = digital.ofdm_sync_sc_cfb(FFT_LEN, CP_LEN), blocks.multiply_cc()
        demux = digital.header_payload_demux(3, FFT_LEN, CP_LEN, FRAME_KEY, "", True)
        self.connect(antenna, blocks.delay(gr.sizeof_gr_complex, FFT_LEN + CP_LEN), mixer, demux)
        self.connect(antenna, sync, analog.frequency_modulator_fc(-2 / FFT_LEN), (mixer, 1))
        self.connect((sync, 1), (demux, 1))

        decisions = digital.ofdm_equalizer_simpledfe(
            FFT_LEN, _BPSK.base(), DATA, PILOTS, PILOT_SYMBOLS
        )
        parser = digital.packet_headerparser_b(icm.packet_header(scheme, DATA))
        self.connect(
            demux,
            fft.fft_vcc(FFT_LEN, True, (), True),
            digital.ofdm_chanest_vcvc(*_sync_words(), 1),
            digital.ofdm_frame_equalizer_vcvc(decisions.base(), CP_LEN, FRAME_KEY, True, 1),
            digital.ofdm_serializer_vcc(FFT_LEN, DATA, FRAME_KEY),
            digital.constellation_decoder_cb(_BPSK.base()),
            parser,
        )
        self.msg_connect(parser, "header_data", demux, "header_data")

        equalizer = icm.payload_equalizer_vcc(FFT_LEN, CP_LEN, DATA, PILOTS, PILOT_SYMBOLS)
        self.connect((demux, 1), fft.fft_vcc(FFT_LEN, True, (), True), equalizer)
        return equalizer
