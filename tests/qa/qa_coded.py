# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded blocks, against the convolutional code as docs/codes.md gives it."""

import numpy as np
from flowgraph import gaussian, run
from gnuradio import gr_unittest, icm
from numpy.testing import assert_allclose, assert_array_equal
from support import oracle

PAPER = oracle.Paper(4, 3, 8, 4)
MODE = f"{PAPER.text}@cc"
# With the tail, these fill 25 blocks exactly.
MESSAGE = np.random.default_rng(1).integers(0, 2, 144)


def coded_bits() -> list[int]:
    bits, last_seven = [], 0
    for bit in [*MESSAGE.tolist(), *[0] * 6]:
        last_seven = (last_seven << 1 | bit) & 127
        bits += [(last_seven & mask).bit_count() % 2 for mask in (109, 79)]
    x = 1
    for i in range(1, len(bits)):
        x = (1664525 * x + 1013904223) % 2**32
        other = x * (i + 1) >> 32
        bits[i], bits[other] = bits[other], bits[i]
    return bits


CODEWORDS = PAPER.codewords()
CELLS = CODEWORDS[[oracle.from_bits(row) for row in np.reshape(coded_bits(), (25, -1))]].ravel()


class qa_coded(gr_unittest.TestCase):
    def test_coded_mapper(self) -> None:
        (cells,) = run(icm.coded_mapper_bc(MODE, len(MESSAGE)), [MESSAGE], "c")
        assert_allclose(cells, CELLS, atol=1e-6)

    def test_iterative_demapper_corrects_errors(self) -> None:
        noise_var, h = 0.05, gaussian(2, len(CELLS))
        y = h * CELLS + np.sqrt(noise_var) * gaussian(3, len(CELLS))
        self.assertGreater(np.sum(oracle.ml_bits(CODEWORDS, y, h) != coded_bits()), 5)
        demapper = icm.iterative_demapper_cb(MODE, noise_var, frame_bits=len(MESSAGE))
        assert_array_equal(run(demapper, [y, h], "b")[0], MESSAGE)


if __name__ == "__main__":
    gr_unittest.run(qa_coded)
