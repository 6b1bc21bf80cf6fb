# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's recipe, applied to the OFDM examples that GNU Radio installs."""

from pathlib import Path

import pytest
from gnuradio import gr
from support.companion import Editor, platform
from support.running import wait_until

STOCK = Path(gr.prefix(), "share/gnuradio/examples/digital/ofdm")
pytestmark = pytest.mark.skipif(not STOCK.exists(), reason="GNU Radio's examples are not installed")
ICM = {"scheme": "'tuned:3'", "len_tag_key": '"packet_len"'}


class Opened(Editor):
    """A stock example without its window, and at full speed."""

    def __init__(self, name):
        super().__init__()
        self.flowgraph.import_data(platform().parse_flow_graph(str(STOCK / f"{name}.grc")))
        self.edit(self.flowgraph.options_block, id="built", generate_options="no_gui")
        for block in list(self.flowgraph.blocks):
            if block.key.startswith("qtgui") or block.key == "blocks_uchar_to_float":
                self.flowgraph.remove_element(block)
            elif block.key == "variable_qtgui_range":
                self.flowgraph.remove_element(block)
                self.place("variable", block.name, value=block.params["value"].value)
        self.edit(self["samp_rate"], value="1000000")

    def __getitem__(self, name):
        return self.flowgraph.get_block(name)

    def find(self, key, **parameters):
        [found] = [
            block
            for block in self.flowgraph.blocks
            if block.key.startswith(key)
            and all(part in block.params[name].value for name, part in parameters.items())
        ]
        return found

    def cut_out(self, block):
        """Deletes a block, and returns the ports that fed it and that it fed."""
        wires = [w for w in self.flowgraph.connections if block in (w.source_block, w.sink_block)]
        self.flowgraph.remove_element(block)
        feeding = [wire.source_port for wire in wires if wire.sink_block is block]
        return feeding, [wire.sink_port for wire in wires if wire.source_block is block]

    def replace(self, old, *chain):
        feeding, fed = self.cut_out(old)
        for block in chain:
            for port in feeding:
                self.flowgraph.connect(port, block.sinks[0])
            feeding = block.sources[:1]
        for port in fed:
            self.flowgraph.connect(feeding[0], port)

    def copy_of(self, block):
        values = {name: one.value for name, one in block.params.items() if name != "id"}
        return self.place(block.key, f"{block.name}_again", **values)

    def use_icm_header(self):
        self.cut_out(self["header_formatter"])
        self.place(
            "variable_icm_packet_header", "header_formatter", occupied_carriers="occupied_carriers"
        )

    def watch(self, port, name):
        self.flowgraph.connect(port, self.place("blocks_vector_sink_x", name, type="byte").sinks[0])

    def run_until(self, folder, holds):
        self.edit(self.flowgraph.options_block)
        assert list(self.flowgraph.iter_error_messages()) == []
        top = self.build(folder)
        top.start()
        try:
            wait_until(lambda: holds(top))
        finally:
            top.stop()
            top.wait()
        return top


def test_ofdm_loopback_takes_the_modem_in_place_of_both_packaged_blocks(tmp_path):
    file = Opened("ofdm_loopback")
    for end in ("tx", "rx"):
        file.replace(file.find(f"digital_ofdm_{end}"), file.place(f"icm_ofdm_{end}", end))
    file.edit(file["noise_voltage"], value="0.02")
    file.watch(file["rx"].sources[0], "came")
    top = file.run_until(tmp_path, lambda top: len(top.came.data()) >= 60 * 50)
    assert list(top.came.data()[:2500]) == list(range(50)) * 50
    assert top.rx.counts().crc_failures == 0


def converted_transmitter(samples):
    file = Opened("tx_ofdm")
    file.use_icm_header()
    file.edit(file.find("blocks_repack_bits"), l="1")
    file.replace(
        file.find("digital_chunks_to_symbols", symbol_table="payload_mod"),
        file.place("icm_mapper_bc", "mapper", **ICM),
        file.place("icm_interleaver_cc", "interleaver", **ICM),
    )
    level = file.find("blocks_multiply_const")
    gaps = {
        "type": "complex",
        "window": "[]",
        "post_padding": "100",
        "length_tag_name": '"packet_len"',
    }
    file.replace(level, file.place("digital_burst_shaper_xx", "gaps", **gaps), file.copy_of(level))
    file.cut_out(file.find("blocks_tag_debug"))
    file.replace(file.find("digital_ofdm_rx"), file.place("blocks_file_sink", "kept", file=samples))
    file.watch(file.find("analog_random_source").sources[0], "sent")
    return file


def converted_receiver(samples):
    file = Opened("rx_ofdm")
    file.use_icm_header()
    [payload], _ = file.cut_out(file.find("digital_ofdm_frame_eq", equalizer="payload"))
    file.cut_out(file.find("digital_ofdm_serializer", symbols_skipped="1"))
    for end in ("sink", "source"):
        file.cut_out(file.find(f"virtual_{end}", stream_id="Payload IQ"))
    layout = {name: name for name in ("occupied_carriers", "pilot_carriers", "pilot_symbols")}
    equalizer = file.place("icm_payload_equalizer_vcc", "equalizer", **layout)
    demapper = file.place("icm_demapper_cb", "demapper", **ICM)
    file.replace(file.find("digital_constellation_decoder", constellation="payload"), demapper)
    file.flowgraph.connect(payload, equalizer.sinks[0])
    for port, name in enumerate(("for_y", "for_h")):
        deinterleaver = file.place("icm_deinterleaver_cc", name, **ICM)
        file.flowgraph.connect(equalizer.sources[port], deinterleaver.sinks[0])
        file.flowgraph.connect(deinterleaver.sources[0], demapper.sinks[port])
    file.edit(file.find("blocks_repack_bits"), k="1")
    for key in ("analog_random_source", "blocks_stream_to_tagged_stream"):
        file.cut_out(file.find(key))
    source = file.place("blocks_file_source", "kept", file=samples, repeat="False")
    file.replace(file.find("digital_ofdm_tx"), source)
    file.edit(file.find("channels_channel_model"), noise_voltage="0.01")
    file.edit(file.find("blocks_tag_debug"), display="False")
    file.watch(file.find("digital_crc32").sources[0], "came")
    return file


def test_tx_ofdm_talks_to_rx_ofdm_once_both_are_converted(tmp_path):
    samples = str(tmp_path / "samples")
    tx = converted_transmitter(samples).run_until(
        tmp_path, lambda top: top.kept.nitems_read(0) > 100_000 and len(top.sent.data()) >= 4800
    )
    tx.kept.close()
    rx = converted_receiver(samples).run_until(tmp_path, lambda top: len(top.came.data()) >= 4800)
    assert rx.came.data()[:4800] == tx.sent.data()[:4800]
