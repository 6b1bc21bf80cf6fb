# SPDX-License-Identifier: GPL-3.0-or-later
"""Each GRC definition against the block that it stands for."""

import ast
import inspect

import pmt
import pytest
import yaml
from gnuradio import gr, icm
from gnuradio.icm.modem import CODINGS
from gnuradio.icm.schemes import DETECTORS, MODE_PRESETS
from support.companion import ROOT, Editor, complaints

DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
BLOCKS = [block_id for block_id in DEFINITIONS if block_id.startswith("icm_")]
WRAPPERS = [*BLOCKS, "variable_icm_packet_header"]
AWKWARD = "it's a \"key\" \\n \\ \n ${x} {N} %s '''"


def python_class(block_id):
    return getattr(icm, block_id.removeprefix("variable_").removeprefix("icm_"))


def user_parameters(block_id):
    return {p["id"]: p for p in DEFINITIONS[block_id]["parameters"] if p["id"] != "check"}


@pytest.fixture
def editor():
    return Editor()


def test_every_block_has_a_definition():
    classes = {name: getattr(icm, name) for name in icm.__all__}
    names = [
        n for n, c in classes.items() if inspect.isclass(c) and issubclass(c, gr.gr_python.block)
    ]
    assert sorted(f"icm_{name}" for name in names) == BLOCKS
    assert len(BLOCKS) >= 8


@pytest.mark.parametrize("block_id", DEFINITIONS)
def test_help_covers_every_port_and_parameter(editor, block_id):
    block, definition = editor.place(block_id), DEFINITIONS[block_id]
    assert block.category == ["OFDM-ICM"]
    _, inputs, outputs, parameters = block.documentation[""].split("\n\n")
    for section, title, names in [
        (inputs, "Input:", [f"{port.name}:" for port in block.sinks]),
        (outputs, "Output:", [f"{port.name}:" for port in block.sources]),
        (
            parameters,
            "Parameters:",
            [p["label"] for p in user_parameters(definition["id"]).values()],
        ),
    ]:
        assert section.startswith(title)
        assert [name for name in names if name not in section] == []


@pytest.mark.parametrize("block_id", WRAPPERS)
def test_parameters_and_defaults_are_the_signatures(editor, block_id):
    block = editor.place(block_id)
    signature = inspect.signature(python_class(block_id)).parameters
    assert list(user_parameters(block_id)) == list(signature)
    for name, parameter in signature.items():
        if name == "packet_length_tag_key":
            stock = editor.place("blocks_stream_to_tagged_stream", "stock").params["len_tag_key"]
            assert block.params[name].get_evaluated() == stock.get_evaluated()
            assert block.params[name].hide == "none"
            assert parameter.default == "packet_length"
        elif parameter.default is not parameter.empty:
            assert block.params[name].get_evaluated() == parameter.default, name


@pytest.mark.parametrize("block_id", WRAPPERS)
def test_each_parameter_reaches_its_own_keyword(editor, block_id):
    names = list(user_parameters(block_id))
    block = editor.place(block_id, **{name: f"my_{name}" for name in names})
    call = ast.parse(block.templates.render("make") or block.get_var_make()).body[0].value
    assert ast.unparse(call.func) == f"icm.{python_class(block_id).__name__}"
    passed = {keyword.arg: ast.unparse(keyword.value).strip("'") for keyword in call.keywords}
    assert passed == {name: f"my_{name}" for name in names}


@pytest.mark.parametrize("block_id", BLOCKS)
def test_ports_are_those_of_the_generated_block(editor, tmp_path, block_id):
    drawn = editor.place(block_id)
    assert complaints(drawn) == ""
    real = editor.build(tmp_path).block
    for ports, signature, messages in [
        (drawn.sinks, real.input_signature(), real.message_ports_in()),
        (drawn.sources, real.output_signature(), real.message_ports_out()),
    ]:
        streams = [port for port in ports if port.domain == "stream"]
        assert len(streams) == signature.max_streams()
        assert sum(not port.optional for port in streams) == signature.min_streams()
        for index, port in enumerate(streams):
            assert port.item_size == signature.sizeof_stream_item(index)
        names = {str(pmt.vector_ref(messages, i)) for i in range(pmt.length(messages))}
        assert {port.key for port in ports if port.domain == "message"} == names - {"system"}


@pytest.mark.parametrize("block_id", WRAPPERS)
def test_every_choice_in_a_drop_down_works(editor, block_id):
    block = editor.place(block_id)
    for name, parameter in user_parameters(block_id).items():
        choices = parameter.get("options", [])
        complete = {"detector": DETECTORS, "coding": CODINGS}.get(name, choices)
        assert choices == list(complete)
        if name == "detector":
            editor.edit(block, scheme="'icm:4,3,8,4'")  # greedy needs cells that are off
        # Large FFTs are slow to plan.
        for choice in choices[:2] if name == "fft_len" else choices:
            assert complaints(editor.edit(block, **{name: choice})) == ""
        editor.edit(block, **{name: block.params[name].default})


@pytest.mark.parametrize(
    ("block_id", "parameters", "reason"),
    [
        ("icm_mapper_bc", {"scheme": "'icm:4,5,8,4'"}, "from 1 to 4, not 5"),
        ("icm_mapper_bc", {"scheme": "tuned:3"}, "must be text in quotes"),
        ("icm_ofdm_rx", {"scheme": "icm:4,3,8,4"}, "must be text in quotes"),
        ("variable_icm_packet_header", {"scheme": "tuned:3"}, "must be text in quotes"),
        ("icm_mapper_bc", {"scheme": "'tuned:3@cc'"}, "this block takes a scheme"),
        ("icm_coded_mapper_bc", {"scheme": "'tuned:3'"}, "such as 'tuned:3@cc'"),
        ("icm_iterative_demapper_cb", {"iterations": "0"}, "iterations must be from 1"),
        ("icm_ofdm_tx", {"occupied_carriers": "range(1, 40)"}, "give pilot_carriers too"),
        ("icm_mapper_bc", {"scheme": "8"}, "a scheme is text such as"),
        ("icm_demapper_cb", {"scheme": "'icm:16,8,32,4'", "detector": "exhaustive"}, "has 2^"),
        ("icm_demapper_cb", {"scheme": "'wcm:4,4,1'", "detector": "lcml"}, "lcml needs"),
        ("icm_soft_demapper_cf", {"scheme": "'icm:32,24,64,8'"}, "too many for soft output"),
        ("icm_soft_demapper_cf", {"noise_var": "0"}, "noise_var must be"),
        ("icm_combiner_cc", {"noise_vars": "[1]"}, "each of 2 to 8 antennas"),
        ("icm_combiner_cc", {"noise_vars": "[1, 0]"}, "from 1e-30"),
        ("icm_combiner_cc", {"noise_vars": "1"}, "wrong type"),
        ("icm_interleaver_cc", {"carriers": "0"}, "carriers must be from 1 to 8192"),
        ("icm_deinterleaver_cc", {"carriers": "2**40"}, "too large"),
        ("icm_payload_equalizer_vcc", {"pilot_symbols": "[[1]]"}, "each of the 4 pilot carriers"),
        ("icm_ofdm_tx", {"fft_len": "100"}, "fft_len must be a multiple of 32"),
        ("icm_ofdm_tx", {"scheme": "'icm:32,24,64,8'", "coding": "cc"}, "too many for soft output"),
        ("icm_ofdm_rx", {"cp_len": "33"}, "cp_len must be from 2 to 32"),
        ("icm_ofdm_rx", {"occupied_carriers": "range(8, 21)"}, "at least 35 carriers"),
        ("variable_icm_packet_header", {"occupied_carriers": "[1, 2]"}, "room for 32 bits"),
    ],
)
def test_an_impossible_setting_is_red_with_the_reason_until_mended(
    editor, block_id, parameters, reason
):
    block = editor.place(block_id, **parameters)
    assert reason in complaints(block)
    defaults = {name: block.params[name].default for name in parameters}
    assert complaints(editor.edit(block, **defaults)) == ""


@pytest.mark.parametrize("block_id", WRAPPERS)
def test_awkward_keys_stay_text(editor, tmp_path, monkeypatch, block_id):
    keys = {name: AWKWARD + name for name in user_parameters(block_id) if name.endswith("_key")}
    assert complaints(editor.place(block_id, **keys)) == ""
    monkeypatch.setattr(icm, python_class(block_id).__name__, dict)
    assert keys.items() <= editor.build(tmp_path).block.items()


@pytest.mark.parametrize("block_id", DEFINITIONS)
def test_a_block_that_takes_modes_lists_the_coded_presets(editor, block_id):
    name = "preset" if block_id == "variable_icm_scheme" else "scheme"
    listed = [c.strip("'") for c in user_parameters(block_id).get(name, {}).get("options", [])]
    takes_modes = name == "preset" or any("@" in choice for choice in listed)
    assert (set(MODE_PRESETS) <= set(listed)) == takes_modes


def test_the_combiner_has_ports_for_each_noise_variance(editor):
    block = editor.place("icm_combiner_cc", noise_vars="[1, 2, 3]")
    ports = {int(port.key): port.name for port in block.sinks}
    assert ports == dict(enumerate(["y0", "y1", "y2", "h0", "h1", "h2"]))


def test_noise_variance_follows_its_variable(editor, tmp_path):
    editor.place("variable", "noise", value="0.5")
    editor.place("icm_soft_demapper_cf", noise_var="noise")
    built = editor.build(tmp_path)
    built.set_noise(0.25)
    assert built.block.noise_var() == 0.25


def test_blocks_take_scheme_variables_and_lists(editor, tmp_path):
    editor.place("variable_icm_scheme", "scheme", kind="psk", M="2")
    assert (
        complaints(editor.place("icm_ofdm_tx", scheme="[scheme, 'psk:4']", pilot_symbols="")) == ""
    )
    tx = editor.build(tmp_path).block
    # 96 bytes and a CRC fill 17 symbols of 48 carriers as BPSK, and 9 as QPSK.
    assert tx.burst_samples(96, 0) - tx.burst_samples(96, 1) == (17 - 9) * 80
