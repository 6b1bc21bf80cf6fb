# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks that put ICM into GNU Radio's own OFDM chain."""

import numpy as np
from flowgraph import gaussian, run, tag
from gnuradio import digital, gr_unittest, icm
from numpy.testing import assert_allclose, assert_array_equal

PILOTS = [-21, -7, 7, 21]
DATA = [carrier for carrier in range(-26, 27) if carrier not in (0, *PILOTS)]


class qa_stock_chain(gr_unittest.TestCase):
    def test_packet_header(self) -> None:
        stock = digital.packet_header_ofdm([DATA], 1, "packet_len", "frame_len", "packet_num")
        ours, expected = (
            run(
                digital.packet_headergenerator_bb(header, "packet_len"),
                [np.zeros(30, int)],
                "b",
                [tag("packet_len", 19), tag("packet_len", 11, 19)],
            )[0]
            for header in (icm.packet_header("icm:4,3,8,4", [DATA]), stock)
        )
        self.assertEqual(len(ours), 2 * len(DATA))
        assert_array_equal(ours, expected)

    def test_payload_equalizer(self) -> None:
        gain, pilots, cells = 0.6 - 0.3j, [1, 1, 1, -1], gaussian(1, 2 * len(DATA))
        symbols = np.zeros((2, 64), complex)
        symbols[:, np.add(DATA, 32)], symbols[:, np.add(PILOTS, 32)] = cells.reshape(2, -1), pilots
        tags = [
            tag("frame_len", 2),
            tag("packet_len", len(cells)),
            tag("ofdm_sync_carr_offset", 0),
            tag("ofdm_sync_chan_taps", np.full(64, gain, np.complex64)),
        ]
        equalizer = icm.payload_equalizer_vcc(64, 16, [DATA], [PILOTS], [pilots])
        y, h = run(equalizer, [gain * symbols], "cc", tags, width=64)
        assert_allclose(y, gain * cells, atol=1e-5)
        # The gains are smoothed across carriers, which bends a flat channel a little.
        assert_allclose(h, np.full(len(cells), gain), rtol=0.02)


if __name__ == "__main__":
    gr_unittest.run(qa_stock_chain)
