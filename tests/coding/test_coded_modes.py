# SPDX-License-Identifier: GPL-3.0-or-later
"""Modes as text, the coded presets, and stored curves of iterative decoding."""

import json
import pickle
import zlib

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.schemes import MODE_PRESETS
from gnuradio.icm.schemes.text import preset_path
from gnuradio.icm.simulation import simulate
from link import joined, random_packets, receive, transmit
from scipy.stats import binomtest
from support.codes import codec

# The code, the codebook's fingerprint, and a CRC-32 of the coded bits of one message.
FROZEN = {
    "coded:1": ("ldpc:1/3", 0x56DB6D95, 0x43CD7E0E),
    "coded:1.5": ("ldpc:15/38", 0xAC35BE23, 0x0848E4F5),
    "coded:2": ("ldpc:2/5", 0xDFF65CC3, 0x66B84729),
    "coded:3": ("ldpc:4/7", 0x02848858, 0x64B2BF36),
}

# Mode, channel, frame bits, Es/N0 in dB, and the share lost of 10,000 frames or more.
CURVES = [
    ("icm:4,3,8,4@cc", "rayleigh", 1000, 8.7, 0.009),
    ("tuned:3@cc", "rayleigh", 1000, 6.5, 0.079),
    ("tuned:3@cc:3/4", "awgn", 256, 7.6, 0.201),
    ("qam:16@ldpc:3/8", "rayleigh", 1000, 5.3, 0.153),
    ("coded:1.5", "rayleigh", 1000, 5.3, 0.120),
    ("coded:1", "awgn", 256, 1.1, 0.328),
]


@pytest.mark.parametrize("name", MODE_PRESETS)
def test_a_presets_bits_are_frozen(name):
    mode = icm.mode(name)
    message = np.unpackbits(np.arange(100, dtype=np.uint8))
    coded = codec(mode.code, message.size, 0, mode.scheme).encode(message)
    assert (mode.code, mode.scheme.fingerprint, zlib.crc32(coded)) == FROZEN[name]


@pytest.mark.parametrize("name", MODE_PRESETS)
def test_a_preset_is_icm_at_its_rate_and_works_on_the_link(name, rng):
    mode = icm.mode(name)
    book = mode.scheme.codebook
    assert (mode.name, mode.net_rate) == (name, float(name.partition(":")[2]))
    assert {sum(levels) for levels in book.templates} == {book.level_sum}
    energies = abs(np.array([[book.alphabets[v][0] for v in t] for t in book.templates])) ** 2
    assert len(np.unique(energies.round(3), axis=0)) == len(book.templates) >= 4
    assert json.loads(preset_path(name).read_text())["command"].startswith("icm_design.py --coding")
    packets = random_packets(rng, [1, 96, icm.MAX_PACKET_BYTES])
    assert receive(name, joined(transmit(name, packets))).packets == packets


@pytest.mark.parametrize("text", ["coded:1.5", str(preset_path("coded:1.5"))], ids=["name", "file"])
def test_a_mode_with_its_own_code_keeps_it_and_can_be_had_bare(text):
    mode = icm.mode(text, coding="cc")
    assert mode == icm.mode("Coded: 1.5") == pickle.loads(pickle.dumps(mode))
    assert mode == icm.mode(mode.name) == icm.mode(f"{text}@{mode.code}")
    assert icm.scheme(mode.scheme.name) == mode.scheme == icm.scheme(f"{text}+bare")
    other = icm.mode(f"{text}+bare", "cc")
    assert (other.code, icm.mode(other.name)) == ("cc", other)
    with pytest.raises(ValueError, match=r"its own code.*\+bare@cc"):
        icm.mode(f"{text}@cc")


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("tuned:3@cc", "write tuned:3 here"),
        ("coded:2", r"write coded:2\+bare here"),
        (preset_path("coded:2"), r"write .*coded-2.json\+bare here"),
        (icm.mode("psk:8@cc"), "write psk:8 here"),
    ],
    ids=range(4),
)
def test_a_mode_is_refused_where_a_scheme_is_needed(given, advice):
    with pytest.raises(ValueError, match=f"subcarrier blocks .* schemes only: {advice}"):
        icm.scheme(given)


def test_an_unknown_preset_is_refused_with_the_known():
    with pytest.raises(ValueError, match=", ".join(MODE_PRESETS)):
        icm.mode("coded:2.5")


def run(text, snr_db, frames, frame_bits=1000, **link):
    stop = {"max_bits": frames * frame_bits, "min_errors": 10**9}
    return simulate(text, snr_db, frame_bits=frame_bits, seed=7, workers=1, **stop, **link)[0]


@pytest.mark.heavy
@pytest.mark.parametrize(("text", "channel", "bits", "snr_db", "loss"), CURVES)
def test_a_stored_curve_holds(text, channel, bits, snr_db, loss):
    point = run(text, snr_db, 1200, bits, channel=channel)
    assert binomtest(point.block_errors, point.blocks, loss).pvalue > 1e-4


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("text", "snr_db"),
    [("tuned:3@cc", 7.2), ("qam:16@ldpc:3/8", 6.4), ("coded:1.5", 6.3)],
)
def test_one_frame_in_a_hundred_is_lost_at_most(text, snr_db):
    assert run(text, snr_db, 3000).block_errors <= 30


@pytest.mark.parametrize("text", ["tuned:3@cc", "tuned:3@cc:5/6", "coded:1.5"])
def test_an_easy_frame_takes_one_pass_and_a_hopeless_one_few(text):
    easy, hopeless = run(text, 30, 30), run(text, -2, 30, iterations=100)
    assert (easy.block_errors, easy.passes) == (0, 30)
    assert hopeless.block_errors == 30
    assert hopeless.passes < 7 * 30
