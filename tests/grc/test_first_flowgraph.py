# SPDX-License-Identifier: GPL-3.0-or-later
"""What a new user does first in the editor."""

import itertools

import numpy as np
import pytest
from gnuradio import icm
from link.flowgraph import length_tags, run_to_end
from support.companion import Editor, complaints, platform
from support.flowgraphs import run_chain


def test_freshly_dragged_blocks_carry_a_file(tmp_path, rng):
    sent, editor = rng.bytes(3000), Editor()
    (tmp_path / "in").write_bytes(sent)
    chain = [
        editor.place("blocks_file_source", "a", file=f"{tmp_path}/in", type="byte", repeat="False"),
        editor.place("blocks_stream_to_tagged_stream", "b", type="byte", packet_len="100"),
        editor.place("icm_ofdm_tx", "c", pad_after="10"),
        editor.place("channels_channel_model", "d"),
        editor.place("icm_ofdm_rx", "e"),
        editor.place("blocks_file_sink", "f", file=f"{tmp_path}/out", type="byte"),
    ]
    for first, second in itertools.pairwise(chain):
        editor.flowgraph.connect(first.sources[0], second.sinks[0])
    top = editor.build(tmp_path)
    run_to_end(top)
    top.f.close()
    assert (tmp_path / "out").read_bytes() == sent


def test_a_file_that_states_no_key_still_gets_the_released_one_on_its_bursts(tmp_path):
    editor = Editor()
    editor.place("icm_ofdm_tx")
    x, tags = run_chain([editor.build(tmp_path).block], [1], tags=length_tags([1], "packet_len"))
    assert tags == [(0, "packet_len", x.size), (0, "packet_length", x.size)]


@pytest.mark.parametrize(("variable", "scheme"), [("aaa", "zzz"), ("zzz", "aaa"), ("text", "mine")])
def test_a_scheme_block_takes_a_variables_id_as_the_file_opens(tmp_path, variable, scheme):
    editor = Editor()
    editor.place("variable_icm_scheme", scheme, kind="text", text=variable)
    editor.place("variable", variable, value="'psk:4'")
    editor.place("icm_mapper_bc", "by_scheme", scheme=scheme)
    editor.place("icm_mapper_bc", "by_variable", scheme=variable)
    saved, editor.flowgraph = editor.flowgraph.export_data(), platform().make_flow_graph()
    editor.flowgraph.import_data(saved)
    editor.edit(editor.flowgraph.options_block)
    assert [complaints(block) for block in editor.flowgraph.blocks if complaints(block)] == []
    assert getattr(editor.build(tmp_path), scheme).name == "psk:4"


def test_variables_steer_the_modem_through_a_scheme_block(tmp_path):
    editor = Editor()
    for name, value in {"M": "2", "code": "'none'", "level": "0.25", "search": "'ml'"}.items():
        editor.place("variable", name, value=value)
    editor.place("variable_icm_scheme", "chosen", kind="psk", M="M", coding="code")
    tx = editor.place("icm_ofdm_tx", "tx", scheme="chosen", amplitude="level")
    editor.place("icm_ofdm_rx", "rx", scheme="chosen", detector="search")
    assert complaints(tx) == ""
    top = editor.build(tmp_path)
    top.set_M(8)
    top.set_code("cc")
    top.set_level(0.05)
    assert top.chosen == icm.mode("psk:8@cc")
    x, _ = run_chain([top.tx], np.ones(500), tags=length_tags([500], "packet_len"))
    assert x.std() == pytest.approx(0.05, rel=0.2)
    assert (0, "mode", "psk:8@cc") in run_chain([top.rx], x)[1]
    with pytest.raises(ValueError, match="detector must be"):
        top.set_search("zf")


def test_a_variable_steers_the_demappers_detector(tmp_path):
    editor = Editor()
    editor.place("variable", "search", value="'ml'")
    editor.place("icm_demapper_cb", detector="search")
    with pytest.raises(ValueError, match="detector must be"):
        editor.build(tmp_path).set_search("zf")


@pytest.mark.parametrize("name", ["demapper_cb", "soft_demapper_cf", "iterative_demapper_cb"])
def test_the_help_warns_of_the_channel_models_delay(name):
    assert "delays its input by three samples" in Editor().place(f"icm_{name}").documentation[""]
