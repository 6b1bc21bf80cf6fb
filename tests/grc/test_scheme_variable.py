# SPDX-License-Identifier: GPL-3.0-or-later
"""The ICM Scheme block names the same scheme in the editor and in the generated code."""

import shutil

import numpy as np
import pytest
from gnuradio import icm
from gnuradio.icm.schemes.text import PRESETS, preset_path
from scipy.io import savemat
from support.companion import Editor, complaints


def placed(**parameters):
    editor = Editor()
    editor.place("variable", "four", value="4")
    return editor, editor.place("variable_icm_scheme", "chosen", **parameters)


@pytest.mark.parametrize(
    ("parameters", "text"),
    [
        ({}, "tuned:3"),
        ({"preset": "icm:4,3,8"}, "icm:4,3,8"),
        ({"kind": "icm", "N": "four + 1", "K": "2", "I": "6", "M": "8"}, "icm:5,2,6,8"),
        ({"kind": "icm", "modifiers": "+stagger+ci=22.5"}, "icm:4,3,8,4+stagger+ci=22.5"),
        ({"coding": "cc:3/4"}, "tuned:3@cc:3/4"),
        ({"kind": "text", "text": "qam:16@ldpc:3/8", "coding": "cc"}, "qam:16@ldpc:3/8"),
        ({"kind": "icm_no_psk"}, "icm:4,3,8"),
        ({"kind": "im", "K": "2"}, "im:4,2,4"),
        ({"kind": "cm", "I": "7"}, "cm:4,7,4"),
        ({"kind": "wcm", "I": "4"}, "wcm:4,4,1"),
        ({"kind": "im", "M": "16", "modifiers": "+qam"}, "im:4,3,16+qam"),
        ({"kind": "gim"}, "gim:4,4,1,2,3"),
        ({"kind": "gim", "N": "8", "M": "2", "Ks": "1, 3, 5"}, "gim:8,2,1,3,5"),
        ({"kind": "gim", "Ks": "2"}, "gim:4,4,2"),
        ({"kind": "ciim"}, "ciim:4,2,4"),
        ({"kind": "dm", "modifiers": "+balanced"}, "dm:4,3,4+balanced"),
        ({"kind": "mm"}, "mm:4,4"),
        ({"kind": "spm"}, "spm:4,3,4"),
        ({"kind": "qmm", "Q": "3"}, "qmm:3,4,4"),
        ({"kind": "psk", "M": "8"}, "psk:8"),
        ({"kind": "qam", "M": "16"}, "qam:16"),
        ({"kind": "text", "text": "OFDM-ICM (4, 3, 8, 4)"}, "icm:4,3,8,4"),
        ({"kind": "text", "text": "f'psk:{four}'"}, "psk:4"),
    ],
)
def test_editor_and_code_agree(tmp_path, parameters, text):
    editor, block = placed(**parameters)
    assert complaints(block) == ""
    assert editor.flowgraph.evaluate("chosen").name == text
    assert editor.build(tmp_path).chosen.name == text


def test_every_preset_works():
    editor, block = placed()
    presets = list(block.params["preset"].options)
    assert set(PRESETS) <= set(presets)
    assert [complaints(editor.edit(block, preset=preset)) for preset in presets] == [""] * len(
        presets
    )


def test_only_the_kinds_own_parameters_show():
    _, block = placed(kind="cm")
    shown = [key for key, parameter in block.params.items() if parameter.hide == "none"]
    assert shown == ["id", "kind", "N", "I", "M", "modifiers"]


def test_a_matrix_from_matlab_opens(tmp_path, rng):
    savemat("x.mat", {"X": np.exp(2j * np.pi * rng.random((4096, 4)))})
    editor, block = placed(kind="file", path=str(tmp_path / "x.mat"))
    assert complaints(block) + complaints(editor.place("icm_ofdm_rx", scheme="chosen")) == ""
    assert editor.build(tmp_path).chosen.bits_per_block == 12


def test_a_codebook_file_may_have_any_name(tmp_path):
    path = shutil.copy(preset_path("tuned:2"), tmp_path / 'it\'s "a" \\n \n {N} ${x}.json')
    editor, block = placed(kind="file", path=path)
    assert complaints(block) == ""
    assert editor.build(tmp_path).chosen == icm.scheme("tuned:2")


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"kind": "icm", "K": "5"}, "from 1 to 4, not 5"),
        ({"kind": "icm", "M": "3"}, "power of two"),
        ({"kind": "icm", "modifiers": "+turbo"}, "unknown modifier '+turbo'"),
        ({"kind": "text", "text": "fsk:2"}, "unknown scheme 'fsk:2'"),
        ({"kind": "file", "path": "absent.json"}, "No such file"),
    ],
)
def test_an_impossible_scheme_is_red_with_the_reason(parameters, reason):
    assert reason in complaints(placed(**parameters)[1])
