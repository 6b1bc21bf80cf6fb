# SPDX-License-Identifier: GPL-3.0-or-later
"""The uncoded blocks, against the paper's model and plain formulas."""

import os
from pathlib import Path

import numpy as np
from flowgraph import gaussian, run
from gnuradio import gr_unittest, icm
from numpy.testing import assert_allclose, assert_array_equal
from support import oracle

PAPER = oracle.Paper(4, 3, 8, 4)
CODEWORDS = PAPER.codewords()
NOISE_VAR = 0.1
H = gaussian(1, 200)
Y = H * CODEWORDS[::83].ravel() + np.sqrt(NOISE_VAR) * gaussian(2, 200)
# Block b of the 12 in a symbol is on carriers b, b + 12, b + 24 and b + 36.
IN_ORDER = gaussian(3, 96)
SPREAD = IN_ORDER.reshape(2, 12, 4).transpose(0, 2, 1).ravel()


class qa_subcarriers(gr_unittest.TestCase):
    def test_the_build_is_what_is_tested(self) -> None:
        self.assertEqual(Path(icm._native.__file__).parent, Path(os.environ["ICM_BUILD_PACKAGE"]))

    def test_mapper(self) -> None:
        (cells,) = run(icm.mapper_bc(PAPER.text), [oracle.all_labels(PAPER.bits)], "c")
        assert_allclose(cells, CODEWORDS.ravel(), atol=1e-6)

    def test_demapper(self) -> None:
        (bits,) = run(icm.demapper_cb(PAPER.text), [Y, H], "b")
        assert_array_equal(bits, oracle.ml_bits(CODEWORDS, Y, H))

    def test_soft_demapper(self) -> None:
        (llrs,) = run(icm.soft_demapper_cf(PAPER.text, NOISE_VAR), [Y, H], "f")
        assert_allclose(llrs, oracle.max_log_llrs(CODEWORDS, Y, H, NOISE_VAR), atol=1e-3)

    def test_interleaver(self) -> None:
        (cells,) = run(icm.interleaver_cc(PAPER.text, 48), [IN_ORDER], "c")
        assert_allclose(cells, SPREAD, atol=1e-6)

    def test_deinterleaver(self) -> None:
        (cells,) = run(icm.deinterleaver_cc(PAPER.text, 48), [SPREAD], "c")
        assert_allclose(cells, IN_ORDER, atol=1e-6)

    def test_combiner(self) -> None:
        y, h = gaussian(4, 200).reshape(2, -1), gaussian(5, 200).reshape(2, -1)
        noise = np.array([[0.5], [2.0]])
        combined, gain = run(icm.combiner_cc([0.5, 2.0]), [*y, *h], "cc")
        expected_gain = np.sqrt((abs(h) ** 2 / noise).sum(axis=0))
        assert_allclose(gain, expected_gain, atol=1e-5)
        assert_allclose(combined, (h.conj() * y / noise).sum(axis=0) / expected_gain, atol=1e-5)


if __name__ == "__main__":
    gr_unittest.run(qa_subcarriers)
