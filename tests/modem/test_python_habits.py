# SPDX-License-Identifier: GPL-3.0-or-later
"""What people ordinarily write in Python works, or gets a plain message."""

import copy
import pickle
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr, icm
from support import processes


@pytest.mark.parametrize("whole", [16, 64 / 4, np.float32(16), np.int64(16), np.uint8(16)])
def test_any_whole_number_will_do(whole):
    plain = icm.ofdm_tx("psk:4", cp_len=16, pad_after=16).burst_samples(16)
    assert icm.ofdm_tx("psk:4", cp_len=whole, pad_after=whole).burst_samples(whole) == plain
    assert icm.analysis.rate(4, 3, whole, 4) == icm.analysis.rate(4, 3, 16, 4)
    assert icm.simulation.simulate("psk:2", 0, seed=whole, workers=1.0)[0].seed == 16


@pytest.mark.parametrize("value", [16.5, "16", None, np.nan, np.inf, -1, 2**40, 1e30])
@pytest.mark.parametrize(
    ("make", "name"),
    [
        (icm.ofdm_tx, "cp_len"),
        (icm.ofdm_tx, "pad_before"),
        (icm.ofdm_rx, "fft_len"),
        (icm.ofdm_rx, "iterations"),
        (icm.coded_mapper_bc, "frame_bits"),
        (icm.interleaver_cc, "carriers"),
    ],
)
def test_any_other_is_named_in_one_line(make, name, value):
    with pytest.raises(ValueError, match=rf"\A.*{name}.*\Z"):
        make("tuned:3@cc" if make is icm.coded_mapper_bc else "tuned:3", **{name: value})


def test_a_carrier_between_two_gets_a_warning():
    with pytest.warns(UserWarning, match="occupied_carriers has fractions"):
        icm.ofdm_tx(
            "psk:4", occupied_carriers=np.arange(1, 49) + 0.5, pilot_carriers=[50, 51, 52, 53]
        )


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_counts_can_be_pickled_and_copied(duplicate):
    made = icm.ofdm_tx("psk:2").counts(), icm.ofdm_rx("psk:2").counts()
    for counts in (*made, icm.mapper_bc("psk:2").dropped()):
        names = [name for name in dir(counts) if not name.startswith("_")]
        assert sorted(vars(duplicate(counts))) == names != []
    top = gr.top_block()
    top.connect(blocks.vector_source_c([0.5] * 1000), rx := icm.ofdm_rx("psk:2"))
    top.run()
    counts = duplicate(rx.counts())
    assert (counts.samples, counts.energy, counts.remedies["fresh_start"].tries) == (1000, 250, 0)


@pytest.mark.heavy
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_gives_the_counts_of_a_plain_call(method, tmp_path):
    program = tmp_path / "program.py"
    program.write_text("""
import multiprocessing, sys
from gnuradio.icm.simulation import simulate

def own(snr):
    return simulate("tuned:3", snr, workers=2, detector=lambda s, y, h, _: s.detect(y, h))[0].ber

def points(snr):
    return simulate("tuned:3@cc", snr, min_errors=5, workers=2)

if __name__ == "__main__":
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        assert pool.apply(own, [5]) == own(5) > 0
        assert pool.apply(points, [5])[0].bit_errors == points(5)[0].bit_errors > 0
""")
    processes.run([sys.executable, program, method])
